"""The ways in: a file, an inline table or a frame."""

import hashlib
import stat
from collections.abc import Callable, Collection, Sequence
from contextlib import suppress
from pathlib import Path

import attrs

from scndsl.diagnostics import Span, counted, did_you_mean, fault
from scndsl.tables.cells import UnreadableError, check_size, clean, make_table, text_columns
from scndsl.tables.delimited import read_delimited
from scndsl.tables.frames import frame_table, read_parquet
from scndsl.tables.numbers import MARKS
from scndsl.tables.table import Dialect, Table

__all__ = ["frame_table", "inline_table", "read_table"]

_WORKBOOK_STARTS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")  # a zip archive, and the container of .xls
_MARKUP_STARTS = (b"<!doctype", b"<html", b"<table", b"<?xml")  # what some systems export under the name .xls


def read_table(path: Path, dialect: Dialect, span: Span, expected: Collection[str] = ()) -> Table:
    """The table in a file, whose kind is told from its content.

    `span` is where the spec names the file. `expected` holds folded names that help to find the header below a title.
    """
    try:
        if dialect.decimal not in (None, *MARKS):
            raise UnreadableError(f'cannot be read with the decimal mark "{dialect.decimal}"', 'Give "." or ",".')
        data = _read_bytes(path)
        table = _read_content(data, str(path), dialect, expected)
    except UnreadableError as error:
        raise fault(f"{path} {error.problem}.", span, error.hint) from None
    return attrs.evolve(table, checksum=hashlib.sha256(data).hexdigest())


def inline_table(rows: Sequence[Sequence[str]], spans: Callable[[int, int], Span]) -> Table:
    """A table written in a spec. The first row is the header, and `spans` counts as `Table.locate` does."""
    headers, *body = ([clean(cell) for cell in row] for row in rows)
    if uneven := [row for row, cells in enumerate(body) if len(cells) != len(headers)]:
        count = len(body[uneven[0]])
        title = f"This row has {counted(count, 'cell')}, but the header has {len(headers)}."
        if len(uneven) > 1:
            title += f" In all, {len(uneven):,} rows do not match it."
        raise fault(
            title,
            spans(uneven[0], max(0, min(count - 1, len(headers)))),
            "Give every row one cell for each header, with `|` on both sides. A cell may be blank.",
        )
    filled = [row for row, cells in enumerate(body) if any(cells)]
    texts = text_columns([body[row] for row in filled], len(headers))
    return make_table(headers, texts, lambda row, column: spans(row if row < 0 else filled[row], column), decimal=".")


def _read_bytes(path: Path) -> bytes:
    try:
        status = path.stat()
        if not stat.S_ISREG(status.st_mode):
            kind = "a folder" if stat.S_ISDIR(status.st_mode) else "a device or a pipe"
            raise UnreadableError(f"is {kind}, not a file", "Name the file that holds the table.")
        check_size(status.st_size)
        return path.read_bytes()
    except (FileNotFoundError, NotADirectoryError, ValueError):
        raise UnreadableError("does not exist", _suggest_file(path)) from None
    except OSError as error:
        hint = "Check that you may read it, and that no other program has locked it."
        raise UnreadableError(f"cannot be read: {(error.strerror or 'unknown cause').lower()}", hint) from None


def _suggest_file(path: Path) -> str:
    neighbours: list[str] = []
    with suppress(OSError, ValueError):
        neighbours = sorted(each.name for each in path.parent.iterdir() if each.suffix != ".scn")
    same_stem = [name for name in neighbours if Path(name).stem.casefold() == path.stem.casefold()]
    if same_stem:
        return did_you_mean(path.name, same_stem, f"Did you mean {same_stem[0]}?")
    return did_you_mean(path.name, neighbours, "Paths start at the spec's folder, or where `data` or `--data` says.")


def _read_content(data: bytes, file: str, dialect: Dialect, expected: Collection[str]) -> Table:
    if data.startswith(_WORKBOOK_STARTS):
        from scndsl.tables.workbooks import read_workbook

        return read_workbook(data, file, dialect, expected)
    if data[:100].lstrip(b"\xef\xbb\xbf \r\n").lower().startswith(_MARKUP_STARTS):
        raise UnreadableError("is a web page or XML, not a table", "Open it in a spreadsheet, and save it as .xlsx.")
    if dialect.sheet is not None:
        raise UnreadableError("is not a workbook, so it has no sheets", "Remove the option `sheet`.")
    if data.startswith(b"PAR1") and (data.endswith(b"PAR1") or file.endswith(".parquet")):
        return read_parquet(data, file, dialect.decimal)
    return read_delimited(data, file, dialect, expected)
