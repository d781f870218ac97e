"""A small subset that still has some property, in about k log n tests for k of n items."""

from collections.abc import Callable, Sequence
from typing import TypeVar

Item = TypeVar("Item")
_MOST_TESTS = 80


def fewest(items: Sequence[Item], suffice: Callable[[list[Item]], bool]) -> list[Item]:
    """All the items must suffice, and none at all not. Runs of them are dropped, the last first, in ever shorter runs.

    Unless the tests run out, none of those that are left can be spared.
    """
    kept, run, tests = list(items), len(items), 0
    while run > 1:
        run = (min(run, len(kept)) + 1) // 2
        for end in range(len(kept), 0, -run):
            rest = kept[: max(end - run, 0)] + kept[end:]
            if rest and (tests := tests + 1) <= _MOST_TESTS and suffice(rest):
                kept = rest
    return kept
