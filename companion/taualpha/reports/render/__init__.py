"""A document for the terminal, the printed report, a picture or a page."""
