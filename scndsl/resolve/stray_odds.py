"""Warns of an unread column that looks like the probabilities of scenarios which have none."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np

from scndsl.arrays.axes import Axis
from scndsl.diagnostics import SpecError, nearest
from scndsl.resolve.entity import Entity
from scndsl.resolve.placing import Placed
from scndsl.resolve.sheet import SheetColumn

if TYPE_CHECKING:
    from scndsl.resolve.resolver import Resolver

_LONG_WORDS = ("probability", "probabilities", "likelihood")
_SHORT_WORDS = {"prob", "probs", "chance", "chances", "odds"}  # matched exactly, since `change` is no slip
_WEIGHTS = {"p", "pr", "w", "weight", "weights", "weighting", "frequency", "freq"}
_LIKENESS = 0.8
_ROUNDING = 0.02  # of a sum of shares that were rounded to whole percentages
_TITLE = "Nothing reads {}, so the scenarios are equally likely."
_ELSEWHERE = "If it holds their probabilities, give `scenarios` a table with a row for each: id and probability."


def names_a_chance(name: str) -> bool:
    return any(word in _SHORT_WORDS or nearest(word, _LONG_WORDS, _LIKENESS) for word in name.split("_"))


def warn_of_stray_odds(entity: Entity, placed: Placed, name: str) -> bool:
    """Whether this unread column got the warning."""
    resolver, column = entity.resolver, placed.sheet.columns[name]
    if not _lacks_probabilities(resolver):
        return False
    if entity is resolver.context(Axis.SCENARIO):
        hint = _own_hint(placed, name)
    else:
        hint = _ELSEWHERE if placed.rows.shape[Axis.SCENARIO] > 1 and names_a_chance(name) else ""
    if hint:
        resolver.errors.warn(_TITLE.format(name), column.header, hint)
    return bool(hint)


def warn_of_dropped_odds(resolver: Resolver) -> None:
    """`distinct` takes the scenarios' labels, and leaves the column beside them."""
    if _lacks_probabilities(resolver):
        for placed in resolver.context(Axis.SCENARIO).tables:
            for name in filter(names_a_chance, placed.sheet.dropped):
                resolver.errors.warn(_TITLE.format(name), placed.sheet.dropped[name].header, _ELSEWHERE)


def _lacks_probabilities(resolver: Resolver) -> bool:
    listed = resolver.context(Axis.SCENARIO)
    return listed.count > 1 and not listed.gives("probability") and "probability" not in resolver.changes


def _own_hint(placed: Placed, name: str) -> str:
    """Empty unless the header speaks of chances or weights, or the cells add up to a whole."""
    total = _total(placed.sheet.columns[name])
    is_whole = any(math.isclose(total, whole, rel_tol=_ROUNDING) for whole in (1, 100))
    if not (is_whole or names_a_chance(name) or name in _WEIGHTS or name.endswith("_weight")):
        return ""
    if total > 1 + _ROUNDING and name.isidentifier():
        return f"If it holds their weights, write `probability = {name} / {total:.12g}` in the block."
    return f"If it holds their probabilities, {placed.sheet.renaming(name, 'probability')}."


def _total(column: SheetColumn) -> float:
    """NaN unless its cells could be weights."""
    try:
        numbers = column.numbers()
    except SpecError:  # the decimal mark is in doubt, which is no fault in a column that nothing reads
        return math.nan
    return math.nan if (numbers < 0).any() or np.isinf(numbers).any() else float(np.nansum(numbers))
