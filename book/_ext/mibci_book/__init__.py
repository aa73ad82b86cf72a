"""The Sphinx extension that makes this book's website."""
