"""The shape of the network: which echelons lead to which, and which lanes lie on a cycle."""

from functools import cached_property

import numpy as np
from scipy import sparse

from scndsl.arrays.axes import KEY_AXES, Axis, Bools, along, scalar
from scndsl.ir.model import Model


class Topology:
    """Echelons and routes are numbered as in the Model."""

    def __init__(self, model: Model) -> None:
        self._model = model
        numbers = {echelon.name: number for number, echelon in enumerate(model.sites.groups)}
        self.arrows = [(numbers[route.origin], numbers[route.destination]) for route in model.lanes.groups]
        self.sites = _slices(model.sites.starts.tolist())
        self.lanes = _slices(model.lanes.starts.tolist())

    @cached_property
    def order(self) -> list[int]:
        """The echelons, upstream first."""
        if all(tail <= head for tail, head in self.arrows):  # as most specs have them, which spares an import
            return list(range(len(self.sites)))
        import networkx as nx

        graph: nx.DiGraph[int] = nx.DiGraph(self.arrows)
        graph.add_nodes_from(range(len(self.sites)))
        parts = nx.condensation(graph)
        return [number for part in nx.topological_sort(parts) for number in sorted(parts.nodes[part]["members"])]

    @cached_property
    def has_cycle(self) -> bool:
        return any(self.order.index(tail) >= self.order.index(head) for tail, head in self.arrows)

    def routes_from(self, echelon: int) -> list[slice]:
        return [lanes for lanes, (tail, _) in zip(self.lanes, self.arrows, strict=True) if tail == echelon]

    def routes_into(self, echelon: int) -> list[slice]:
        return [lanes for lanes, (_, head) in zip(self.lanes, self.arrows, strict=True) if head == echelon]

    def leads_to(self, without: int | None = None) -> Bools:
        """For each pair of echelons: whether the first is the second, or has a path to it that leaves no `without`."""
        reach = np.eye(len(self.sites), dtype=bool)
        for tail, head in self.arrows:
            reach[tail, head] |= tail != without
        for _ in range(len(reach).bit_length()):
            reach = reach @ reach
        return reach

    @cached_property
    def is_on_cycle(self) -> Bools:
        """By lane: whether a unit could come back to it within one period."""
        if not self.has_cycle:
            return scalar(False)
        from scipy.sparse.csgraph import connected_components

        lanes, count = self._model.lanes, len(self._model.sites)
        quick = ((lanes.value("lead_time") == 0) & lanes.carries).any(KEY_AXES)
        graph = sparse.csr_array((np.ones(quick.sum()), (lanes.tails[quick], lanes.heads[quick])), (count, count))
        parts = connected_components(graph, connection="strong")[1]
        return along(Axis.MEMBER, quick & (parts[lanes.tails] == parts[lanes.heads]))


def _slices(starts: list[int]) -> list[slice]:
    return list(map(slice, starts, starts[1:]))
