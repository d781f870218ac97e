"""The flags, which mean the same in every command that has them."""

import functools
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, TypeVar

import click

import scndsl
from scndsl.cli.completion import backend_names, case_names, objective_lists, objective_names
from scndsl.cli.delivery import Delivery
from scndsl.diagnostics import fault

Command = TypeVar("Command", bound=Callable[..., Any])


def _together(*flags: Callable[[Command], Command]) -> Callable[[Command], Command]:
    def decorate(command: Command) -> Command:
        for flag in reversed(flags):
            command = flag(command)
        return command

    return decorate


def _spec(command: Command) -> Command:
    return _together(
        click.argument("spec", type=click.Path()),
        click.option("--data", metavar="DIR", type=click.Path(), help="Read the tables from this folder."),
        click.option(
            "--case",
            "cases",
            metavar="NAME",
            shell_complete=case_names,
            multiple=True,
            help="Apply one of the spec's cases. Repeatable.",
        ),
        click.option(
            "--set", "changes", metavar="TEXT", multiple=True, help="Change something, as in --set 'p = 5'. Repeatable."
        ),
    )(command)


def target(command: Command) -> Command:
    return _together(
        click.option(
            "--backend",
            shell_complete=backend_names,
            metavar="NAME",
            help="auto (the default), scip, highs, gurobi, or another from `scndsl backends`.",
        ),
        click.option(
            "--objective",
            shell_complete=objective_names,
            metavar="NAME",
            help="Optimise only this objective. The others are still reported.",
        ),
        click.option(
            "--option",
            "options",
            metavar="KEY=VALUE",
            multiple=True,
            callback=_pairs,
            help="An option of the back-end, or a parameter of its solver. Repeatable.",
        ),
    )(command)


def solver(command: Command) -> Command:
    return _together(
        click.option(
            "--priority",
            shell_complete=objective_lists,
            metavar="A,B",
            help="Optimise these objectives in turn, each without worsening those before.",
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
        click.option(
            "--solver", shell_complete=backend_names, metavar="NAME", help="The solver for a back-end that calls one."
        ),
        click.option("--workers", metavar="N", help="Spread the work over this many local processes."),
        click.option("--cluster", metavar="ADDRESS", help="Spread the work over a Dask cluster that you trust."),
    )(command)


def path(name: str, metavar: str, purpose: str) -> Callable[[Command], Command]:
    def checked(context: click.Context, flag: click.Parameter, value: str | None) -> Path | None:
        if value is not None and (not value or value.startswith("--")):
            raise click.UsageError(f"{name} needs a name after it, as in {name} {metavar}.", context)
        return None if value is None else Path(value)

    return click.option(name, metavar=metavar, type=click.Path(), callback=checked, help=purpose)


def output(command: Command) -> Command:
    return _together(
        click.option("--json", "as_json", is_flag=True, help="Print JSON, and nothing else, on standard output."),
        click.option("--quiet", is_flag=True, help="Show no progress. Answers and errors are still printed."),
    )(command)


def delivered(command: Callable[..., int]) -> Callable[..., int]:
    """--out, --report, --json and --quiet, which the command gets as one `delivery`."""

    @functools.wraps(command)
    def with_delivery(*, out: Path | None, report: Path | None, as_json: bool, quiet: bool, **rest: Any) -> int:
        return command(delivery=Delivery(out, report, as_json, quiet), **rest)

    return _together(
        path("--out", "DIR", "Write the tables to this folder, or to one workbook if its name ends in .xlsx."),
        path("--report", "FILE.html", "Write one page with the answer in words and pictures."),
        output,
    )(with_delivery)


def loaded(command: Callable[..., int]) -> Callable[..., int]:
    """SPEC, --data, --case and --set, which the command gets as one `model`."""

    @functools.wraps(command)
    def with_model(*, spec: str, data: str | None, cases: Sequence[str], changes: Sequence[str], **rest: Any) -> int:
        return command(model=scndsl.load(spec, data=data, cases=cases, set=changes), **rest)

    return _spec(with_model)


def study(command: Callable[..., int]) -> Callable[..., int]:
    """All that `solve` takes. The command gets `model`, `delivery`, and the Flags of the public functions."""
    return delivered(loaded(target(solver(command))))


def _pairs(context: click.Context, flag: click.Parameter, options: Sequence[str]) -> dict[str, str]:
    pairs = [option.partition("=") for option in options]
    for key, sign, _ in pairs:
        if not sign:
            raise fault(f"--option takes KEY=VALUE, and `{key}` has no `=`.")
    return {key: value for key, _, value in pairs}
