"""The commands. Each is one call of the public API, and gives its exit code."""

import json
import sys
from contextlib import nullcontext
from pathlib import Path
from typing import Any

import click

import scndsl
from scndsl.cli import designs, experiments, flags, newcomers, reports
from scndsl.cli.delivery import Delivery, diagnose
from scndsl.cli.streams import say, solver_logs_on_stderr
from scndsl.diagnostics import counted


@click.group(context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110})
@click.version_option(package_name="scndsl", prog_name="scndsl")
def cli() -> None:
    """Design a supply chain network from a .scn spec and its tables.

    \b
    scndsl check depots.scn              see how the spec was understood
    scndsl solve depots.scn              see what to open, and what it costs
    scndsl solve depots.scn --out plan   also write the answer as CSV tables
    """


for _module in (newcomers, designs, experiments, reports):
    for _command in _module.COMMANDS:
        cli.add_command(_command)


@cli.command()
@flags.study
@click.option("--alternatives", metavar="N", help="Give the N best designs that differ in which sites open.")
def solve(model: "scndsl.Model", delivery: Delivery, **settings: Any) -> int:
    """Find the best design, and audit it against the data.

    It prints what to open, what that costs and how sure the answer is. Ctrl-C stops with the best answer so far.

    \b
    Exit codes:
      0    an answer
      1    a fault of ours, such as a failed audit
      2    bad input
      3    infeasible or unbounded
      4    no answer within the time limit
      130  interrupted
    """
    from scndsl.report import summary
    from scndsl.report.progress import watching

    started = click.get_current_context().obj
    with solver_logs_on_stderr(), nullcontext() if delivery.quiet else watching(sys.stderr) as progress:
        result = model.solve(progress=progress, _started=started, **settings)
    return delivery.deliver(result, summary.render)


@cli.command()
@flags.loaded
@flags.output
def check(model: "scndsl.Model", as_json: bool, quiet: bool) -> int:
    """Read a spec and its tables without solving.

    It prints every error and warning, the network as it was understood, and the size of the model.
    """
    from scndsl.report import overview

    facts = model.check()
    if as_json:
        say(json.dumps(facts, indent=2))
    else:
        diagnose((), model.warnings)
        say(overview.render(model._ir, facts["size"]))
    return 0


@cli.command("compile")
@flags.loaded
@flags.target
@flags.path("--out", "FILE", "Write an .lp or .mps file for any solver.")
@flags.output
def compile_(
    model: "scndsl.Model", out: Path | None, options: dict[str, str], as_json: bool, quiet: bool, **settings: Any
) -> int:
    """Show or save the model that a solver would get.

    Without --out, it prints the rows and columns in the spec's own names.
    """
    from scndsl.report.text import safe
    from scndsl.results.saved import FORMAT

    if out and options:
        model._program({**settings, "options": options}, checks_options=True)
    facts: dict[str, Any] = (
        {"size": model.compile(out, **settings)} if out else {"listing": model.listing(options=options, **settings)}
    )
    if as_json:
        warnings = [each.to_dict() for each in model.warnings]
        say(json.dumps({"format": FORMAT, "status": "ok", "warnings": warnings, **facts}, indent=2))
        return 0
    diagnose((), model.warnings)
    if out is None:
        say(facts["listing"].rstrip("\n"))
    elif not quiet:
        size = facts["size"]
        say(
            safe(
                f"Wrote {out}: {counted(size['variables'], 'variable')}, {counted(size['constraints'], 'constraint')}."
            )
        )
    return 0


@cli.command()
@click.option("--json", "as_json", is_flag=True, help="Print JSON.")
def backends(as_json: bool) -> int:
    """List the solvers, and whether each can run here."""
    from scndsl.report.backends import render
    from scndsl.results.saved import FORMAT

    with solver_logs_on_stderr():
        found = scndsl.backends()
    say(json.dumps({"format": FORMAT, "backends": found}, indent=2) if as_json else render(found))
    return 0
