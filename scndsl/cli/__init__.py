"""The command line: arguments in, one public call, exit code out. Private."""
