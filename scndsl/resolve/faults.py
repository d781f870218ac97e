"""Many faults as one SpecError.

A SpecError with no errors says that the cause has been reported already.
"""

from collections.abc import Callable, Iterable
from typing import TypeVar

import attrs
import numpy as np

from scndsl.arrays.axes import Bools
from scndsl.diagnostics import Diagnostic, SpecError
from scndsl.resolve.masks import Cell

Item = TypeVar("Item")
Made = TypeVar("Made")
_MOST_OF_A_KIND = 10  # faults that are shown one by one; the rest are counted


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
    """Raise for the first few marked cells. The last error says how many more there are."""
    if not mask.any():
        return
    cells = np.flatnonzero(mask)
    firsts = np.transpose(np.unravel_index(cells[:_MOST_OF_A_KIND], mask.shape)).tolist()
    shown = [each for each in map(explain, firsts) if each is not None]
    if shown and len(cells) > _MOST_OF_A_KIND:
        more = f"There are {len(cells) - _MOST_OF_A_KIND:,} more like this."
        shown[-1] = attrs.evolve(shown[-1], hint=f"{shown[-1].hint} {more}".strip())
    raise SpecError(shown)
