"""Warns of numbers too far apart or too small for a solver, which has 16 figures and accepts errors of a millionth."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from scndsl.arrays.axes import Floats, first_true
from scndsl.diagnostics import Diagnostic, Span
from scndsl.ir.algebra import Scale, descendants
from scndsl.ir.model import Model
from scndsl.ir.network import Attribute

_WIDEST_AMOUNTS = 1e9
_WIDEST_COSTS = 1e12  # a site may well cost a billion times what a unit does
_WIDEST = 1e15
_SMALLEST_UNITS = 1e-3  # where even the largest amount is below this, a millionth is no longer a rounding error
_NOISE = 1e-10  # what rounding leaves of a 0, as in the distance between two sites at one place

# The compiler cuts a limit down to what could be used, so only a small one does harm.
_LIMITS = ("supply", "supply_capacity", "capacity", "product_capacity", "storage")
_AMOUNTS = ("demand", "min_supply", "min_volume", "min_product_volume", "initial_stock")
_MONEY = (
    "fixed_cost", "operating_cost", "closing_cost", "unit_cost", "supply_cost", "inbound_cost", "holding_cost",
    "disposal_cost", "shortage_cost", "prestock_cost", "price",
)  # fmt: skip


class _Range(NamedTuple):
    least: float
    most: float
    what: str
    attribute: Attribute

    @property
    def place(self) -> Span | None:
        """Of the largest."""
        return self.attribute.place(first_true(np.abs(self.attribute.values) == self.most))


def awkward_sizes(model: Model) -> Iterator[Diagnostic]:
    def ranges(names: Sequence[str]) -> list[_Range]:
        return [
            _Range(*_extremes(attribute.values), f"the {name} of {group.name}", attribute)
            for group in (*model.sites.groups, *model.lanes.groups)
            for name, attribute in group.attributes.items()
            if name in names
        ]

    needs = ranges(_AMOUNTS)
    amounts = [*needs, *(each._replace(most=0.0) for each in ranges(_LIMITS))]
    money = ranges(_MONEY)
    apart = [
        *_too_wide(amounts, _WIDEST_AMOUNTS, "Round the small amounts to 0, or check the units of the large."),
        *_too_wide(money, _WIDEST_COSTS, "To forbid something, close it or leave it out, in place of a huge cost."),
    ]
    yield from apart or _too_wide([*amounts, *money], _WIDEST, "Count in other units, such as tonnes for grams.")
    yield from _too_small(needs)
    for rule in model.constraints:
        factors = [np.ones(1), *(node.factor for node in descendants(rule.difference) if isinstance(node, Scale))]
        if (most := max(_extremes(each)[1] for each in factors)) >= _WIDEST_AMOUNTS:
            title = f"The factor {most:.3g} in {rule.name} may be too far from the other numbers for a solver."
            hint = "Use the smallest factor that holds, or larger units. A binary times a decision needs no factor."
            yield Diagnostic(title, rule.span, hint)


def _extremes(values: Floats) -> tuple[float, float]:
    """The smallest and largest size, leaving out 0, `unlimited` and what is not given."""
    sizes = np.abs(values)
    counts = (sizes > _NOISE) & (sizes < np.inf)
    return float(sizes.min(where=counts, initial=np.inf)), float(sizes.max(where=counts, initial=0.0))


def _too_wide(ranges: Sequence[_Range], widest: float, hint: str) -> Iterator[Diagnostic]:
    if ranges:
        low, high = min(ranges, key=lambda each: each.least), max(ranges, key=lambda each: each.most)
        if high.most / widest >= low.least:
            pair = f"{high.most:.3g} in {high.what}, and {low.least:.3g} in {low.what}"
            yield Diagnostic(f"Some numbers are too far apart for a solver to be exact: {pair}.", high.place, hint)


def _too_small(amounts: Sequence[_Range]) -> Iterator[Diagnostic]:
    if amounts and 0 < (high := max(amounts, key=lambda each: each.most)).most < _SMALLEST_UNITS:
        title = f"The amounts are too small for a solver to be exact: the largest is {high.most:.3g}, in {high.what}."
        hint = "Solvers and the audit accept errors of 0.000001. Count in smaller units, such as grams for tonnes."
        yield Diagnostic(title, high.place, hint)
