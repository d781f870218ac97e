"""The shipped specs and their tables, as package data."""
