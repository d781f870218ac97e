"""The commands that question one design or one spec: evaluate, stress and value."""

import click

COMMANDS: list[click.Command] = []
