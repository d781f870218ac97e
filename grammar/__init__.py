"""The grammar of .scn files, as package data."""
