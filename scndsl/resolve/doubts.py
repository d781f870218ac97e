"""Warnings about a whole Model: what is legal, but probably a slip."""

from collections.abc import Iterator

from scndsl.diagnostics import Diagnostic
from scndsl.ir.model import Model
from scndsl.resolve.dead_ends import dead_ends
from scndsl.resolve.magnitudes import awkward_sizes
from scndsl.resolve.swaps import swapped_coordinates


def doubts(model: Model) -> Iterator[Diagnostic]:
    if len(model.sites):
        yield from dead_ends(model)
        yield from swapped_coordinates(model.sites)
    yield from awkward_sizes(model)
