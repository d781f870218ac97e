"""The commands that question one design or one spec: evaluate, stress and value."""

import os
from typing import Any

import click

import scndsl
from scndsl.cli import flags
from scndsl.cli.delivery import Delivery
from scndsl.diagnostics import fault


def _unnumbered(context: click.Context, flag: click.Parameter, design: str | None) -> str | None:
    """`compare` takes DIR@3, so it is tried here too."""
    folder, _, number = (design or "").rpartition("@")
    if design and number.isdecimal() and os.path.lexists(folder) and not os.path.lexists(design):
        raise fault(f"The design {design} does not exist.", None, f"Write --design {folder} --solution {number}.")
    return design


def _design(command: flags.Command) -> flags.Command:
    design = click.option(
        "--design",
        metavar="DIR",
        required=True,
        type=click.Path(),
        callback=_unnumbered,
        help="A folder that --out wrote, or an open_sites.csv that you typed.",
    )
    solution = click.option("--solution", metavar="N", help="Which design of a front or of alternatives, from 1.")
    return design(solution(command))


@click.command()
@_design
@click.option("--samples", metavar="N", help="Judge it on N fresh draws, with a 95% interval. --seed gives others.")
@flags.study
def evaluate(model: "scndsl.Model", delivery: Delivery, **settings: Any) -> int:
    """Keep a design, and see what it costs in this spec or case.

    Only the recourse is solved, and whatever the design leaves unstated. If the design cannot serve some scenarios, it
    says why and how likely they are, and the exit code is 3.
    """
    from scndsl.report.studies.evaluate import render

    delivery.spare([settings["design"]])
    with delivery.stepping() as progress:
        study = scndsl.evaluate(model, progress=progress, **settings)
    return delivery.deliver(study, render)


@click.command()
@_design
@flags.study
def stress(model: "scndsl.Model", delivery: Delivery, **settings: Any) -> int:
    """Take out each site and lane of a design, and rank the harm.

    Each in turn is unavailable in every period and scenario. Those that break the design come first.
    """
    from scndsl.report.studies.stress import render

    delivery.spare([settings["design"]])
    with delivery.stepping() as progress:
        study = scndsl.stress(model, progress=progress, **settings)
    return delivery.deliver(study, render)


@click.command()
@click.option(
    "--replications",
    metavar="N",
    help="For a sampled spec: how many fresh samples bound the design's gap. The default is 10, and 0 skips it.",
)
@flags.study
def value(model: "scndsl.Model", delivery: Delivery, **settings: Any) -> int:
    """See what planning for uncertainty is worth.

    It sets the best design beside perfect foresight, the design for the mean scenario and the design that ignores
    failure.
    """
    from scndsl.report.studies.value import render

    with delivery.stepping() as progress:
        study = scndsl.value(model, progress=progress, **settings)
    return delivery.deliver(study, render)


COMMANDS: list[click.Command] = [evaluate, stress, value]
