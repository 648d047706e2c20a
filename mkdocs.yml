site_name: aiokanren
site_description: Relational programming (miniKanren) for async Python
site_dir: build/site
use_directory_urls: false  # so that the built site can also be read from disk
exclude_docs: "*.py\n__pycache__/"
extra_css: [site.css]
hooks: [docs/hooks.py]
watch: [README.md, CONTRIBUTING.md, aiokanren, examples]

theme:
  name: material
  font: false  # the theme would fetch its fonts from another host
  features: [content.code.copy, navigation.footer, navigation.sections, navigation.tabs]
  palette:
    - {media: "(prefers-color-scheme: light)", scheme: default}
    - {media: "(prefers-color-scheme: dark)", scheme: slate}

validation:
  omitted_files: warn
  unrecognized_links: warn
  anchors: warn

markdown_extensions:
  - pymdownx.highlight
  - pymdownx.superfences
  - toc: {permalink: true, toc_depth: 3}

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            allow_inspection: false  # read the sources, and not the compiled kernel
            extensions: ["docs/hooks.py:Docstrings"]
            filters: ["!^_"]
            heading_level: 3
            merge_init_into_class: true
            show_bases: false
            show_overloads: false
            show_root_full_path: false
            show_root_heading: true
            show_source: false
            separate_signature: true
            show_attribute_values: false

# docs/hooks.py makes index.md, contributing.md and examples/ from the files outside docs/.
nav:
  - Getting started:
      - Overview: index.md
      - tutorial.md
      - coming-from.md
      - glossary.md
      - upgrading.md
  - Guides:
      - Permissions: [permissions.md, embedding.md, proofs.md]
      - Databases: [databases.md, awaiting.md]
      - Rules over data: [own-data.md, tables.md, stable-models.md]
      - Optimisation: [aggregates.md, finite-domains.md]
      - Synthesis: [synthesis.md, scheme.md, specialization.md, conversion.md, executors.md]
      - Debugging: [debugging.md]
  - Concepts: [terms.md, goals.md, queries.md, strategies.md, constraints.md, negation.md]
  - Reference: [reference.md, relations.md, command-line.md, performance.md]
  - Internals: [contributing.md, architecture.md, building.md]
