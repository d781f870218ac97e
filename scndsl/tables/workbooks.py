"""Opens .xlsx, .xls and .ods files, and picks the sheet."""

import io
import zipfile
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from functools import partial

import attrs
from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from scndsl.diagnostics import listed, nearest
from scndsl.tables.cells import UnreadableError, check_size, clean, empty_file
from scndsl.tables.headers import ROWS_SEARCHED, count_expected, is_figure, quoted
from scndsl.tables.hidden import Hidden, in_ods, in_xls, in_xlsx
from scndsl.tables.sheets import Worksheet, make_sheet, sheet_table
from scndsl.tables.table import Dialect, Table


def read_workbook(data: bytes, file: str, dialect: Dialect, expected: Collection[str]) -> Table:
    with _reporting_damage():
        hidden_in = _inspector(data)
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))

    def load(name: str) -> Worksheet | None:
        with _reporting_damage():
            hidden = hidden_in(name)  # first, since it refuses a sheet that is too large to load
            sheet = book.get_sheet_by_name(name)
            values = sheet.to_python(skip_empty_area=False)
            merges = sheet.merged_cell_ranges or hidden.merges
        return make_sheet(name, values, hidden.errors, merges, expected)

    worksheets = [each for each in book.sheets_metadata if each.typ == SheetTypeEnum.WorkSheet]
    if dialect.sheet is None:
        names = [each.name for each in worksheets if each.visible == SheetVisibleEnum.Visible]
    else:
        names = [_find_name(dialect.sheet, [each.name for each in worksheets])]
    sheets = list(filter(None, map(load, names)))
    if not sheets:
        raise empty_file() if dialect.sheet is None else UnreadableError(f'has nothing on its sheet "{dialect.sheet}"')
    table = sheet_table(_only_table(sheets, expected), file, dialect.decimal, expected)
    return attrs.evolve(table, has_rivals=len(sheets) > 1)


@contextmanager
def _reporting_damage() -> Iterator[None]:
    try:
        yield
    except (UnreadableError, KeyboardInterrupt, SystemExit, ImportError):
        raise
    except BaseException as error:  # the readers raise many kinds, and a panic in Rust is no Exception
        hint = "If it opens in a spreadsheet, save it again as .xlsx, without a password."
        raise UnreadableError("is damaged, locked or not a workbook", hint) from error


def _inspector(data: bytes) -> Callable[[str], Hidden]:
    """Checks the workbook's size, and gives a way to see what is hidden in a sheet."""
    if not data.startswith(b"PK"):
        return in_xls(data).__getitem__
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        check_size(sum(part.file_size for part in archive.infolist()))
        if archive.testzip():  # a part that is larger than it claims fails here
            raise zipfile.BadZipFile
        parts = archive.namelist()
    if "content.xml" in parts:
        return in_ods(data).__getitem__
    if "xl/workbook.xml" not in parts:
        raise UnreadableError("is not a table that can be read", "Unpack it, or save it as .xlsx, .ods or CSV.")
    return partial(in_xlsx, data)


def _find_name(wanted: str, names: list[str]) -> str:
    if wanted in names:
        return wanted
    alike = [name for name in names if clean(name).casefold() == clean(wanted).casefold()]
    if len(alike) != 1:
        meant = nearest(wanted, names)
        hint = (f"Did you mean {quoted(meant)}? " if meant else "") + f"It has {listed(map(quoted, names))}."
        raise UnreadableError(f'has no sheet "{wanted}"', hint)
    return alike[0]


def _only_table(sheets: list[Worksheet], expected: Collection[str]) -> Worksheet:
    """The one sheet that holds anything, or else the one with an expected header, or else the one that is not notes."""
    fitting = [sheet for sheet in sheets if count_expected(sheet.headers, expected)]
    fitting = (
        fitting or [sheet for sheet in sheets if sum(map(bool, sheet.headers)) > 1 or _has_figures(sheet)] or sheets
    )
    if len(fitting) > 1:
        raise UnreadableError(
            f"has several sheets that could hold the table: {listed(sheet.name for sheet in fitting)}",
            f'Name one after the file, as in `(sheet = "{fitting[0].name}")`.',
        )
    return fitting[0]


def _has_figures(sheet: Worksheet) -> bool:
    return any(is_figure(cell) for row in sheet.body[:ROWS_SEARCHED] for cell in sheet.texts[row])
