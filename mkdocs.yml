site_name: asco
site_description: Exact optimisation for cloud brokering
use_directory_urls: false
exclude_docs: "*.py"
hooks: [docs/hooks.py]

theme:
  name: material
  font: false
  features: [content.code.copy, navigation.sections, navigation.footer]

nav:
  - index.md
  - Guides:
      - guides/solving.md
      - guides/heuristic.md
      - guides/online.md
      - guides/export.md
      - guides/planning.md
  - Concepts:
      - concepts/problem.md
      - concepts/method.md
      - concepts/certificates.md
      - concepts/heuristics.md
      - concepts/paper.md
      - concepts/benchmarks.md
  - Reference:
      - reference/commands.md
      - reference/api.md
      - reference/files.md
      - reference/series.md
      - reference/import.md
      - reference/results.md
      - reference/report.md
      - reference/certificates.md
      - reference/export.md
      - reference/check.md
      - reference/gaps.md
      - reference/replay.md
      - reference/planning.md
      - reference/limits.md
  - Models:
      - models/README.md
      - models/time-indexed.md
      - models/load.md
      - models/p1.md

validation:
  omitted_files: warn
  unrecognized_links: warn
  anchors: warn

markdown_extensions:
  - attr_list
  - mkdocs-click
  - pymdownx.arithmatex: { generic: true }
  - pymdownx.highlight
  - pymdownx.superfences
  - toc: { permalink: true, toc_depth: 4 }

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options:
            docstring_options: { warnings: false }
            filters: ["!^_"]
            heading_level: 3
            members_order: __all__
            merge_init_into_class: true
            separate_signature: true
            show_signature_annotations: true
            show_root_toc_entry: false
            show_source: false
