"""Handing a lesson out to a class, and reading what comes back."""
