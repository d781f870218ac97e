"""What follows from an answer: what is open when, and what passes through each site."""

import math
from collections.abc import Iterator, Sequence
from functools import cached_property

import attrs
import numpy as np
from numpy.typing import NDArray

from scndsl.arrays.axes import Axis, Bools, Floats, Ints, Scalar, Shape, along, first, positions, resized, spread
from scndsl.ir.answer import Answer
from scndsl.ir.model import Model
from scndsl.ir.network import Lanes, Sites
from scndsl.ir.vocabulary import OpeningStatus

BATCH_CELLS = 500_000  # a few megabytes for each temporary array


def previous(values: NDArray[Scalar], start: NDArray[Scalar]) -> NDArray[Scalar]:
    """In each period the values of the one before it, and `start` in the first."""
    before_first = np.broadcast_to(start, resized(values.shape, Axis.PERIOD, 1))
    return np.concatenate([before_first, values[:, :, :, :-1]], Axis.PERIOD)


def destinations(shape: Shape, rows: Ints, periods: Ints | None = None) -> Ints:
    """Cell numbers in `shape` for an array whose members move to `rows` (a vector), and perhaps to other periods."""
    places = [positions(axis, shape[axis]) for axis in Axis]
    places[Axis.MEMBER] = along(Axis.MEMBER, rows)
    if periods is not None:
        places[Axis.PERIOD] = periods
    cells = places[0]
    for place, length in zip(places[1:], shape[1:], strict=True):
        cells = cells * length + place
    return cells


def added_into(shape: Shape, cells: Ints, values: Floats | Bools) -> Floats:
    sums = np.bincount(cells.ravel(), np.broadcast_to(values, cells.shape).ravel(), math.prod(shape))
    return np.asarray(sums, np.float64).reshape(shape)


@attrs.frozen(eq=False, slots=False)
class Openings:
    """The design of all sites or all lanes. A lane has one build."""

    members: Sites | Lanes
    builds: Bools  # by member, option and period

    @cached_property
    def is_open(self) -> Bools:
        return np.asarray(self.builds.any(Axis.OPTION, keepdims=True))

    @cached_property
    def was_open(self) -> Bools:
        """In the period before. Before the first, what exists is open."""
        return previous(self.is_open, self.has_status(OpeningStatus.EXISTING))

    @cached_property
    def has_been_open(self) -> Bools:
        """At any earlier time."""
        return np.logical_or.accumulate(self.was_open, Axis.PERIOD)

    @cached_property
    def build(self) -> Ints:
        """The position of the open option, and 0 where there is none."""
        return np.asarray(self.builds.argmax(Axis.OPTION, keepdims=True))

    @cached_property
    def earlier_build(self) -> Ints:
        return previous(self.build, np.zeros((), np.intp))

    @property
    def moves(self) -> Bools:
        """Where a member stays open, in another build."""
        moves: Bools = self.is_open & self.was_open & (self.build != self.earlier_build)
        return moves

    @property
    def closes(self) -> Bools:
        return self.was_open & ~self.is_open

    def has_status(self, status: OpeningStatus) -> Bools:
        has: Bools = self.members.status == status
        return has

    def value(self, name: str, scenarios: slice = slice(None)) -> Floats:
        """An attribute of the open build, in some scenarios."""
        values = in_scenarios(self.members.value(name), scenarios)
        return values if values.shape[Axis.OPTION] == 1 else np.take_along_axis(values, self.build, Axis.OPTION)


def openings(model: Model, answer: Answer) -> tuple[Openings, Openings]:
    """Of the sites, and of the lanes."""
    return Openings(model.sites, answer.site_open > 0.5), Openings(model.lanes, answer.lane_open > 0.5)


def in_scenarios(values: NDArray[Scalar], scenarios: slice) -> NDArray[Scalar]:
    return values if values.shape[Axis.SCENARIO] == 1 else values[..., scenarios]


@attrs.frozen(eq=False, slots=False)
class Activity:
    """The network in a batch of scenarios."""

    model: Model
    answer: Answer
    sites: Openings
    lanes: Openings
    scenarios: slice

    def site(self, attribute: str) -> Floats:
        return self.sites.value(attribute, self.scenarios)

    def lane(self, attribute: str) -> Floats:
        return self.lanes.value(attribute, self.scenarios)

    def given(self, attribute: str) -> Bools:
        """Where sites have an attribute."""
        return in_scenarios(self.model.sites.given(attribute), self.scenarios)

    def decision(self, name: str) -> Floats:
        return in_scenarios(getattr(self.answer, name), self.scenarios)

    def volume(self, amount: Floats) -> Floats:
        """All products together, by their sizes."""
        size = in_scenarios(self.model.products.size, self.scenarios)
        return np.asarray((size * amount).sum(Axis.PRODUCT, keepdims=True))

    @property
    def shape(self) -> Shape:
        """Of a quantity at the sites."""
        return self.decision("made").shape

    @cached_property
    def arrival(self) -> Ints:
        """The period in which each flow arrives, or the count of periods if that is after the last."""
        count = len(self.model.periods)
        return np.asarray(np.minimum(positions(Axis.PERIOD, count) + self.lane("lead_time"), count), np.intp)

    @cached_property
    def inflow(self) -> Floats:
        longer = resized(self.shape, Axis.PERIOD, len(self.model.periods) + 1)
        cells = destinations(longer, self.model.lanes.heads, self.arrival)
        return added_into(longer, cells, self.decision("flow"))[:, :, :, :-1]

    @cached_property
    def outflow(self) -> Floats:
        return added_into(self.shape, destinations(self.shape, self.model.lanes.tails), self.decision("flow"))

    @cached_property
    def throughput(self) -> Floats:
        return self.outflow + self.decision("served")

    @cached_property
    def used(self) -> Floats:
        used, made, sites = np.zeros(self.shape), self.decision("made"), self.model.sites
        for echelon, start in zip(sites.groups, sites.starts, strict=False):
            if recipe := echelon.recipe:
                own = slice(start, start + len(echelon))
                needs = along(Axis.PRODUCT, recipe.quantities) * made[own, :, recipe.products]
                np.add.at(np.moveaxis(used[own], Axis.PRODUCT, 0), recipe.inputs, np.moveaxis(needs, Axis.PRODUCT, 0))
        return used

    @cached_property
    def opening_stock(self) -> Floats:
        return previous(self.decision("stock"), self.site("initial_stock") + self.answer.prestock)

    @cached_property
    def demand(self) -> Floats:
        return spread(self.site("demand"), self.shape)


def batches(model: Model, answer: Answer) -> Iterator[Activity]:
    sites, lanes = openings(model, answer)
    cells = first(answer.flow, Axis.SCENARIO).size + first(answer.made, Axis.SCENARIO).size
    step = max(1, BATCH_CELLS // max(1, cells))
    for start in range(0, len(model.scenarios), step):
        yield Activity(model, answer, sites, lanes, slice(start, start + step))


def joined(parts: Sequence[Floats]) -> Floats:
    """Batches of scenarios, end to end."""
    return np.concatenate(parts, Axis.SCENARIO)


def site_quantity(model: Model, answer: Answer, name: str) -> Floats:
    """A decision or a derived quantity at every site, in every scenario."""
    if name in attrs.fields_dict(Answer):
        decision: Floats = getattr(answer, name)
        return decision
    return joined([getattr(batch, name) for batch in batches(model, answer)])
