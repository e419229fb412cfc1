# `dagster dev` shows the project in CWT_PROJECT, or else ./cwt-demo, or else this folder.
load_from:
  - python_module:
      module_name: cwt_assets.pipelines.definitions
      attribute: defs
      location_name: cwt
