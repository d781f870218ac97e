"""A small language for supply chain network design."""
