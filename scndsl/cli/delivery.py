"""How a command's answer reaches the user: printed, written and reported, with its exit code."""

import os
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, nullcontext
from pathlib import Path
from typing import TYPE_CHECKING, TypeVar

import attrs

from scndsl.cli.streams import say, solver_logs_on_stderr, tell
from scndsl.diagnostics import Diagnostic, SpecError, fault
from scndsl.report import diagnostics
from scndsl.report.text import safe

if TYPE_CHECKING:
    from scndsl.results.result import Result
    from scndsl.studies.study import Steps, Study

Answer = TypeVar("Answer", "Result", "Study")
FAULT, BAD_INPUT, INTERRUPTED = 1, 2, 130
_EXIT_CODES = {"error": FAULT, "infeasible": 3, "unbounded": 3, "no_solution": 4}


@attrs.frozen
class Delivery:
    """Making one finds out, before any time is spent, whether the files can be written."""

    out: Path | None
    report: Path | None
    as_json: bool
    quiet: bool

    def __attrs_post_init__(self) -> None:
        from scndsl.results.folder import check_writable
        from scndsl.results.saved import is_workbook

        if self.out is not None and is_workbook(self.out):
            from scndsl.report.workbook import check_workbook

            check_workbook(self.out)
        elif self.out is not None:
            check_writable(self.out)
        if self.report is not None:
            from scndsl.report.page import check_page

            check_page(self.report)

    def spare(self, sources: Iterable[str]) -> None:
        """Refuse to write over a result that the command reads, whether as DIR, DIR@3 or DIR/open_sites.csv."""
        for source in sources if self.out is not None and os.path.lexists(self.out) else ():
            result = source if os.path.lexists(source) else source.rpartition("@")[0] or source
            path = Path(result).parent if Path(result).name == "open_sites.csv" else result
            if os.path.realpath(path) == os.path.realpath(str(self.out)):
                raise fault(f"--out would replace {self.out}, which this command reads.", None, "Give another name.")

    @contextmanager
    def stepping(self) -> Iterator["Steps | None"]:
        """Round a study: its `progress`."""
        from scndsl.report.progress import counting

        with solver_logs_on_stderr(), nullcontext() if self.quiet else counting(sys.stderr) as progress:
            yield progress

    def deliver(self, answer: Answer, render: Callable[[Answer, Path | None], str]) -> int:
        """`render` is also given where the tables were written, if they were. A failed write loses no answer."""
        out, report = self.out, self.report
        unwritten: list[Diagnostic] = []
        if out is not None and answer.status != "error":
            try:
                answer.write(out)
            except SpecError as error:
                out, unwritten = None, list(error.errors)
        if report is not None and answer.status != "error":
            from scndsl.report.page import write_report

            try:
                write_report(answer, report)
            except SpecError as error:
                unwritten += error.errors
                report = None
        if self.as_json:
            say(answer.to_json())
            diagnose(unwritten, ())
        else:
            diagnose([*answer.errors, *unwritten], answer.warnings)
            if answer.status != "error":
                say(render(answer, out))
                if report is not None:
                    say(page_written(report))
        return BAD_INPUT if unwritten else INTERRUPTED if answer.interrupted else _EXIT_CODES.get(answer.status, 0)


def page_written(path: Path) -> str:
    return safe(f"Wrote {path}. Open it in a browser.")


def diagnose(errors: Sequence[Diagnostic], warnings: Sequence[Diagnostic]) -> None:
    if errors or warnings:
        tell(diagnostics.render(errors, warnings) + "\n")
