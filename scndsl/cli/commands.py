"""The commands. Each is one call of the public API, and gives its exit code."""

import json
import sys
from collections.abc import Sequence
from contextlib import nullcontext
from pathlib import Path
from typing import Any

import click

import scndsl
from scndsl.cli import flags
from scndsl.cli.streams import say, solver_logs_on_stderr, tell
from scndsl.diagnostics import Diagnostic, SpecError, counted, fault
from scndsl.report import diagnostics

FAULT, BAD_INPUT, INTERRUPTED = 1, 2, 130
_EXIT_CODES = {"optimal": 0, "feasible": 0, "error": FAULT, "infeasible": 3, "unbounded": 3, "no_solution": 4}


@click.group(context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110})
@click.version_option(package_name="scndsl", prog_name="scndsl")
def cli() -> None:
    """Design a supply chain network from a .scn spec and its tables.

    \b
    scndsl check depots.scn              see how the spec was understood
    scndsl solve depots.scn              see what to open, and what it costs
    scndsl solve depots.scn --out plan   also write the answer as CSV tables
    """


@cli.command()
@flags.spec
@flags.target
@flags.solver
@flags.out("DIR", "Write the answer's tables to this folder.")
@flags.output
@click.pass_obj
def solve(
    started: float | None,
    /,
    spec: str,
    data: str | None,
    cases: tuple[str, ...],
    changes: tuple[str, ...],
    options: tuple[str, ...],
    out: Path | None,
    as_json: bool,
    quiet: bool,
    **settings: Any,
) -> int:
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
    from scndsl.results.folder import check_writable

    if out is not None:
        check_writable(out)
    model = scndsl.load(spec, data=data, cases=cases, set=changes)
    with solver_logs_on_stderr(), nullcontext() if quiet else watching(sys.stderr) as progress:
        result = model.solve(options=_pairs(options), progress=progress, _started=started, **settings)
    code = INTERRUPTED if result.interrupted else _EXIT_CODES[result.status]
    unwritten: tuple[Diagnostic, ...] = ()
    if out is not None and result.status != "error":
        try:
            result.write(out)
        except SpecError as error:  # the answer is still worth printing
            unwritten, code, out = error.errors, BAD_INPUT, None
    if as_json:
        say(result.to_json())
    _diagnose((*result.errors, *unwritten) if not as_json else unwritten, () if as_json else result.warnings)
    if not as_json and result.status != "error":
        say(summary.render(result, out))
    return code


@cli.command()
@flags.spec
@flags.output
def check(
    spec: str, data: str | None, cases: tuple[str, ...], changes: tuple[str, ...], as_json: bool, quiet: bool
) -> int:
    """Read a spec and its tables without solving.

    It prints every error and warning, the network as it was understood, and the size of the model.
    """
    from scndsl.report import overview

    model = scndsl.load(spec, data=data, cases=cases, set=changes)
    facts = model.check()
    if as_json:
        say(json.dumps(facts, indent=2))
    else:
        _diagnose((), model.warnings)
        say(overview.render(model._ir, facts["size"]))
    return 0


@cli.command("compile")
@flags.spec
@flags.target
@flags.out("FILE", "Write an .lp or .mps file for any solver.")
@flags.output
def compile_(
    spec: str,
    data: str | None,
    cases: tuple[str, ...],
    changes: tuple[str, ...],
    out: Path | None,
    as_json: bool,
    quiet: bool,
    **settings: Any,
) -> int:
    """Show or save the model that a solver would get.

    Without --out, it prints the rows and columns in the spec's own names.
    """
    from scndsl.report.text import safe
    from scndsl.results.result import FORMAT

    model = scndsl.load(spec, data=data, cases=cases, set=changes)
    facts: dict[str, Any] = {"size": model.compile(out, **settings)} if out else {"listing": model.listing(**settings)}
    if as_json:
        warnings = [each.to_dict() for each in model.warnings]
        say(json.dumps({"format": FORMAT, "status": "ok", "warnings": warnings, **facts}, indent=2))
        return 0
    _diagnose((), model.warnings)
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
    from scndsl.results.result import FORMAT

    found = scndsl.backends()
    say(json.dumps({"format": FORMAT, "backends": found}, indent=2) if as_json else render(found))
    return 0


def _pairs(options: tuple[str, ...]) -> dict[str, str]:
    pairs = [option.partition("=") for option in options]
    for key, sign, _ in pairs:
        if not sign:
            raise fault(f"--option takes KEY=VALUE, and `{key}` has no `=`.")
    return {key: value for key, _, value in pairs}


def _diagnose(errors: Sequence[Diagnostic], warnings: Sequence[Diagnostic]) -> None:
    if errors or warnings:
        tell(diagnostics.render(errors, warnings) + "\n")
