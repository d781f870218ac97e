"""The report: one page that works offline, made from a result's JSON and tables alone."""

import os
from pathlib import Path
from typing import TYPE_CHECKING

from scndsl.diagnostics import Span, fault
from scndsl.report.files import check_file, write_file
from scndsl.report.seals import PAGE

if TYPE_CHECKING:
    from scndsl.results.result import Result
    from scndsl.studies.study import Study


def write_report(source: "str | os.PathLike[str] | Result | Study", path: str | os.PathLike[str]) -> None:
    """Write one HTML page from a Result, a Study, or a folder that either was written to.

    It appears whole or not at all, and replaces only an earlier report. Otherwise this raises SpecError.
    """
    from scndsl.report.page.markup import page_bytes
    from scndsl.results.saved import Savable, Saved

    if not isinstance(source, str | os.PathLike | Savable):
        raise TypeError("A report is made from a Result, a Study or a folder of results.")
    saved = source._saved() if isinstance(source, Savable) else Saved.read(source)
    check_page(Path(path))
    write_file(Path(path), page_bytes(saved), PAGE)


def check_page(path: Path) -> None:
    if path.suffix.lower() not in (".html", ".htm"):
        raise fault(f"The report is a web page, and {path} is no name for one.", Span(str(path)), "End it in .html.")
    check_file(path, PAGE)
