"""Building the website: executing chapters, laying out pages, and running Jupyter Book."""
