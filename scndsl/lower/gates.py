"""Capacities, and the rows that stop what is closed:   quantity <= sum_o min(limit[o], most) open[o].

`most` is the quantity's derived bound. It makes `unlimited` finite, and tightens a limit that the network cannot fill.

Everything that leaves a site is gated, so by its balance a closed site also makes, receives and holds nothing. A row is
written only where it can bind, or makes the relaxation tighter.
"""

import numpy as np

from scndsl.arrays.axes import Axis, Bools, Floats, along, at_cells, cell_numbers, first_true, picked, scalar, varies
from scndsl.arrays.linear import Linear, times
from scndsl.diagnostics import Diagnostic, SpecError
from scndsl.ir.network import Lanes, Sites
from scndsl.lower import limits, money
from scndsl.lower.builder import EVERYWHERE, LARGEST, Origin
from scndsl.lower.flows import Flows
from scndsl.lower.opening import Opening
from scndsl.lower.origins import over
from scndsl.lower.sourcing import write_sole_sources

_CLEARLY = 1 - 1e-9  # one bound is tighter than another if it is below this share of it
_NEVER: Bools = scalar(False)


class NoBoundError(SpecError):
    """Something that may be closed has no finite bound."""


class Gates:
    def __init__(self, opening: Opening, flows: Flows) -> None:
        self.opening, self.flows, self.builder, self.model = opening, flows, flows.builder, flows.model
        self.size = flows.model.products.size
        self.closable = opening.may_be_closed
        self.most_flow, self.most_made, self.most_stock, self.most_disposed = (
            self.builder.uppers(getattr(flows.columns, name)) for name in ("flow", "made", "stock", "disposed")
        )

    def write(self) -> None:
        flows, sites = self.flows, self.model.sites
        incoming = self.builder.most(flows.inflow) + self.builder.most(flows.opening_stock)
        leaving = self.builder.most(flows.throughput)
        pays_by_build = (money.extra_handling(sites) > 0).any(Axis.OPTION, keepdims=True)
        origin = self._origin(sites, "", "unit_cost", flows.throughput)
        _require_bound(leaving, np.asarray(pays_by_build), origin, "what passes through a build of", "it")
        cover = self._site_capacities(leaving, incoming + times(self.most_made, sites.value("yield")))
        absorbed = np.minimum(leaving, cover) + self.most_stock + self.most_disposed + self.builder.most(flows.used)
        supply = self._supply(absorbed)
        self._storage()
        self._limit("serves_if_open", "demand", flows.served, flows.demand, scalar(np.inf), self.closable)
        self._limit(
            "disposes_if_open", "disposal_cost", flows.disposed, self.most_disposed, scalar(np.inf), self.closable
        )
        if len(self.model.lanes):
            self._lanes()
            self._lane_ends(np.where(incoming == 0, np.minimum(cover, supply), cover), absorbed)

    def _site_capacities(self, leaving: Floats, at_hand: Floats) -> Floats:
        """By product: the least bound on throughput that a gated row gives."""
        sites, flows = self.model.sites, self.flows
        most = np.minimum(leaving, at_hand)
        # Without one of its own, this limit is still what stops a product that is down, if `capacity` cannot.
        is_apart = (
            sites.has("product_capacity") or not self.size.all() or varies(sites.value("availability"), Axis.PRODUCT)
        )
        each = limits.scaled(sites, "product_capacity") if is_apart else scalar(np.inf)
        cover = self._limit("product_capacity", "product_capacity", flows.throughput, leaving, each, most=most)
        pooled = self._limit(
            "capacity",
            "capacity",
            flows.volume(flows.throughput),
            flows.pooled(np.minimum(leaving, cover)),
            limits.scaled(sites, "capacity"),
            most=flows.pooled(most),
        )
        return np.minimum(cover, limits.divided(pooled, self.size))

    def _supply(self, absorbed: Floats) -> Floats:
        """By product: the least bound on good output that a gated row gives."""
        sites, flows = self.model.sites, self.flows
        good = sites.value("yield")
        volume = flows.volume(flows.made)
        room = np.where(sites.given("supply_capacity"), limits.scaled(sites, "supply_capacity"), np.inf)
        pooled = self._limit("supply_capacity", "supply_capacity", volume, flows.pooled(self.most_made), room)
        cover = limits.divided(pooled, self.size)
        uses_inputs = np.zeros(flows.shape[:3], bool)
        uses_inputs[flows.usage.sites, 0, flows.usage.products] = True
        is_tighter = (times(self.most_made, good) < _CLEARLY * absorbed) | uses_inputs[..., None, None] | (good == 0)
        wanted = self.closable & is_tighter & _is_tighter(self.most_made, cover)
        cover = np.minimum(
            cover, self._limit("supply", "supply", flows.made, self.most_made, limits.scaled(sites, "supply"), wanted)
        )
        return np.where(self.most_made == 0, np.inf, times(cover, good))

    def _storage(self) -> None:
        sites, flows = self.model.sites, self.flows
        room = limits.scaled(sites, "storage")
        volume = flows.volume(flows.stock)
        cover = limits.divided(
            self._limit("storage", "storage", volume, flows.pooled(self.most_stock), room), self.size
        )
        wanted = self.closable & _is_tighter(self.most_stock, cover)
        self._limit("holds_if_open", "storage", flows.stock, self.most_stock, scalar(np.inf), wanted)
        if sites.has("prestock_cost"):
            left = np.maximum(room[:, :, :, :1] - flows.pooled(sites.value("initial_stock")), 0.0)
            bought = flows.volume(flows.prestock)
            self._limit("prestock_room", "storage", bought, self.builder.most(bought), left, is_first_period=True)

    def _lanes(self) -> None:
        """Each lane's own capacity, and its own opening."""
        lanes, flows, chosen = self.model.lanes, self.flows, self.opening.lane_chosen
        is_choice = self.opening.lane_columns >= 0
        cover = scalar(np.inf)
        if len(self.model.products) > 1 and lanes.has("capacity"):
            capacity = limits.scaled(lanes, "capacity")
            binds = capacity < _CLEARLY * flows.pooled(self.most_flow)
            room = np.where(binds, capacity, 0.0) * (chosen + ~is_choice)
            volume = flows.volume(flows.flow)
            self.builder.add_rows(
                self._origin(lanes, "lane_capacity", "capacity", volume), volume <= room, binds & flows.own_rows
            )
            cover = limits.divided(np.where(binds, capacity, np.inf), self.size)
        if not is_choice.any():
            return
        takes_all = write_sole_sources(self.opening, flows)
        self._gate_flow("lane_gate", chosen, is_choice & ~takes_all & _is_tighter(self.most_flow, cover))

    def _lane_ends(self, cover: Floats, absorbed: Floats) -> None:
        """A lane with no opening of its own is tied to that of each end."""
        lanes, flows, opening = self.model.lanes, self.flows, self.opening
        if (leaves := opening.follows_ends & self.closable[lanes.tails]).any():
            wanted = leaves & _is_tighter(self.most_flow, cover[lanes.tails])
            self._gate_flow("sends_if_open", opening.at(lanes.tails, leaves), wanted)
        if (arrives := opening.follows_ends & self.closable[lanes.heads]).any():
            # The balance sees only when a flow arrives, and the lane must be open when it leaves.
            room = picked(absorbed, [along(Axis.MEMBER, lanes.heads), None, None, None, None])
            wanted = arrives & ((flows.lead > 0) | (self.most_flow < _CLEARLY * room))
            self._gate_flow("receives_if_open", opening.at(lanes.heads, arrives), wanted)

    def _gate_flow(self, name: str, is_open: Linear, where: Bools) -> None:
        """flow <= most open, once for each column."""
        flows = self.flows
        where = where & (self.most_flow > 0)
        if flows.is_design.any():
            for_design = where.any(Axis.SCENARIO, keepdims=True) & (self.model.scenarios.key.codes == 0)
            where = np.where(flows.is_design, for_design, where & flows.own_rows)
        else:
            where = where & flows.own_rows
        origin = self._origin(self.model.lanes, name, "", flows.flow)
        _require_bound(self.most_flow, where, origin, "the flow on", "the lane, or a site on its way,")
        cells = np.flatnonzero(np.broadcast_to(where, self.most_flow.shape))
        switches = is_open.take_cells(at_cells(cell_numbers(is_open.shape), self.most_flow.shape, cells))
        flow, most = (along(Axis.MEMBER, each.take(cells)) for each in (flows.columns.flow, self.most_flow))
        self.builder.add_listed_rows(origin, Linear.of_columns(flow) <= most * switches, cells)

    def _limit(
        self,
        name: str,
        attribute: str,
        quantity: Linear,
        reach: Floats,
        limit: Floats,
        wanted: Bools = _NEVER,
        *,
        most: Floats | None = None,
        is_first_period: bool = False,
    ) -> Floats:
        """A row where a build's limit is below the `reach` of the quantity's columns, or where one is wanted anyway.

        It gives the row's bound under the best build, and infinity where there is no row.
        """
        sites = self.model.sites
        tightest = np.where(sites.has_option, limit, np.inf).min(Axis.OPTION, keepdims=True)
        where = (tightest < _CLEARLY * reach) | (wanted & (reach > 0))
        if not where.any():
            return scalar(np.inf)
        usable = np.where(where & sites.has_option, np.minimum(limit, reach if most is None else most), 0.0)
        bound: Floats = usable.max(Axis.OPTION, keepdims=True)
        origin = self._origin(sites, name, attribute, quantity.broadcast(where.shape))
        _require_bound(bound, where, origin, "what passes through", "it")
        builds = self.opening.builds.take({Axis.PERIOD: scalar(0)}) if is_first_period else self.opening.builds
        own_rows = self.flows.own_rows if origin.layout.shape[3:] == self.flows.shape[3:] else EVERYWHERE
        self.builder.add_rows(origin, quantity <= (usable * builds).sum(Axis.OPTION), where & own_rows)
        return np.where(where, bound, np.inf)

    def _origin(self, members: Sites | Lanes, name: str, attribute: str, quantity: Linear) -> Origin:
        return over(self.model, members, name, attribute, quantity.shape)


def _is_tighter(bound: Floats, cover: Floats) -> Bools:
    """Whether a gate of its own would say more than the row that covers it, if there is one."""
    return (bound < _CLEARLY * cover) | np.isinf(cover)


def _require_bound(bound: Floats, where: Bools, origin: Origin, what: str, owner: str) -> None:
    if (endless := np.broadcast_to((bound >= LARGEST) & where, origin.layout.shape)).any():
        cell = origin.layout.describe(first_true(endless))
        title = f"Nothing in the data limits {what} {cell}, and it needs a limit because it may be closed."
        hint = (
            "Demand gives none where a negative cost, an objective or a constraint rewards more flow. "
            f"Give {owner} a capacity of a realistic size, or limit the supply or the storage."
        )
        raise NoBoundError([Diagnostic(title, origin.family("", np.flatnonzero(endless)[:1]).span(0), hint)])
