"""What the built-in solver back-ends share. Private."""
