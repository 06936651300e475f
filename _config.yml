title: Stockbook
author: the Stockbook contributors
only_build_toc_files: true
exclude_patterns: [".*", _build, data, docs, lib, tests]  # only_build_toc_files overlooks hidden folders

execute:
  execute_notebooks: "off"  # papermill has run them by then

sphinx:
  config:
    # In place of Jupyter Book's own list, some of which expects a network.
    extensions:
      [myst_nb, jupyter_book, sphinx_external_toc, sphinx_book_theme, sphinx_comments, sphinx_copybutton,
       sphinx_jupyterbook_latex, sphinx_multitoc_numbering, sphinx-mathjax-offline, lib.publish.plain_build]
    nb_custom_formats:
      .py: lib.publish.plain_build.read_chapter
    myst_dmath_allow_space: false  # as in the PDF, "$5 and $10" is not an equation
    nb_code_prompt_show: Show code
    nb_code_prompt_hide: Hide code
    html_title: Stockbook
    html_copy_source: false
    html_show_copyright: false
    html_show_search_summary: false  # a page opened from disk may not fetch the others
    html_context: {default_mode: light}
    html_theme_options:
      use_download_button: false
      use_fullscreen_button: false
      home_page_in_toc: true
      footer_content_items: []
      secondary_sidebar_items: []  # the tables need the width
      search_bar_text: Search the book
