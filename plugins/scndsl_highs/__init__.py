"""A back-end."""
