"""Bounds from the balances: a site sends no more than can reach it, and takes in no more than it can pass on."""

from collections.abc import Callable, Iterator
from functools import cached_property

import attrs
import numpy as np
from scipy import sparse

from scndsl.arrays.axes import Axis, Floats, Ints, picked, select, spread
from scndsl.arrays.linear import times
from scndsl.lower.flows import Flows
from scndsl.lower.limits import divided

MOVERS = ("flow", "made", "stock", "disposed", "prestock")  # the decisions that move goods
_ROUNDS_IN_CYCLES = 4  # each round is valid, and later ones gain little
_DEEPEST_RECIPE = 12


@attrs.define(eq=False)
class Most:
    """Upper bounds by site or lane, product, period and scenario."""

    flow: Floats
    made: Floats
    stock: Floats
    disposed: Floats
    prestock: Floats


@attrs.frozen(eq=False)
class Waste:
    """The most flow that serves no demand, by product and scenario."""

    unused: Floats  # disposed of, or left over at the end
    circling: Floats
    spoilt: Floats  # made at a yield of 0


class Reach:
    def __init__(self, flows: Flows) -> None:
        self.flows, self.model, self.topology = flows, flows.model, flows.topology
        sites, lanes = flows.model.sites, flows.model.lanes
        self.good = spread(sites.value("yield"), (len(sites), 1, len(flows.model.products), 1, 1))
        self.has_lead = bool(flows.lead.any())
        self.spans_periods = self.has_lead or bool((flows.columns.stock >= 0).any())
        numbers, shape = np.arange(len(lanes)), (len(sites), len(lanes))
        self._leaving = sparse.csr_array((np.ones(len(lanes)), (lanes.tails, numbers)), shape)
        self._entering = sparse.csr_array((np.ones(len(lanes)), (lanes.heads, numbers)), shape)

    @cached_property
    def rounds(self) -> int:
        """A recipe's input learns its need one round after its product does."""
        levels = min(len(np.unique(self.flows.usage.products)), _DEEPEST_RECIPE)
        return (_ROUNDS_IN_CYCLES if self.topology.has_cycle else 1) + 2 * levels

    def current(self) -> Most:
        return Most(*(self.flows.builder.uppers(getattr(self.flows.columns, name)) for name in MOVERS))

    def keep(self, most: Most) -> None:
        for name in MOVERS:
            self.flows.builder.tighten(getattr(self.flows.columns, name), getattr(most, name))

    def sweep(self, waste: Waste) -> None:
        most = self.current()
        for _ in range(self.rounds):
            self.cap_waste(most, waste)
            self._cap_by_supply(most, waste)
            for lanes, total in self.needed(most, waste):
                np.minimum(most.flow[lanes], total, out=most.flow[lanes])
            self.backward(most, lambda values, _: values)
            self._forward(most)
        self.keep(most)

    def cap_waste(self, most: Most, waste: Waste) -> None:
        np.minimum(most.disposed, waste.unused, out=most.disposed)
        np.minimum(most.stock[:, :, :, -1:], waste.unused, out=most.stock[:, :, :, -1:])
        np.minimum(most.made, waste.spoilt, out=most.made, where=self.good == 0)

    def needed(self, most: Most, waste: Waste) -> Iterator[tuple[slice, Floats]]:
        """For each route: a lane carries no more than all that lies beyond it can take, from then on."""
        demand = np.broadcast_to(self.flows.demand, self.flows.shape)
        needs = self._by_echelon(demand + self._used(most.made))
        spares = self._by_echelon(most.disposed.sum(Axis.PERIOD, keepdims=True) + most.stock[:, :, :, -1:])
        if self.spans_periods:
            needs = np.flip(np.flip(needs, Axis.PERIOD).cumsum(Axis.PERIOD), Axis.PERIOD)
        leads_to = self.topology.leads_to()
        for lanes, (_, head) in zip(self.topology.lanes, self.topology.arrows, strict=True):
            need, spare = (each[leads_to[head]].sum(Axis.MEMBER, keepdims=True) for each in (needs, spares))
            total = need + np.minimum(spare, waste.unused)
            yield lanes, self._with_circling(total, demand, self.model.lanes.tails, lanes, waste)

    def backward(self, most: Most, shared: Callable[[Floats, Ints], Floats]) -> None:
        """`shared` gets the new bounds of some cells with their columns, and may loosen those that scenarios share."""
        flows, columns = self.flows, self.flows.columns
        for echelon in reversed(self.topology.order):
            sites = self.topology.sites[echelon]
            sent = self._summed(self._leaving, sites, most.flow) + flows.demand[sites]
            room = np.minimum(sent, flows.most_throughput[sites]) + self._used(most.made)[sites] + most.disposed[sites]
            stock = most.stock[sites]
            if stock.any():
                for period in reversed(range(stock.shape[Axis.PERIOD] - 1)):
                    now, then = (np.s_[:, :, :, each : each + 1] for each in (period, period + 1))
                    np.minimum(stock[now], shared(room[then] + stock[then], columns.stock[sites][now]), out=stock[now])
                room = room + stock
            made, prestock = most.made[sites], most.prestock[sites]
            np.minimum(made, shared(divided(room, self.good[sites]), columns.made[sites]), out=made)
            np.minimum(prestock, room[:, :, :, :1].max(Axis.SCENARIO, keepdims=True), out=prestock)
            for lanes in self.topology.routes_into(echelon):
                wanted = room[self.model.lanes.heads[lanes] - sites.start]
                if self.has_lead:
                    wanted = picked(wanted, [None, None, None, flows.arrival[lanes], None])
                np.minimum(most.flow[lanes], shared(wanted, columns.flow[lanes]), out=most.flow[lanes])

    def _cap_by_supply(self, most: Most, waste: Waste) -> None:
        """No site keeps or disposes of, and no lane carries, more than all that lies before it has had so far."""
        output = times(most.made, self.good)
        own = self._by_echelon(output)
        own = own.cumsum(Axis.PERIOD) if self.spans_periods else own
        own = own + self._by_echelon(most.prestock + self.model.sites.value("initial_stock"))
        totals = [own[sources].sum(Axis.MEMBER, keepdims=True) for sources in self.topology.leads_to().T]
        for sites, total in zip(self.topology.sites, totals, strict=True):
            np.minimum(most.stock[sites], total, out=most.stock[sites])
            np.minimum(most.disposed[sites], total, out=most.disposed[sites])
        finite = np.where(np.isinf(output), 0.0, output)
        for lanes, (tail, _) in zip(self.topology.lanes, self.topology.arrows, strict=True):
            total = self._with_circling(totals[tail], finite, self.model.lanes.heads, lanes, waste)
            np.minimum(most.flow[lanes], total, out=most.flow[lanes])

    def _with_circling(self, total: Floats, own: Floats, ends: Ints, lanes: slice, waste: Waste) -> Floats:
        """On a cycle, the total counts the part of the lane's own far end, and only what circles can be that part."""
        on_cycle = select(self.topology.is_on_cycle, Axis.MEMBER, np.arange(lanes.start, lanes.stop))
        if not on_cycle.any():
            return total
        return np.where(on_cycle, np.maximum(total - own[ends[lanes]], 0.0) + waste.circling, total)

    def _forward(self, most: Most) -> None:
        usage = self.flows.usage
        opening = most.prestock + self.model.sites.value("initial_stock")
        for echelon in self.topology.order:
            sites = self.topology.sites[echelon]
            stock, arrived = most.stock[sites], self._summed(self._entering, sites, self._arrived(most.flow))
            at_hand = arrived + times(most.made[sites], self.good[sites])
            at_hand[:, :, :, :1] += opening[sites]
            for period in range(stock.shape[Axis.PERIOD] if stock.any() else 0):
                np.minimum(stock[:, :, :, period], at_hand[:, :, :, period], out=stock[:, :, :, period])
                at_hand[:, :, :, period + 1 : period + 2] += stock[:, :, :, period : period + 1]
            np.minimum(most.disposed[sites], at_hand, out=most.disposed[sites])
            if (rows := (usage.sites >= sites.start) & (usage.sites < sites.stop)).any():
                inputs = at_hand[usage.sites[rows] - sites.start, 0, usage.inputs[rows]]
                allowed = inputs / usage.quantities[rows, None, None]
                np.minimum.at(most.made[:, 0], (usage.sites[rows], usage.products[rows]), allowed)
            for lanes in self.topology.routes_from(echelon):
                np.minimum(most.flow[lanes], at_hand[self.model.lanes.tails[lanes] - sites.start], out=most.flow[lanes])

    def _used(self, made: Floats) -> Floats:
        usage = self.flows.usage
        used = np.zeros(made.shape)
        amounts = made[usage.sites, 0, usage.products] * usage.quantities[:, None, None]
        np.add.at(used[:, 0], (usage.sites, usage.inputs), amounts)
        return used

    def _arrived(self, flow: Floats) -> Floats:
        if not self.has_lead:
            return flow
        places: list[Ints] = list(np.indices(flow.shape, sparse=True))
        places[Axis.PERIOD] = self.flows.arrival
        arrived = np.zeros(flow.shape)
        np.add.at(arrived, tuple(places), flow)
        return arrived

    def _by_echelon(self, values: Floats) -> Floats:
        return np.add.reduceat(values, self.model.sites.starts[:-1], Axis.MEMBER)

    def _summed(self, incidence: sparse.csr_array, sites: slice, flow: Floats) -> Floats:
        cells = int(np.prod(flow.shape[1:]))
        summed: Floats = (incidence[sites] @ flow.reshape(len(flow), cells)).reshape(-1, *flow.shape[1:])
        return summed
