"""The Sphinx extension that builds the book."""
