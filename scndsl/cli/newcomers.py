"""The commands for getting started."""

import click

COMMANDS: list[click.Command] = []
