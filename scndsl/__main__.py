"""`python -m scndsl`."""

from scndsl.cli.main import main

main()
