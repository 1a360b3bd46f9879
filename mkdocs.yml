site_name: motifsketch
site_description: Count small patterns in a stream of edges
# Links then name files, so the built site can be opened without a server.
use_directory_urls: false
strict: true
validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn
exclude_docs: |
  /reference/*.py
  __pycache__/

theme:
  name: material
  font: false
  features: [navigation.sections, navigation.footer]

markdown_extensions:
  - pymdownx.highlight
  - pymdownx.superfences
  - toc: { permalink: true, toc_depth: 3 }

hooks: [docs/reference/command_help.py]

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [python]
          options:
            docstring_section_style: list
            filters: ["!^_"]
            inherited_members: true
            members_order: source
            merge_init_into_class: true
            separate_signature: true
            show_bases: false
            show_root_heading: true
            show_source: false
            show_symbol_type_heading: true

nav:
  - Start:
      - Overview: index.md
      - installing.md
      - tutorial.md
      - glossary.md
  - Guides:
      - guides/counting.md
      - guides/streams.md
      - guides/sizing.md
      - guides/census.md
      - guides/vertices.md
      - guides/windows.md
      - guides/temporal.md
      - guides/copies.md
      - guides/significance.md
      - guides/reading.md
      - guides/times.md
      - guides/command-line.md
      - guides/production.md
      - guides/scale-out.md
  - Reference:
      - reference/index.md
      - reference/counting.md
      - reference/sketches.md
      - reference/local.md
      - reference/windows.md
      - reference/temporal.md
      - reference/copies.md
      - reference/significance.md
      - reference/reading.md
      - reference/errors.md
      - reference/command-line.md
  - Methods and formats:
      - details/method.md
      - details/paper.md
      - details/input-rules.md
      - details/file-format.md
      - code-map.md
  - Benchmarks:
      - benchmarks/index.md
      - benchmarks/accuracy.md
      - benchmarks/speed.md
      - benchmarks/events.md
      - benchmarks/significance.md
