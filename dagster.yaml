# For `dagster dev` in a checkout. A project has its own, in .cwt/dagster, whose history this shows.
telemetry:
  enabled: false
nux:
  enabled: false
concurrency:
  runs:
    max_concurrent_runs: 2
storage:
  custom:
    module: cwt_assets.pipelines.private
    class: ProjectStorage
