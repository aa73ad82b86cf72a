# `jupyter-book build . -W` reads this file, and so does `mibci build`.
title: Decoding Motor Imagery from EEG
author: the mibci authors
copyright: "2026"

# Set this to https://github.com/OWNER/NAME to add Colab and Binder links to every chapter.
repository:
  url: ""

# The extension in book/_ext reads only what _toc.yml lists, with no search through the rest.
only_build_toc_files: false
exclude_patterns: [".*", _build, mibci_helpers, tests]

# It also executes the pages: several at once, and again when the data or the package changes.
execute:
  execute_notebooks: "off"

bibtex_bibfiles: [book/references.bib]

parse:
  myst_enable_extensions: [dollarmath, amsmath, colon_fence, deflist]

html:
  home_page_in_navbar: true

launch_buttons:
  binderhub_url: ""
  colab_url: ""

sphinx:
  extra_extensions:
    - sphinx.ext.autodoc
    - sphinx.ext.napoleon
  local_extensions:
    mibci_book: book/_ext
  recursive_update: true
  config:
    # Values for every lesson's parameters, such as {dataset: physionet}.
    mibci_parameters: {}
    nb_custom_formats:
      .py: [jupytext.reads, {}]
    nb_merge_streams: true
    autodoc_typehints: none
    autodoc_default_options:
      exclude-members: set_fit_request, set_partial_fit_request, set_score_request
    default_role: code
    autodoc_member_order: bysource
    napoleon_use_ivar: true
    napoleon_use_rtype: false
    toc_object_entries_show_parents: hide
    bibtex_reference_style: author_year
    bibtex_default_style: plain
    myst_heading_anchors: 3
    mathjax_path: mathjax/startup.js
    mathjax3_config:
      loader:
        load: [input/tex, output/chtml, a11y/assistive-mml]
    html_static_path: [book/_static]
    html_css_files: [sliders.css, book.css]
    html_js_files: [sliders.js, book.js]
    html_context: {default_mode: auto}
    html_copy_source: false
    html_theme_options:
      navbar_persistent: []
      use_download_button: false
      show_toc_level: 1
