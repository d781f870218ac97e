"""Bounds that the balances imply: a site sends no more than can reach it, and takes in no more than it can pass on."""

from collections.abc import Callable, Sequence
from functools import cached_property

import attrs
import numpy as np
from scipy import sparse

from scndsl.arrays.axes import Axis, Bools, Floats, Ints, along, picked, spread
from scndsl.arrays.linear import times
from scndsl.lower.flows import Flows
from scndsl.lower.limits import divided

_ROUNDS_IN_CYCLES = 4  # each round is valid, and later ones gain little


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
    """By product and scenario: the most that is disposed of or left over at the end, and that goes round in circles."""

    unused: Floats
    circling: Floats


class Reach:
    def __init__(self, flows: Flows) -> None:
        self.flows, self.model = flows, flows.model
        sites, lanes = flows.model.sites, flows.model.lanes
        self.good = spread(sites.value("yield"), (len(sites), 1, len(flows.model.products), 1, 1))
        self.has_lead = bool(flows.lead.any())
        self.spans_periods = self.has_lead or bool((flows.columns.stock >= 0).any())
        numbers, ones = np.arange(len(lanes)), np.ones(len(lanes))
        self._leaving, self._entering = (
            sparse.csr_array((ones, (ends, numbers)), (len(sites), len(lanes))) for ends in (lanes.tails, lanes.heads)
        )

    def current(self) -> Most:
        return Most(*(self.flows.builder.uppers(getattr(self.flows.columns, f.name)) for f in attrs.fields(Most)))

    def keep(self, most: Most, where: Most | None = None) -> None:
        """Make these the columns' bounds, everywhere or where `where` is true."""
        for field in attrs.fields(Most):
            bound = getattr(most, field.name)
            bound = bound if where is None else np.where(getattr(where, field.name), bound, np.inf)
            self.flows.builder.tighten(getattr(self.flows.columns, field.name), bound)

    def sweep(self, waste: Waste) -> None:
        most = self.current()
        for _ in range(self.rounds):
            self.cap_waste(most, waste)
            np.minimum(most.flow, self.lane_totals(most, waste), out=most.flow)
            self.backward(most, lambda values, _: values)
            self._forward(most)
        self.keep(most)

    @cached_property
    def rounds(self) -> int:
        """A recipe's input learns its need one round after its product does."""
        levels = min(len(np.unique(self.flows.usage.products)), len(self.model.products), 12)
        return (_ROUNDS_IN_CYCLES if self._order[1] else 1) + 2 * levels

    def cap_waste(self, most: Most, waste: Waste) -> None:
        np.minimum(most.disposed, waste.unused, out=most.disposed)
        np.minimum(most.stock[:, :, :, -1:], waste.unused, out=most.stock[:, :, :, -1:])

    def lane_totals(self, most: Most, waste: Waste, *, by_need: bool = False) -> Floats:
        """Apart from what circles, a lane carries no more than the whole network needs from then on, or has had so far."""
        need = (self.flows.demand + self._used(most.made)).sum(Axis.MEMBER, keepdims=True)
        spare = most.disposed.sum((Axis.MEMBER, Axis.PERIOD), keepdims=True) + most.stock[:, :, :, -1:].sum(
            Axis.MEMBER, keepdims=True
        )
        had = times(most.made, self.good).sum(Axis.MEMBER, keepdims=True)
        if self.spans_periods:
            need, had = np.flip(np.flip(need, Axis.PERIOD).cumsum(Axis.PERIOD), Axis.PERIOD), had.cumsum(Axis.PERIOD)
        had = had + (most.prestock + self.model.sites.value("initial_stock")).sum(Axis.MEMBER, keepdims=True)
        total: Floats = np.minimum(need + np.minimum(spare, waste.unused), np.inf if by_need else had)
        return total + np.where(self.is_on_cycle, waste.circling, 0.0) if self.is_on_cycle.any() else total

    def backward(self, most: Most, shared: Callable[[Floats, Ints], Floats]) -> None:
        """`shared` gets the new bounds of some cells with their columns, and may loosen those that scenarios share."""
        lanes, columns = self.model.lanes, self.flows.columns
        for sites in reversed(self._order[0]):
            sent = self._summed(self._leaving, sites, most.flow) + self.flows.demand[sites]
            room = (
                np.minimum(sent, self.flows.most_throughput[sites])
                + self._used(most.made, sites)
                + most.disposed[sites]
            )
            stock = most.stock[sites]
            if stock.any():
                for period in reversed(range(stock.shape[Axis.PERIOD] - 1)):
                    now, then = (np.s_[:, :, :, each : each + 1] for each in (period, period + 1))
                    np.minimum(stock[now], shared(room[then] + stock[then], columns.stock[sites][now]), out=stock[now])
                room = room + stock
            np.minimum(
                most.made[sites], shared(divided(room, self.good[sites]), columns.made[sites]), out=most.made[sites]
            )
            np.minimum(
                most.prestock[sites], room[:, :, :, :1].max(Axis.SCENARIO, keepdims=True), out=most.prestock[sites]
            )
            for route in self._routes(sites, lanes.heads):
                heads = lanes.heads[route] - sites.start
                wanted = room[heads]
                if self.has_lead:
                    wanted = picked(wanted, [None, None, None, self.flows.arrival[route], None])
                np.minimum(most.flow[route], shared(wanted, columns.flow[route]), out=most.flow[route])

    @cached_property
    def is_on_cycle(self) -> Bools:
        """By lane: whether a unit could come back to it within one period."""
        lanes, count = self.model.lanes, len(self.model.sites)
        if not self._order[1]:
            return np.zeros((1,) * len(Axis), bool)
        from scipy.sparse.csgraph import connected_components

        quick = (self.flows.lead == 0).any(tuple(Axis)[1:])
        graph = sparse.csr_array((np.ones(quick.sum()), (lanes.tails[quick], lanes.heads[quick])), (count, count))
        parts = connected_components(graph, connection="strong")[1]
        return along(Axis.MEMBER, quick & (parts[lanes.tails] == parts[lanes.heads]))

    def _forward(self, most: Most) -> None:
        lanes, usage = self.model.lanes, self.flows.usage
        opening = most.prestock + self.model.sites.value("initial_stock")
        for sites in self._order[0]:
            at_hand = self._summed(self._entering, sites, self._arrived(most.flow)) + times(
                most.made[sites], self.good[sites]
            )
            stock = most.stock[sites]
            at_hand[:, :, :, :1] += opening[sites]
            for period in range(stock.shape[Axis.PERIOD] if stock.any() else 0):
                np.minimum(stock[:, :, :, period], at_hand[:, :, :, period], out=stock[:, :, :, period])
                at_hand[:, :, :, period + 1 : period + 2] += stock[:, :, :, period : period + 1]
            np.minimum(most.disposed[sites], at_hand, out=most.disposed[sites])
            if (rows := (usage.sites >= sites.start) & (usage.sites < sites.stop)).any():
                allowed = (
                    at_hand[usage.sites[rows] - sites.start, 0, usage.inputs[rows]] / usage.quantities[rows, None, None]
                )
                np.minimum.at(most.made[:, 0], (usage.sites[rows], usage.products[rows]), allowed)
            for route in self._routes(sites, lanes.tails):
                np.minimum(most.flow[route], at_hand[lanes.tails[route] - sites.start], out=most.flow[route])

    def _used(self, made: Floats, sites: slice = slice(None)) -> Floats:
        usage = self.flows.usage
        used = np.zeros(made.shape)
        np.add.at(
            used[:, 0],
            (usage.sites, usage.inputs),
            made[usage.sites, 0, usage.products] * usage.quantities[:, None, None],
        )
        return used[sites]

    def _arrived(self, flow: Floats) -> Floats:
        if not self.has_lead:
            return flow
        places = list(np.indices(flow.shape, sparse=True))
        places[Axis.PERIOD] = self.flows.arrival
        arrived = np.zeros(flow.shape)
        np.add.at(arrived, tuple(places), flow)
        return arrived

    def _summed(self, incidence: sparse.csr_array, sites: slice, flow: Floats) -> Floats:
        cells = int(np.prod(flow.shape[1:]))
        summed: Floats = (incidence[sites] @ flow.reshape(len(flow), cells)).reshape(-1, *flow.shape[1:])
        return summed

    def _routes(self, sites: slice, ends: Ints) -> list[slice]:
        starts = self.model.lanes.starts.tolist()
        return [
            slice(a, b)
            for a, b in zip(starts, starts[1:], strict=False)
            if a < b and sites.start <= ends[a] < sites.stop
        ]

    @cached_property
    def _order(self) -> tuple[Sequence[slice], bool]:
        """Each echelon's sites, upstream first, and whether the routes go round in a circle."""
        sites = self.model.sites
        numbers = {echelon.name: number for number, echelon in enumerate(sites.groups)}
        arrows = [(numbers[route.origin], numbers[route.destination]) for route in self.model.lanes.groups]
        order, has_cycle = list(numbers.values()), any(tail == head for tail, head in arrows)
        if any(tail > head for tail, head in arrows):
            import networkx as nx

            graph = nx.DiGraph(arrows)
            graph.add_nodes_from(order)
            parts = nx.condensation(graph)
            order = [number for part in nx.topological_sort(parts) for number in sorted(parts.nodes[part]["members"])]
            has_cycle = not nx.is_directed_acyclic_graph(graph)
        return [slice(int(sites.starts[n]), int(sites.starts[n + 1])) for n in order], has_cycle
