"""The three context sets: products, periods and scenarios."""

from typing import Literal

import attrs

from scndsl.arrays.axes import Axis, Bools, Floats, Ints, positions
from scndsl.diagnostics import Span
from scndsl.ir.layout import Key


@attrs.frozen(kw_only=True, eq=False)
class ContextSet:
    """A set that the spec does not declare has one member, whose label is empty."""

    axis: Axis
    labels: tuple[str, ...]
    span: Span | None  # None where it is not declared

    @property
    def is_declared(self) -> bool:
        return self.span is not None

    @property
    def key(self) -> Key:
        return Key(self.axis.noun, self.labels, positions(self.axis, len(self)), self.axis)

    def __len__(self) -> int:
        return len(self.labels)


@attrs.frozen(kw_only=True, eq=False)
class Products(ContextSet):
    size: Floats


@attrs.frozen(kw_only=True, eq=False)
class Periods(ContextSet):
    discount: Floats


@attrs.frozen(kw_only=True, eq=False)
class Scenarios(ContextSet):
    probability: Floats  # along the scenario axis, and never broadcast
    # In a tree: for each period and scenario, the scenario whose decisions those are. Mostly, itself.
    owner: Ints | None = None
    origin: Literal["listed", "enumerated", "sampled"] = "listed"
    listed: tuple[tuple[str, float], ...] = ()  # those that the spec lists, with their probabilities
    draws: int = 0  # sampled: how many were drawn in all, before identical ones were merged
    seed: int = 0
    left_out: float = 0.0  # `enumerate up to`: the probability of the outage patterns that are not here

    @property
    def owns(self) -> Bools:
        """By period and scenario: whether the decisions there are the scenario's own, and not an ancestor's."""
        own = positions(Axis.SCENARIO, len(self))
        result: Bools = own == (own if self.owner is None else self.owner)
        return result
