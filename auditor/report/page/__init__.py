"""The HTML pages: their templates, their script, and the data that the script is given."""
