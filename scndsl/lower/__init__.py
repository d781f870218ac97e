"""From a Model to a Program. Private."""
