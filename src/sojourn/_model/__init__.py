"""A file or a dictionary becomes a checked model."""
