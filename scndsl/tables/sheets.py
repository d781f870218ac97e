"""From a sheet's cells to a Table, with its merged cells filled in and its errors reported."""

from collections.abc import Collection, Mapping, Sequence
from functools import partial
from itertools import product

import attrs
import numpy as np

from scndsl.arrays.axes import Floats
from scndsl.diagnostics import Diagnostic, Span, SpecError
from scndsl.tables.cells import as_text, clean, make_table, row_span, spreadsheet_error, text_columns
from scndsl.tables.headers import ROWS_SEARCHED, find_header, fold, is_figure
from scndsl.tables.hidden import UNSAVED, Cell
from scndsl.tables.numbers import likewise
from scndsl.tables.table import Table

_MERGED = "(merged)"


@attrs.frozen(kw_only=True, eq=False)
class Worksheet:
    name: str
    values: Sequence[Sequence[object]]  # from cell A1
    texts: list[list[str]]
    faults: dict[Cell, str]  # cells that hold no usable value, with what they show instead
    header_row: int
    body: list[int]  # the rows below the header that are not empty

    @property
    def headers(self) -> list[str]:
        return self.texts[self.header_row]


def make_sheet(
    name: str,
    values: Sequence[Sequence[object]],
    errors: Mapping[Cell, str],
    merges: Sequence[tuple[Cell, Cell]],
    expected: Collection[str],
) -> Worksheet | None:
    """None if the sheet is empty."""
    height = max([len(values), *(row + 1 for row, _ in errors)])
    width = max([0, *map(len, values), *(column + 1 for _, column in errors)])
    grid = [[*row, *[""] * (width - len(row))] for row in [*values, *[[]] * (height - len(values))]]
    for (row, column), error in errors.items():
        grid[row][column] = error
    texts = [["" if value == "" else clean(as_text(value)) for value in row] for row in grid]
    filled = [row for row, cells in enumerate(texts) if any(cells)]
    if not filled:
        return None
    first = filled[:ROWS_SEARCHED]
    found = find_header([texts[row] for row in first], first, expected)
    header_row, body = filled[found], filled[found + 1 :]

    faults = dict(errors)
    keys = _key_columns(texts[header_row], texts[body[0]] if body else [], expected)
    in_body = set(body)
    for (top, left), (bottom, right) in merges:
        if top not in in_body or left >= width or not texts[top][left]:
            continue
        rows = in_body.intersection(range(top, min(bottom + 1, height)))
        # A label holds for each row that it spans. An amount might instead be shared between them.
        is_label = (left in keys or not is_figure(texts[top][left])) and (top, left) not in errors
        for row, column in product(rows, range(left, min(right + 1, width))):
            if (row, column) == (top, left):
                continue
            if is_label and column == left:
                grid[row][column], texts[row][column] = grid[top][left], texts[top][left]
            elif texts[header_row][column]:
                grid[row][column] = texts[row][column] = faults[row, column] = _MERGED
    return Worksheet(name=name, values=grid, texts=texts, faults=faults, header_row=header_row, body=body)


def _key_columns(headers: Sequence[str], first_row: Sequence[str], expected: Collection[str]) -> set[int]:
    """Those with an expected name, and the first, which is a matrix's key whatever its name."""
    used = [column for row in (headers, first_row) for column, cell in enumerate(row) if cell]
    return {min(used), *(column for column, header in enumerate(headers) if fold(header) in expected)}


def sheet_table(sheet: Worksheet, file: str, decimal: str | None, expected: Collection[str]) -> Table:
    headers = sheet.headers

    def span(row: int, column: int) -> Span:
        place = f"sheet {sheet.name}, cell {_column_letters(column)}{row + 1}"
        return attrs.evolve(row_span(file, row + 1, sheet.texts[row], column, headers[column]), cell=place)

    def report(cells: Sequence[Cell]) -> SpecError:
        kinds: dict[str, list[Cell]] = {}
        for cell in sorted(cells):
            kinds.setdefault(sheet.faults[cell], []).append(cell)
        return SpecError(
            _explain(
                shown,
                f"Cell {_column_letters(column)}{row + 1} of sheet {sheet.name}",
                span(row, column),
                1 + len(rest),
            )
            for shown, ((row, column), *rest) in kinds.items()
        )

    faulty: dict[int, list[Cell]] = {}
    for row, column in sheet.faults:
        if row >= sheet.header_row:
            faulty.setdefault(column, []).append((row, column))
    # A fault among numbers matters only if they are used. Among labels it would pass for one, so it cannot wait.
    keys = _key_columns(headers, sheet.texts[sheet.body[0]] if sheet.body else [], expected)
    if urgent := [cells for column, cells in faulty.items() if column in keys or _spoils_labels(sheet, column)]:
        raise report([cell for cells in urgent for cell in cells])

    return make_table(
        headers,
        text_columns([sheet.texts[row] for row in sheet.body], len(headers)),
        lambda row, column: span(sheet.header_row if row < 0 else sheet.body[row], column),
        decimal=decimal,
        stored={column: _stored_numbers(sheet, column) for column in range(len(headers))},
        refusals={column: partial(report, cells) for column, cells in faulty.items()},
    )


def _spoils_labels(sheet: Worksheet, column: int) -> bool:
    sound = [sheet.texts[row][column] for row in sheet.body if (row, column) not in sheet.faults]
    is_of_labels = any(sound) and not any(map(is_figure, sound))
    return is_of_labels or (sheet.header_row, column) in sheet.faults


def _stored_numbers(sheet: Worksheet, column: int) -> Floats:
    values = (sheet.values[row][column] for row in sheet.body)
    return np.array([value if type(value) in (int, float) else np.nan for value in values], dtype=np.float64)


def _explain(shown: str, cell: str, span: Span, count: int) -> Diagnostic:
    more = likewise(count, "cell")
    if shown == UNSAVED:
        hint = "Open the workbook in a spreadsheet, let it recalculate, and save it as .xlsx."
        return Diagnostic(f"{cell} holds a formula with no saved value.{more}", span, hint)
    if shown == _MERGED:
        hint = "Unmerge the cells, and give each its own value."
        return Diagnostic(f"{cell} is merged with another, so its own value is unknown.{more}", span, hint)
    return spreadsheet_error(cell, shown, span, count)


def _column_letters(column: int) -> str:
    earlier, last = divmod(column, 26)
    return (_column_letters(earlier - 1) if earlier else "") + chr(ord("A") + last)
