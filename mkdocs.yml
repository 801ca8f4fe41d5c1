# The manual as a site: `mkdocs build --strict`, then open build/manual/index.html.
site_name: listenlab
site_description: Listening tests for speech enhancers
site_dir: build/manual
strict: true

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

theme:
  name: material
  font: false # Web fonts would come from another host.
  features: [navigation.sections, navigation.footer, content.code.copy]
  palette:
    - media: "(prefers-color-scheme: light)"
      scheme: default
    - media: "(prefers-color-scheme: dark)"
      scheme: slate

extra:
  generator: false
  # Without a script of this name, the offline plugin would load one from another host.
  polyfills: [assets/iframe-worker.js]

extra_css: [assets/tables.css]

markdown_extensions:
  - toc:
      permalink: true
  - pymdownx.highlight
  - pymdownx.superfences

plugins:
  - search
  - offline
  - mkdocstrings:
      custom_templates: docs/templates
      handlers:
        python:
          paths: [.]
          options:
            docstring_style: numpy
            docstring_section_style: list
            show_root_heading: true
            show_root_full_path: false
            heading_level: 3
            show_source: false
            separate_signature: true
            show_signature_annotations: true
            merge_init_into_class: true

nav:
  - Home: index.md
  - Tutorials:
      - tutorial-pilot.md
      - tutorial-quality.md
      - paper-study.md
  - Set up a study:
      - own-method.md
      - own-material.md
      - webmushra.md
      - own-sentences.md
      - open-set.md
      - designs.md
      - hearing-loss.md
      - languages.md
      - predict.md
      - power.md
  - Run a study:
      - sound.md
      - lab.md
      - remote.md
      - problems.md
      - report.md
  - Use the enhancer:
      - enhance.md
      - benchmark.md
  - Reference:
      - window.md
      - study-file.md
      - commands.md
      - formats.md
      - tables.md
      - report-files.md
      - platforms.md
      - devices.md
      - browser.md
      - glossary.md
      - credits.md
  - Methods:
      - tests.md
      - quality.md
      - stimuli.md
      - enhancer.md
      - paper-methods.md
      - verdicts.md
      - statistics.md
      - quality-report.md
      - recogniser.md
  - Figures:
      - figures.md
      - enhancer-figures.md
  - Python API:
      - api-enhancer.md
      - api-stimuli.md
      - api-analysis.md
      - api-study.md
  - For developers:
      - architecture.md
      - extending.md
      - internals.md
