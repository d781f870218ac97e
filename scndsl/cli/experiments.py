"""The commands that set runs side by side: sweep, compare, tune and race."""

from collections.abc import Sequence
from typing import Any

import click

import scndsl
from scndsl.cli import flags
from scndsl.cli.completion import case_lists
from scndsl.cli.delivery import Delivery

_run_limit = click.option(
    "--run-limit", metavar="SECONDS", help="The most time for one run. --time-limit is for the whole command."
)


@click.command()
@flags.study
@click.option(
    "--cases",
    "swept",
    metavar="A,B|all",
    shell_complete=case_lists,
    multiple=True,
    help="Run each of these cases. `base` is the spec without one.",
)
@click.option(
    "--vary", metavar="TEXT", multiple=True, help="A line of a case with a list of values: 'p = 2, 3, 4'. Repeatable."
)
@_run_limit
def sweep(model: "scndsl.Model", delivery: Delivery, swept: Sequence[str], **settings: Any) -> int:
    """Solve for each case and value, and see where the design flips.

    With --out, each run is saved as it ends, in a folder that compare, evaluate and report can read. The same command
    then goes on from there, and solves only what is missing or has changed.
    """
    from scndsl.report.studies.sweep import render

    with delivery.stepping() as progress:
        study = scndsl.sweep(model, cases=swept, out=delivery.out, progress=progress, **settings)
    return delivery.deliver(study, render)


@click.command()
@click.argument("folders", metavar="DIR DIR...", nargs=-1, required=True, type=click.Path())
@flags.delivered
@click.option("--workers", metavar="N", expose_value=False, help="Taken as by any study, though nothing is solved.")
@click.option("--cluster", metavar="ADDRESS", expose_value=False, help="The same.")
def compare(folders: Sequence[str], delivery: Delivery) -> int:
    """See what differs between results, largest first.

    Each DIR is a folder that --out wrote, and is set against the first. DIR@3 is the third solution of a front.
    """
    from scndsl.report.studies.compare import render

    delivery.spare(folders)
    return delivery.deliver(scndsl.compare(*folders), render)


@click.command()
@flags.study
@click.option(
    "--factor", "factors", metavar="NAME=LOW..HIGH", multiple=True, help="An option to tune, and its range. Repeatable."
)
@click.option(
    "--response",
    metavar="WHAT",
    default="objective",
    help="What to improve: objective (the default; for a front, its hypervolume) or seconds.",
)
@click.option("--repeats", metavar="N", default="1", help="Run the whole design this many times. The default is 1.")
@click.option("--checks", metavar="N", default="10", help="Fresh seeds to try the proposal on. The default is 10.")
@_run_limit
def tune(model: "scndsl.Model", delivery: Delivery, **settings: Any) -> int:
    """Find good settings for a back-end's options.

    It runs a face-centred central composite design, fits a quadratic surface, and tries that surface's best point
    against the present settings.
    """
    from scndsl.report.studies.tune import render

    with delivery.stepping() as progress:
        study = scndsl.tune(model, progress=progress, **settings)
    return delivery.deliver(study, render)


@click.command()
@flags.study
@click.option(
    "--entrant",
    "entrants",
    metavar="'NAME: OPTIONS'",
    multiple=True,
    help="Such as 'ga: backend=pymoo algorithm=ga', or just the name of a case or back-end. Repeatable.",
)
@click.option(
    "--instance", "instances", metavar="DIR|CASE", multiple=True, help="A folder of tables, or a case. Repeatable."
)
@click.option("--seeds", metavar="N", default="10", help="How many seeds, counting from --seed. The default is 10.")
@_run_limit
def race(model: "scndsl.Model", delivery: Delivery, **settings: Any) -> int:
    """Find which algorithm is better, over instances and seeds.

    It gives each entrant's figures, paired tests and a ranking. --out writes them as CSV, Markdown and LaTeX.
    """
    from scndsl.report.studies.race import render

    with delivery.stepping() as progress:
        study = scndsl.race(model, progress=progress, **settings)
    return delivery.deliver(study, render)


COMMANDS: list[click.Command] = [sweep, compare, tune, race]
