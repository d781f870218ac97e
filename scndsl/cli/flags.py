"""The flags, which mean the same in every command that has them."""

from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

import click

Command = TypeVar("Command", bound=Callable[..., Any])


def _together(*flags: Callable[[Command], Command]) -> Callable[[Command], Command]:
    def decorate(command: Command) -> Command:
        for flag in reversed(flags):
            command = flag(command)
        return command

    return decorate


def spec(command: Command) -> Command:
    return _together(
        click.argument("spec", type=click.Path()),
        click.option("--data", metavar="DIR", type=click.Path(), help="Read the tables from this folder."),
        click.option(
            "--case", "cases", metavar="NAME", multiple=True, help="Apply one of the spec's cases. Repeatable."
        ),
        click.option(
            "--set", "changes", metavar="TEXT", multiple=True, help="Change something, as in --set 'p = 5'. Repeatable."
        ),
    )(command)


def target(command: Command) -> Command:
    return _together(
        click.option(
            "--backend",
            metavar="NAME",
            help="auto (the default), scip, highs, gurobi, or another from `scndsl backends`.",
        ),
        click.option(
            "--objective", metavar="NAME", help="Optimise only this objective. The others are still reported."
        ),
    )(command)


def solver(command: Command) -> Command:
    return _together(
        click.option(
            "--priority", metavar="A,B", help="Optimise these objectives in turn, each without worsening those before."
        ),
        click.option("--time-limit", metavar="SECONDS", help="Stop after this long, with the best answer so far."),
        click.option(
            "--gap",
            metavar="G",
            help="Stop once the answer is proven this close to the best, as in 0.001 or 0.1%. "
            "The default is 0.01%, or 0 with several objectives.",
        ),
        click.option("--threads", metavar="N", help="How many cores the solver may use."),
        click.option("--seed", metavar="N", help="The solver's seed. Samples have their own, in the spec."),
        click.option("--solver", metavar="NAME", help="The solver for a back-end that calls one."),
        click.option(
            "--option",
            "options",
            metavar="KEY=VALUE",
            multiple=True,
            help="An option of the back-end, or a parameter of its solver. Repeatable.",
        ),
    )(command)


def out(metavar: str, purpose: str) -> Callable[[Command], Command]:
    def checked(context: click.Context, flag: click.Parameter, value: str | None) -> Path | None:
        if value is not None and (not value or value.startswith("--")):
            raise click.UsageError(f"--out needs a name after it, as in --out {metavar}.", context)
        return None if value is None else Path(value)

    return click.option("--out", metavar=metavar, type=click.Path(), callback=checked, help=purpose)


def output(command: Command) -> Command:
    return _together(
        click.option("--json", "as_json", is_flag=True, help="Print JSON, and nothing else, on standard output."),
        click.option("--quiet", is_flag=True, help="Show no progress. Answers and errors are still printed."),
    )(command)
