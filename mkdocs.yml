# The manual as a site. `mkdocs serve` shows it, and `mkdocs build` writes it to build/site.
site_name: lemjoint
site_dir: build/site
use_directory_urls: false
hooks: [scripts/site_hooks.py]
extra_css: [site.css]
theme:
  name: readthedocs
  highlightjs: false  # It would be loaded from another host.
  navigation_depth: 2

# A dead link or anchor, or a page that is missing from `nav`, fails the build.
strict: true
validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

nav:
  - Overview: index.md
  - Guides:
      - guides/tutorial.md
      - guides/tagging.md
      - guides/small-corpus.md
      - guides/accuracy.md
      - guides/evaluating.md
      - guides/deploying.md
  - Reference:
      - reference/installation.md
      - reference/commands.md
      - reference/python.md
      - reference/configs.md
      - reference/formats.md
      - reference/tagging.md
      - reference/raw-text.md
      - reference/training.md
      - reference/treebanks.md
      - reference/lexicons.md
      - reference/evaluation.md
      - reference/server.md
      - reference/model-file.md
      - reference/limits.md
  - Figures:
      - benchmarks.md
  - Methods:
      - methods/joint-crf.md
      - methods/pytorch.md
      - methods/lemming.md
      - methods/arabic.md
      - methods/unilemm.md
      - methods/forest.md
      - methods/azerbaijani.md
  - For contributors:
      - source/CONTRIBUTING.md
      - architecture.md
      - kernels.md
