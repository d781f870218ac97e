"""The command that makes a page from a folder of results."""

import json
from pathlib import Path

import click

import scndsl
from scndsl.cli import flags
from scndsl.cli.delivery import page_written
from scndsl.cli.streams import say


@click.command()
@click.argument("folder", metavar="DIR", type=click.Path(path_type=Path))
@flags.path("--report", "FILE.html", "Write the page here. The default is report.html in DIR.")
@flags.path("--out", "FILE.html", "The same as --report.")
@flags.output
def report(folder: Path, report: Path | None, out: Path | None, as_json: bool, quiet: bool) -> int:
    """Make one page in words and pictures from a result.

    DIR is a folder that --out wrote. The page works offline, and can be mailed or printed.
    """
    from scndsl.results.saved import FORMAT

    if report and out:
        raise click.UsageError("--report and --out mean the same here, so give only one.")
    path = report or out or folder / "report.html"
    scndsl.write_report(folder, path)
    if as_json:
        say(json.dumps({"format": FORMAT, "status": "ok", "report": str(path)}, indent=2))
    else:
        say(page_written(path))
    return 0


COMMANDS: list[click.Command] = [report]
