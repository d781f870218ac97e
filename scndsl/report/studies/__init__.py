"""Each study's answer, for the terminal."""
