"""Chapters as notebooks: reading their sources, deriving copies, and executing them."""
