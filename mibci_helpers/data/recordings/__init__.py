"""A user's own files: formats, folders, BIDS, events and channel types."""
