"""Demand that the network cannot reach, proven by a minimum cut, with no solver.

In each period a site is two nodes: what it has at hand, and what has passed through it.

    source --supply, initial stock--> at hand --capacity--> through --required demand--> sink
    at hand --storage--> at hand, a period later          through --lane--> at hand, a lead time later

Everything is open, and minimums, recipes and users' rules are left out, so no plan delivers more than this does.
It is solved for each product alone, and then for all of them together by size.
"""

from collections.abc import Iterator, Mapping
from enum import IntEnum

import attrs
import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from scndsl.arrays.axes import Axis, Bools, Floats, Ints, Shape, along, picked, positions, select, varies
from scndsl.arrays.linear import times
from scndsl.ir.model import Model
from scndsl.ir.network import Lanes, Sites
from scndsl.lower import limits

_SHORT = 1e-5  # of the need: ten times the audit's tolerance, so that no solver could call such a model feasible
_UNITS = 2**29  # SciPy's flows are 32-bit whole numbers, and two opposite arcs must not overflow
_CELLS_AT_ONCE = 200_000


class Arc(IntEnum):
    SUPPLY = 0
    INITIAL_STOCK = 1
    THROUGHPUT = 2
    STORAGE = 3
    LANE = 4


@attrs.frozen(kw_only=True, eq=False)
class Shortfall:
    """Cells are rows of (member, period)."""

    product: int | None  # None for all products together, by size
    scenario: int
    is_by_scenario: bool = True  # false where the network is the same in all
    need: float
    reach: float
    needy: Ints  # the cells whose demand makes up the need
    starved: Bools  # by site and period: more goods at hand there would help
    cut: Mapping[Arc, Ints]  # the full arcs that carry all that can arrive
    other_scenarios: Ints  # some more in which demand cannot be met


def shortfall(model: Model) -> Shortfall | None:
    """The largest in the first batch of scenarios that has any."""
    sites, lanes, size = model.sites, model.lanes, model.products.size
    required = sites.value("demand") * np.where(sites.may_fall_short, sites.value("min_fill"), 1.0)
    if not required.any():
        return None
    storage = limits.most_of_each(sites, None, "storage", size)
    prestock = np.where(sites.given("prestock_cost"), storage[:, :, :, :1], 0.0)
    each = {
        Arc.SUPPLY: times(limits.most_of_each(sites, "supply", "supply_capacity", size), sites.value("yield")),
        Arc.INITIAL_STOCK: sites.value("initial_stock") + prestock,
        Arc.THROUGHPUT: limits.most_of_each(sites, "product_capacity", "capacity", size),
        Arc.STORAGE: storage,
        Arc.LANE: np.where(lanes.carries, limits.most_of_each(lanes, "product_capacity", "capacity", size), 0.0),
    }
    found = next(_shortfalls(model, each, required, len(model.products)), None)
    has_pools = lanes.has("capacity") or any(map(sites.has, ("capacity", "supply_capacity", "storage")))
    if found or len(model.products) == 1 or not has_pools or varies(lanes.value("lead_time"), Axis.PRODUCT):
        return found

    def pooled(values: Floats, members: Sites | Lanes = sites, pool: str = "") -> Floats:
        volume = limits.volume(values, model.products)
        return np.minimum(volume, limits.scaled(members, pool).max(Axis.OPTION, keepdims=True)) if pool else volume

    pools = {Arc.SUPPLY: "supply_capacity", Arc.THROUGHPUT: "capacity", Arc.STORAGE: "storage", Arc.LANE: "capacity"}
    together = {arc: pooled(each[arc], lanes if arc is Arc.LANE else sites, pools.get(arc, "")) for arc in Arc}
    found = next(_shortfalls(model, together, pooled(required), 1), None)
    return found and attrs.evolve(found, product=None)


