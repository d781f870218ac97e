"""What `load` returns, and one solve from end to end. Private."""
