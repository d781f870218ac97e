"""From text to a tree of nodes, each with its position. Private."""
