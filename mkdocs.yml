# `mkdocs build --strict` writes the manual to site/. `mkdocs serve` shows it. It fetches nothing.
site_name: cwt-assets
site_description: Spawners, pHOS, harvest and exploitation from coded-wire-tag and carcass-survey data

theme:
  name: material
  font: false
  features:
    - content.code.copy
    - navigation.footer
    - navigation.sections
    - search.highlight

extra_css:
  - assets/manual.css

# --strict makes each warning an error.
validation:
  nav:
    omitted_files: warn
    not_found: warn
    absolute_links: warn
  links:
    not_found: warn
    anchors: warn
    absolute_links: warn
    unrecognized_links: warn

markdown_extensions:
  - admonition
  - pymdownx.highlight
  - pymdownx.superfences
  - toc:
      permalink: true
      toc_depth: 3

plugins:
  - search:
      # Split at punctuation too, or "(pHOS)" is not found. Names such as p_hatchery stay whole.
      separator: '[\s\-,.:;!?=/()\[\]"]+'
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            docstring_style: numpy
            docstring_section_style: list
            filters: ["!^_"] # Of a module's imports, only those in __all__ are shown.
            inherited_members: true
            members_order: alphabetical
            merge_init_into_class: true
            separate_signature: true
            show_bases: false
            show_if_no_docstring: true
            show_labels: false
            show_root_toc_entry: false
            show_signature_annotations: true
            show_source: false
            signature_crossrefs: true

nav:
  - Start:
      - Home: index.md
      - Installing: installing.md
      - Tutorial: tutorial.md
      - Status tutorial: tutorial-status.md
      - Glossary: glossary.md
  - Bring your data:
      - Input files: input-files.md
      - Names and codes: names.md
      - Queries: queries.md
      - Fetching from RMIS: fetching.md
  - Estimate spawners and pHOS:
      - Choosing a method: choosing.md
      - Carcass mark-recapture: methods/escapement.md
      - Redds, live counts and weirs: methods/spawner-counts.md
      - pHOS by tag expansion: methods/hatchery-proportion.md
      - pHOS by likelihood: methods/likelihood.md
      - Populations: methods/populations.md
      - Ages, broods and PNI: methods/status.md
  - Estimate harvest and exploitation:
      - RMIS strata: methods/strata.md
      - Harvest and straying: methods/harvest.md
      - Release types and composition: methods/release-types.md
      - Production: methods/production.md
      - Cohorts: methods/cohorts.md
      - Exploitation: methods/exploitation.md
  - Judge a number:
      - Labels: labels.md
      - Checks: checks.md
      - Validation: validation.md
      - Calibration: calibration.md
  - Report and plan:
      - Reports: reports.md
      - Coordinated Assessments: coordinated-assessments.md
      - Planning: planning.md
  - Keep a project running:
      - Operations: operations.md
      - Upgrading: upgrading.md
      - Deployment: deployment.md
      - Performance: performance.md
  - Look up:
      - Settings: settings.md
      - Data dictionary: data-dictionary.md
  - Write code:
      - Python and R: python-and-r.md
      - API reference:
          - cwt_assets: api/index.md
          - cwt_assets.estimators: api/estimators.md
          - cwt_assets.simulation: api/simulation.md
      - Architecture: architecture.md
      - Contributing: contributing.md
