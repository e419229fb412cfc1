# For `dagster dev` in a checkout. A project has its own, in .cwt/dagster.
telemetry:
  enabled: false
nux:
  enabled: false
