"""From files as people save them to clean columns, each cell with its position. Private."""
