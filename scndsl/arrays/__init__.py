"""Values and sparse linear terms over named axes. Private."""
