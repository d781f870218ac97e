"""Many faults as one SpecError.

A SpecError with no errors says that the cause has been reported already.
"""

from collections.abc import Callable, Iterable, Sequence
from typing import TypeVar

import attrs
import numpy as np

from scndsl.arrays.axes import Bools
from scndsl.diagnostics import Diagnostic, SpecError, listed
from scndsl.resolve.masks import Cell

Item = TypeVar("Item")
Made = TypeVar("Made")
_MOST_OF_A_KIND = 3  # faults that are shown one by one; more than these are one message
_MOST_LINES = 8


def map_all(make: Callable[[Item], Made], items: Iterable[Item]) -> list[Made]:
    """What each item makes, or else the faults of all those that fail."""
    made, failures = [], []
    for item in items:
        try:
            made.append(make(item))
        except SpecError as error:
            failures.append(error)
    if failures:
        raise SpecError(dict.fromkeys(each for failure in failures for each in failure.errors))
    return made


def refuse_cells(mask: Bools, explain: Callable[[Cell], Diagnostic | None]) -> None:
    """Raise an error for each of a few marked cells. For many it is one error, which counts the rest."""
    if not mask.any():
        return
    cells = np.flatnonzero(mask)
    firsts = np.transpose(np.unravel_index(cells[: _MOST_LINES + 1], mask.shape)).tolist()
    shown = [each for each in map(explain, firsts) if each is not None]
    if shown and len(cells) > _MOST_OF_A_KIND:
        first, *others = shown
        more = f"There are {len(cells) - 1:,} more like this{_places(first, others, len(cells) - 1)}."
        shown = [attrs.evolve(first, title=f"{first.title} {more}")]
    raise SpecError(shown)


def _places(first: Diagnostic, others: Sequence[Diagnostic], count: int) -> str:
    """Where the other faults are, if that is on other lines of the first one's file."""
    spans = [each.span for each in others if each.span and first.span and each.span.file == first.span.file]
    lines = sorted({span.line for span in spans})
    if not lines or first.span is None or lines == [first.span.line]:
        return ""
    lead = ", on" if len(spans) == count else ", first on"
    return f"{lead} line{'s' if len(lines) > 1 else ''} {listed(map(str, lines), _MOST_LINES)}"
