site_name: srrm
site_description: Network traffic anomalies by low-rank plus sparse recovery
strict: true
use_directory_urls: false  # so that the pages open from the disk
hooks: [tools/mathml.py, tools/parameter_lists.py]
extra_css: [manual.css]
extra: {polyfills: [iframe-worker.js]}
watch: [srrm]

theme:
  name: material
  font: false  # the manual needs no network
  features: [content.code.copy, navigation.footer, navigation.sections, navigation.tabs]
  palette: {primary: blue grey, accent: deep orange}

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

plugins:
  - search
  - offline  # so that the search works from the disk
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            docstring_style: numpy
            docstring_section_style: list
            filters: ["!^_"]
            heading_level: 3
            inherited_members: true
            members_order: source
            merge_init_into_class: true
            separate_signature: true
            show_bases: false
            show_root_heading: true
            show_source: false

markdown_extensions:
  - attr_list
  - tables
  - toc: {permalink: true, slugify: !!python/object/apply:pymdownx.slugs.slugify {kwds: {case: lower}}}
  - pymdownx.arithmatex: {generic: true, tex_inline_wrap: ["", ""], tex_block_wrap: ["", ""]}
  - pymdownx.highlight
  - pymdownx.snippets: {check_paths: true}
  - pymdownx.superfences

nav:
  - Start:
      - Home: index.md
      - Which function or command: choosing.md
      - The model: model.md
  - Tutorials:
      - tutorials/rebuild-a-figure.md
      - tutorials/export-to-report.md
      - tutorials/compare-your-method.md
  - Your traffic:
      - command.md
      - reports.md
      - Reading data: [formats.md, exports.md, counters.md, prometheus.md]
      - Methods: [detection.md, monitoring.md, filling.md, estimation.md]
  - Solvers:
      - On one machine: [library.md, scikit-learn.md, tracker.md]
      - Tomography: [tomography.md, online-tomography.md, unknown-routing.md]
      - Across agents:
          - decentralized.md
          - decentralized-tomography.md
          - in-network-tracking.md
          - consensus.md
          - lossy-links.md
          - mpi.md
      - Speed: [benchmarks.md, benchmarks/solver.md]
  - The papers:
      - results.md
      - claims.md
      - Running the pipeline: [pipeline.md, cluster.md, your-own.md, data.md]
      - Notes on each paper:
          - Anomalography: papers/anomalography.md
          - Decentralized: papers/decentralized.md
          - Tomography: papers/tomography.md
          - Best response: papers/best_response.md
          - D-ADMM: papers/dadmm.md
  - API:
      - api/solvers.md
      - api/traffic.md
      - api/tracker.md
      - api/estimators.md
      - api/tomography.md
      - api/decentralized.md
      - api/consensus.md
      - api/io.md
      - api/networks.md
      - api/datasets.md
      - api/baselines.md
  - Develop:
      - architecture.md
      - adding-a-solver.md
      - adding-a-figure.md
      - Contributing: contributing.md
