"""A Model with only some of its scenarios."""

from collections.abc import Sequence
from typing import Any, TypeVar

import attrs
import numpy as np

from scndsl.arrays.axes import Axis, Ints, along, resized, select
from scndsl.ir.algebra import Constraint, Take
from scndsl.ir.layout import Key
from scndsl.ir.model import Model

Node = TypeVar("Node")


def restrict(model: Model, scenarios: Sequence[int] | Ints) -> Model:
    """Keep the numbered scenarios, in that order, with their probabilities rescaled.

    Data keeps its values, even where it was computed across scenarios. A decision of a scenario that is left out counts
    as 0, and a constraint's rows for such a scenario go.
    """
    chosen = np.asarray(scenarios, np.intp)
    restricted = _Slicer(chosen, len(model.scenarios)).slice(model)
    before = model.scenarios
    probability = before.probability.take(chosen, Axis.SCENARIO)
    owner = None
    if before.owner is not None:
        nodes = before.owner[0, 0, 0][:, chosen]
        firsts = [np.unique(row, return_index=True, return_inverse=True)[1:] for row in nodes]
        owner = np.stack([first[inverse] for first, inverse in firsts])[None, None, None]
    kept = attrs.evolve(
        before,
        labels=tuple(before.labels[number] for number in chosen),
        probability=probability / probability.sum() if probability.any() else probability + 1 / len(chosen),
        owner=owner,
    )
    return attrs.evolve(restricted, scenarios=kept)


class _Slicer:
    """Copies any part of a Model. Every array of five axes, and every `shape`, loses the other scenarios."""

    def __init__(self, chosen: Ints, count: int) -> None:
        self.chosen = chosen
        self.renumbered = np.full(count + 1, -1)  # the last entry serves -1
        self.renumbered[chosen] = np.arange(len(chosen))
        self.copies: dict[int, Any] = {}

    def slice(self, node: Node) -> Node:
        if id(node) not in self.copies:
            self.copies[id(node)] = self._copy(node)
        copy: Node = self.copies[id(node)]
        return copy

    def _copy(self, node: Any) -> Any:
        if isinstance(node, np.ndarray):
            return select(node, Axis.SCENARIO, self.chosen) if node.ndim == len(Axis) else node
        if isinstance(node, tuple) and node and attrs.has(type(node[0])):
            return tuple(map(self.slice, node))
        if isinstance(node, dict):
            return {key: self.slice(value) for key, value in node.items()}
        if not attrs.has(type(node)):
            return node
        changes = {field.name: self.slice(getattr(node, field.name)) for field in attrs.fields(type(node))}
        if "shape" in changes and node.shape[Axis.SCENARIO] > 1:
            changes["shape"] = resized(node.shape, Axis.SCENARIO, len(self.chosen))
        if isinstance(node, Take) and Axis.SCENARIO in node.picks:
            changes["picks"] |= {Axis.SCENARIO: self.renumbered[changes["picks"][Axis.SCENARIO]]}
        if isinstance(node, Constraint):
            for key in filter(_is_written_scenario, node.layout.keys):
                changes["applies"] = changes["applies"] & along(Axis.MEMBER, self.renumbered[key.codes] >= 0)
        return attrs.evolve(node, **changes)


def _is_written_scenario(key: Key) -> bool:
    return key.axis is Axis.SCENARIO and key.codes.shape[Axis.SCENARIO] == 1
