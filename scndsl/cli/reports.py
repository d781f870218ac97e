"""The command that makes a page from a folder of results."""

import click

COMMANDS: list[click.Command] = []
