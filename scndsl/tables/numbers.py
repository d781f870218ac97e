"""Cells as numbers, with the decimal mark decided from the evidence in their table."""

import re
from collections.abc import Callable, Sequence
from functools import cache, cached_property

import numpy as np
import polars as pl
from numpy.typing import NDArray

from scndsl.arrays.axes import Floats
from scndsl.diagnostics import Span, SpecError, counted, fault

CURRENCY_SIGNS = "$€£¥₹₩₽₺₪₫฿₱₦"
MARKS = {".": "point", ",": "comma"}

_CURRENCY = (
    rf"(?:(?:US|[ACRS]|NZ|HK)?[{CURRENCY_SIGNS}]|USD|EUR|GBP|CHF|JPY|CNY|INR|CAD|AUD|BRL|MXN|PLN|SEK|NOK|DKK|kr|zł|Kč)"
)
_INFINITY = r"(?i:unlimited|inf|infinity|∞)"
_LIKE_THOUSANDS = r"[.,][0-9]{3}(?:[^0-9]|$)"
# Short columns are read side by side, so that a wide matrix costs few calls.
_CELLS_IN_A_BLOCK = 200_000


class NumberReader:
    """Reads the columns of one table.

    `decimal` is the mark if it is known. If not, those in `witnesses` may show it, and failing that it is `usual`.
    """

    def __init__(
        self,
        columns: Sequence[pl.Series],
        witnesses: Sequence[int],
        locate: Callable[[int, int], Span],
        decimal: str | None,
        usual: str | None,
    ) -> None:
        self._witnesses = witnesses
        self._columns = columns
        self._locate = locate
        self._decimal = decimal
        self._usual = usual
        self._block_width = max(1, _CELLS_IN_A_BLOCK // max(1, len(columns[0]))) if columns else 1
        self._blocks: dict[tuple[int, str], Floats] = {}

    def read(self, column: int) -> Floats:
        return self._reading(column, self._decimal or self._mark(column)).copy()

    def _reading(self, column: int, mark: str) -> Floats:
        block, place = divmod(column, self._block_width)
        if (block, mark) not in self._blocks:
            columns = self._columns[block * self._block_width : (block + 1) * self._block_width]
            self._blocks[block, mark] = _parse(pl.concat(columns), mark).reshape(len(columns), -1)
        values: Floats = self._blocks[block, mark][place]
        return values

    def _mark(self, column: int) -> str:
        """A column's own evidence comes first, then that of the others, then what is usual in such a file."""
        cells = self._columns[column]
        first = [cell for cell in cells.head(20) if cell]
        likely = "," if any("," in cell for cell in first) else "."
        is_shown = any(likely in cell and not re.search(_LIKE_THOUSANDS, cell) for cell in first)
        if self._is_all_numbers(column, likely) and (is_shown or not cells.str.contains(_LIKE_THOUSANDS).any()):
            return likely
        evidence = self._evidence(column)
        if len(evidence) > 1:
            raise self._mixed(column, evidence)
        if evidence:
            return next(iter(evidence))
        open_rows = np.flatnonzero(
            (self._reading(column, ".") != self._reading(column, ",")) & ~np.isnan(self._reading(column, "."))
        )
        if not open_rows.size:
            return "."
        if len(self._marks_shown) == 1:
            return next(iter(self._marks_shown))
        if self._usual and not self._marks_shown:
            return self._usual
        raise self._open(column, open_rows)

    def _is_all_numbers(self, column: int, mark: str) -> bool:
        return int(np.isnan(self._reading(column, mark)).sum()) == self._columns[column].null_count()

    def _evidence(self, column: int) -> dict[str, NDArray[np.intp]]:
        """For each mark, the rows that are numbers only with that mark, if there are any."""
        point, comma = (~np.isnan(self._reading(column, mark)) for mark in MARKS)
        rows = {".": np.flatnonzero(point & ~comma), ",": np.flatnonzero(comma & ~point)}
        return {mark: found for mark, found in rows.items() if found.size}

    @cached_property
    def _marks_shown(self) -> set[str]:
        # A column with other text in it may hold `1.2` or `3,4` by chance.
        return {mark for each in self._witnesses for mark in self._evidence(each) if self._is_all_numbers(each, mark)}

    def _mixed(self, column: int, evidence: dict[str, NDArray[np.intp]]) -> SpecError:
        common, rare = sorted(evidence, key=lambda mark: -evidence[mark].size)
        odd, other = int(evidence[rare][0]), int(evidence[common][0])
        cells = self._columns[column]
        return fault(
            f"{cells[odd]} is written for a decimal {MARKS[rare]}, but {cells[other]} in the same column for a decimal "
            f"{MARKS[common]}.{likewise(evidence[rare].size, 'cell')}",
            self._locate(odd, column),
            "Write all the column's numbers in one way.",
        )

    def _open(self, column: int, rows: NDArray[np.intp]) -> SpecError:
        row = int(rows[0])
        point, comma = (f"{self._reading(column, mark)[row]:.12g}" for mark in MARKS)
        return fault(
            f"{self._columns[column][row]} could be {point} or {comma}, and the rest of the table does not settle it."
            f"{likewise(rows.size, 'cell')}",
            self._locate(row, column),
            f'After the file\'s name, add `(decimal = ".")` for {point} or `(decimal = ",")` for {comma}.',
        )


def likewise(count: int, noun: str) -> str:
    """The end of a message that shows the first of `count` faults."""
    return f" The same goes for {counted(count - 1, f'more {noun}')}." if count > 1 else ""


def _parse(cells: pl.Series, mark: str) -> Floats:
    """The cells as numbers with this decimal mark, and NaN for those that are not."""
    plain = cells if mark == "." else cells.str.replace(".", "?", literal=True).str.replace(",", ".", literal=True)
    values: Floats = plain.cast(pl.Float64, strict=False).to_numpy(writable=True)
    # The cast also takes `nan` and overflows, so only its finite values stand.
    unread = ~np.isfinite(values)
    if np.count_nonzero(unread) > cells.null_count():
        rows = np.flatnonzero(unread & cells.is_not_null().to_numpy())
        # Labels repeat, and the patterns are slow.
        odd = cells.gather(rows)
        distinct = odd.unique()
        numbers = distinct.to_frame("cell").select(_formatted(mark)).to_series().to_numpy()
        values[rows] = numbers[odd.cast(pl.Enum(distinct)).to_physical().to_numpy()]
    return values


@cache
def _formatted(mark: str) -> pl.Expr:
    """Reads what a plain cast cannot: thousands, currencies, brackets for a loss, per cent and `unlimited`."""
    decimal, thousands = (r"\.", ",") if mark == "." else (",", r"\.")
    grouped = "|".join(rf"[1-9][0-9]{{0,2}}(?:{each}[0-9]{{3}})+" for each in (thousands, " ", "['’]"))
    lakhs = r"|[1-9][0-9]?(?:,[0-9]{2})+,[0-9]{3}" if mark == "." else ""
    digits = r"[0-9]+(?:_[0-9]+)*"
    figure = rf"(?:(?:{grouped}{lakhs}|{digits})(?:{decimal}(?:{digits})?)?|{decimal}{digits})(?:[eE][-+]?[0-9]+)?"
    amount = rf"(?:(?:{_CURRENCY} ?)?{figure}|{figure} ?(?:%|{_CURRENCY}))"
    number = rf"^(?:(?:[-+] ?)?{amount}|\( ?{amount} ?\)|{_CURRENCY} ?(?:- ?{figure}|\({figure}\)))$"

    cell = pl.col("cell").str.replace_all(r"\s+", " ").str.replace_all("[−–]", "-")
    if mark == ",":  # `12,-` is a price with no cents. `12.-` is not taken, since people of either mark write it
        cell = cell.str.replace(r"([0-9]),(?:--?|—)( ?[^-0-9]*)$", "${1},0${2}")
    bare = cell.str.extract(r"[.,]?[0-9][0-9.,_ '’]*(?:[eE][-+]?[0-9]+)?", 0).str.replace_all(f"[{thousands}_ '’]", "")
    # An exponent in place of a division keeps 12% equal to 0.12 to the last bit.
    scale = pl.when(cell.str.contains("%", literal=True)).then(pl.lit("e-2")).otherwise(pl.lit(""))
    size = (bare.str.replace(",", ".", literal=True) + scale).cast(pl.Float64, strict=False)
    sign = pl.when(cell.str.contains(r"^[^0-9]*[-(]")).then(-1.0).otherwise(1.0)
    return (
        pl.when(cell.str.contains(number) & size.is_finite())
        .then(sign * size)
        .when(cell.str.contains(rf"^[-+]?{_INFINITY}$"))
        .then(sign * np.inf)
        .when(cell.str.contains(rf"^(?:{_CURRENCY} ?-|- ?{_CURRENCY})$"))  # zero, in an accounting format
        .then(0.0)
    )
