# `dagster dev` shows the project in CWT_PROJECT, or else ./cwt-demo, or else this folder.
load_from:
  - python_module:
      module_name: cwt_assets.pipelines.definitions
      attribute: defs
      # As under `cwt ui`, so that the two share the state of the schedule and sensors.
      location_name: cwt_assets.pipelines.definitions