def _shortfalls(model: Model, rooms: Mapping[Arc, Floats], required: Floats, products: int) -> Iterator[Shortfall]:
    varied = (*rooms.values(), required, model.lanes.value("lead_time"))
    count = max(each.shape[Axis.SCENARIO] for each in varied)
    width = max(1, _CELLS_AT_ONCE // ((len(model.sites) + len(model.lanes)) * products * len(model.periods)))
    for start in range(0, count, width):
        if found := _Network(model, rooms, required, products, np.arange(start, min(start + width, count))).shortfall():
            yield attrs.evolve(found, is_by_scenario=count > 1)


class _Network:
    """A copy for each product and each of some scenarios, side by side."""

    def __init__(
        self, model: Model, rooms: Mapping[Arc, Floats], required: Floats, products: int, scenarios: Ints
    ) -> None:
        sites, lanes, periods = model.sites, model.lanes, len(model.periods)
        self.scenarios, self.shape = scenarios, (len(sites), 1, products, periods, len(scenarios))
        self.at_hand = np.arange(np.prod(self.shape)).reshape(self.shape)
        through = self.at_hand + self.at_hand.size
        self.source, self.sink = 2 * self.at_hand.size, 2 * self.at_hand.size + 1
        self.needs = np.zeros(self.sink + 1)
        self.needs[through] = select(required, Axis.SCENARIO, scenarios)

        supply = select(sites.value("supply"), Axis.SCENARIO, scenarios)
        self.suppliers = self.at_hand[_spread(supply > 0, self.shape)]

        period = positions(Axis.PERIOD, periods)
        lead_time = lanes.value("lead_time")[:, :, :products]  # products are pooled only where they all have one
        lead = np.minimum(select(lead_time, Axis.SCENARIO, scenarios), periods).astype(np.intp)
        arrival = np.minimum(period + lead, periods - 1)
        landings = picked(self.at_hand, [along(Axis.MEMBER, lanes.heads), None, None, arrival, None])
        is_stocked = sites.given("initial_stock") | sites.given("prestock_cost")
        source = np.array(self.source)
        ends: dict[Arc, tuple[Ints, Ints, Bools]] = {
            Arc.SUPPLY: (source, self.at_hand, sites.given("supply")),
            Arc.INITIAL_STOCK: (source, self.at_hand, is_stocked & (period == 0)),
            Arc.THROUGHPUT: (self.at_hand, through, period >= 0),
            Arc.STORAGE: (
                self.at_hand,
                np.roll(self.at_hand, -1, Axis.PERIOD),
                sites.may_stock & (period < periods - 1),
            ),
            Arc.LANE: (through[lanes.tails], landings, (period + lead < periods) & lanes.carries),
        }
        parts = []
        for arc, (tails, heads, exists) in ends.items():
            shape = (len(lanes if arc is Arc.LANE else sites), *self.shape[1:])
            marks = _spread(exists if arc is Arc.LANE else select(exists, Axis.SCENARIO, scenarios), shape)
            room = select(rooms[arc], Axis.SCENARIO, scenarios)
            columns = (tails, heads, room, np.array(arc), positions(Axis.MEMBER, shape[Axis.MEMBER]), period)
            parts.append([np.broadcast_to(each, shape)[marks] for each in columns])
        self.tails, self.heads, self.rooms, self.kinds, self.members, self.periods = map(
            np.concatenate, zip(*parts, strict=True)
        )

    def shortfall(self) -> Shortfall | None:
        is_starved = self._starved()
        inside = is_starved[self.tails] & is_starved[self.heads]
        enters = is_starved[self.heads] & ~inside
        count, parts = csgraph.connected_components(
            self._graph(self.tails[inside], self.heads[inside], np.ones(inside.sum())), directed=False
        )
        # The cut is added up again in the data's own numbers, so rounding cannot make a false proof.
        need = np.bincount(parts[is_starved], self.needs[is_starved], count)
        reach = np.bincount(parts[self.heads[enters]], self.rooms[enters], count)
        missing = np.where(need - reach > _SHORT * np.maximum(need, 1.0), need - reach, 0.0)
        if not missing.any():
            return None
        worst = missing.argmax()
        at_hand, through = (parts[:-2] == worst).reshape(2, *self.shape)
        needy = np.argwhere(through & (self.needs[self.at_hand + self.at_hand.size] > 0))
        product, scenario = needy[0, Axis.PRODUCT], needy[0, Axis.SCENARIO]
        enters &= parts[self.heads] == worst
        if (is_fed := enters & self._fed()[self.tails]).any():  # what nothing can get to is not the limit
            enters = is_fed
        cells = np.stack([self.members, self.periods], axis=1)
        is_short = (missing[parts[:-2]] > 0).reshape(-1, len(self.scenarios)).any(axis=0)
        return Shortfall(
            product=int(product),
            scenario=int(self.scenarios[scenario]),
            need=float(need[worst]),
            reach=float(reach[worst]),
            needy=needy[:, [Axis.MEMBER, Axis.PERIOD]],
            starved=at_hand[:, 0, product, :, scenario],
            cut={arc: cells[enters & (self.kinds == arc)] for arc in Arc},
            other_scenarios=np.delete(self.scenarios, scenario)[np.delete(is_short, scenario)],
        )

    def _starved(self) -> Bools:
        """The nodes from which more could still reach the sink, once the most has."""
        is_starved = np.zeros(self.sink + 1, bool)
        most = self.needs[self.at_hand + self.at_hand.size].sum((Axis.MEMBER, Axis.PERIOD)).max()
        if not most:
            return is_starved
        needy, scale = np.flatnonzero(self.needs), 2.0 ** np.floor(np.log2(_UNITS / most / 2))
        units = np.append(np.ceil(np.minimum(self.rooms, 2 * most) * scale), np.floor(self.needs[needy] * scale))
        graph = self._graph(np.append(self.tails, needy), np.append(self.heads, np.full(len(needy), self.sink)), units)
        graph.data = np.minimum(graph.data, _UNITS).astype(np.int32)
        graph.eliminate_zeros()
        spare = graph - csgraph.maximum_flow(graph, self.source, self.sink).flow
        spare.eliminate_zeros()
        is_starved[csgraph.breadth_first_order(spare.T.tocsr(), self.sink, return_predecessors=False)] = True
        is_starved[self.sink] = False
        return is_starved

    def _fed(self) -> Bools:
        """The nodes that any goods can reach. A site that is down or closed still counts as having its own supply."""
        is_open, is_fed = self.rooms > 0, np.zeros(self.sink + 1, bool)
        tails = np.append(self.tails[is_open], np.full(len(self.suppliers), self.source))
        graph = self._graph(tails, np.append(self.heads[is_open], self.suppliers), np.ones(len(tails)))
        is_fed[csgraph.breadth_first_order(graph, self.source, return_predecessors=False)] = True
        return is_fed

    def _graph(self, tails: Ints, heads: Ints, weights: Floats) -> sparse.csr_array:
        return sparse.csr_array((weights, (tails.astype(np.int32), heads.astype(np.int32))), (self.sink + 1,) * 2)


def _spread(marks: Bools, shape: Shape) -> Bools:
    """Where all products are taken together, any one's mark counts."""
    return np.broadcast_to(marks.any(Axis.PRODUCT, keepdims=True) if shape[Axis.PRODUCT] == 1 else marks, shape)
