"""Finds a spreadsheet's totals, which would otherwise be read as members and count everything twice."""

from collections.abc import Iterator, Sequence
from contextlib import suppress

import numpy as np
import polars as pl

from scndsl.arrays.axes import Floats
from scndsl.diagnostics import Collector, SpecError, fault
from scndsl.resolve.sheet import CONTEXT_KEYS, Sheet, SheetColumn
from scndsl.tables.numbers import likewise

_STEMS = ("tot", "sum", "gesamt", "ergebnis", "合", "all ", "alle ")  # every total has one of these in it
_WORD = r"(?:(?:grand|sub|zwischen|gesamt)[ -]?)?(?:total[es]?|totaal|sum|suma|summe|gesamt|ergebnis|合计|合計)"
_ENDING = rf"{_WORD}(?: g[ée]n[ée]ral)?\W*$"
_GRAND = rf"(?i)^\W*{_ENDING}"
_LIKELY = rf"(?i)\b{_ENDING}"
_POSSIBLE = rf"(?i)\b{_WORD}\b|^(?:alle?|overall|insgesamt)\b"  # `Total Tools` and `All Saints` may well be shops
_NO_AMOUNTS = {"id", "from", "to", "option", "lat", "lon", "probability", *CONTEXT_KEYS}
_ROUNDING = 0.005  # by this share, a total may differ from the sum of the rounded figures above it


def refuse_totals(sheet: Sheet, key: str) -> None:
    """Raise where labels such as `Total` or `North Total` hold the sum of the other rows."""
    column = sheet.columns[key]
    labels, codes = column.labels.universe.labels, column.labels.positions
    suspects = _matching(_POSSIBLE, labels)
    if not suspects or len(labels) - len(suspects) < 2:
        return
    grand = _matching(_GRAND, labels)
    kinds = [*([each] for each in grand), sorted(set(suspects) - set(grand))]
    is_ordinary = ~np.isin(codes, suspects)

    def is_a_sum(kind: list[int], values: Floats) -> bool:
        """Of the ordinary rows, or of all the others, since those that look like totals may be members."""
        is_own = np.isin(codes, kind)
        return any(_adds_up(values[is_own], values[others]) for others in (is_ordinary, ~is_own))

    for name, values in _amounts(sheet, key):
        if totals := sorted(n for kind in kinds if is_a_sum(kind, values) for n in kind):
            label = labels[totals[0]]
            title = f"`{label}` is a total, not a member: its {name} is the sum of the others'."
            raise fault(title + likewise(len(totals), "label"), column.first(totals[0]), total_hint(key, label))


def warn_of_totals(errors: Collector, column: SheetColumn, owner: str) -> None:
    """A `Total` that is no sum may be out of date, or a firm of that name."""
    labels = column.labels.universe.labels
    if found := _matching(_LIKELY, labels):
        label = labels[found[0]]
        title = f"`{label}` looks like a total, and is read as a member of {owner}.{likewise(len(found), 'label')}"
        errors.warn(title, column.first(found[0]), total_hint("id", label))


def is_total(label: str) -> bool:
    return bool(_matching(_LIKELY, [label]))


def total_hint(key: str, label: str) -> str:
    return f'Remove the total, or leave it out with `(where {key} != "{label}")` after the file\'s name.'


def _amounts(sheet: Sheet, key: str) -> Iterator[tuple[str, Floats]]:
    for name, column in sheet.columns.items():
        if name != key and name not in _NO_AMOUNTS:
            with suppress(SpecError):  # whatever reads that column reports it
                yield name, np.nan_to_num(column.numbers(), posinf=0.0, neginf=0.0)


def _matching(pattern: str, labels: Sequence[str]) -> list[int]:
    everything = " ".join([*labels, ""]).lower()
    if not any(stem in everything for stem in _STEMS):
        return []
    return pl.Series(labels, dtype=pl.String).str.contains(pattern).arg_true().to_list()


def _adds_up(totals: Floats, others: Floats) -> bool:
    with np.errstate(over="ignore", invalid="ignore"):
        return bool(np.count_nonzero(others) > 1 and abs(totals.sum() - others.sum()) < _ROUNDING * abs(totals.sum()))
