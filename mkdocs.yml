site_name: bayesfrac
site_description: Bayesian strength and lifetime statistics of brittle materials
use_directory_urls: false  # so that the site also opens from a folder

theme:
  name: readthedocs

extra_css: [site.css]

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            docstring_style: numpy
            docstring_options:  # the distributions take their keywords through PyMC
              warn_unknown_params: false
              warn_missing_types: false
            docstring_section_style: list
            show_root_heading: true
            separate_signature: true
            show_source: false
            filters: ["!^_"]

nav:
  - index.md
  - tutorial.md
  - How-to guides:
      - how-to/specimens.md
      - how-to/daily.md
      - how-to/mixed-material.md
      - how-to/solvers.md
      - how-to/loads.md
      - how-to/lifetimes.md
      - how-to/hot-parts.md
      - how-to/bundles.md
      - how-to/sign-off.md
      - how-to/pymc.md
      - how-to/upgrading.md
  - Explanation:
      - explanation/verdict.md
      - explanation/coverage.md
      - explanation/models.md
      - explanation/crack-growth.md
      - explanation/evidence.md
  - Reference:
      - reference/glossary.md
      - reference/study-file.md
      - reference/tables.md
      - reference/shapes.md
      - reference/meshes.md
      - reference/commands.md
      - reference/warnings.md
      - reference/results.md
      - reference/python.md
