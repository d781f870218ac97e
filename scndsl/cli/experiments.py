"""The commands that set runs side by side: sweep, compare, tune and race."""

import click

COMMANDS: list[click.Command] = []
