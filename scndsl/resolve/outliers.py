"""Warns of a value that is about a thousand times the others in its column, as when one row is in other units."""

from __future__ import annotations

from contextlib import suppress
from typing import TYPE_CHECKING

import numpy as np

from scndsl.arrays.axes import Floats, Ints
from scndsl.diagnostics import SpecError
from scndsl.resolve.sheet import Sheet
from scndsl.tables.headers import is_figure
from scndsl.tables.numbers import likewise

if TYPE_CHECKING:
    from scndsl.resolve.entity import Entity

_TIMES_THE_USUAL = 300  # a slip of a thousand may well hit a value that was a third of the usual one
_TIMES_THE_NEXT = 100  # so that the top of a long tail is no slip
_ONE_IN = 10  # any more are a second kind of row
_ANY_SIZE = ("lat", "lon", "size", "probability", "availability")


def warn_of_outliers(entity: Entity) -> None:
    for name, placed in entity.columns.items():
        is_read = name in entity.words or name in entity.resolver.names_read or name == entity.name
        column = placed.sheet.columns[name]
        if is_read and name not in _ANY_SIZE and any(is_figure(cell) for cell in column.text.head(20) if cell):
            with suppress(SpecError):  # whatever reads the column reports it
                _check(entity, placed.sheet, name)


def _check(entity: Entity, sheet: Sheet, name: str) -> None:
    column = sheet.columns[name]
    rows, usual = _outliers(np.abs(column.numbers()))
    if not rows.size or _is_a_product_apart(sheet, rows):
        return
    row = int(rows[0])
    times = float(f"{abs(column.numbers()[row]) / usual:.2g}")
    is_limit = name in entity.words and entity.words[name].may_be_unlimited
    entity.resolver.errors.warn(
        f"The {name} `{column.text[row]}`{_owner(sheet, row)} is about {times:,.0f} times the others in its column, "
        f"whose median is {usual:,.6g}.{likewise(len(rows), 'cell')}",
        column.locate(row),
        "Check its units and its decimal mark." + (" For no limit, write `unlimited`." if is_limit else ""),
    )


def _outliers(sizes: Floats) -> tuple[Ints, float]:
    """The rows above a wide gap near the top, and the median of the rest."""
    counts = (sizes > 0) & (sizes < np.inf)
    ranked = sizes[counts]
    if len(ranked) >= 3 and ranked.max() / _TIMES_THE_USUAL >= ranked.min():
        ranked.sort()
        top = ranked[-max(1, len(ranked) // _ONE_IN) - 1 :]
        if (gaps := np.flatnonzero(top[1:] / _TIMES_THE_NEXT >= top[:-1])).size:
            least = top[gaps[0] + 1]
            if least / _TIMES_THE_USUAL >= (usual := float(np.median(ranked[ranked < least]))):
                return np.flatnonzero(counts & (sizes >= least)), usual
    return np.zeros(0, np.intp), 0.0


def _is_a_product_apart(sheet: Sheet, rows: Ints) -> bool:
    """Whether these are all the rows of their products, which may well be counted in other units."""
    if "product" not in sheet.columns:
        return False
    products = sheet.columns["product"].labels.positions
    return int(np.isin(products, products[rows]).sum()) == len(rows)


def _owner(sheet: Sheet, row: int) -> str:
    keys = [sheet.columns[key].text[row] or "" for key in ("id", "from", "to") if key in sheet.columns]
    return f" of {' -> '.join(keys)}" if keys else ""
