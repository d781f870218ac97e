"""Lifts the bound by branching. Each step splits the part of the designs whose bound is lowest."""

from __future__ import annotations

import heapq
import itertools
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, Protocol

import attrs
import numpy as np

from scndsl_common.problem import Floats
from scndsl_decompose.benders import Benders
from scndsl_decompose.designs import Designs
from scndsl_decompose.lp import Box
from scndsl_decompose.record import Record

Limits = tuple[tuple[int, float, float], ...]  # columns and their bounds

_WHOLE = 0.01  # a value this near to a whole number is not branched on
_PRECISION = 0.04  # of the distance between the best design and the bound
_LEAD = 0.05  # of the same: a part whose bound is this far above the lowest is left until that catches up
_ROOT_ROUNDS, _NODE_ROUNDS = 60, 8
_MOST_VISITS = 6
_GLANCES = 10  # ways to branch that are compared, where a glance is cheap
_STRONGER = 0.15  # the weight of the part that a branch lifts more
_LEAST_WEIGHT = 1e-6  # of the dearest column's cost
_MOST_BYTES = 5e8  # of warm starts


class Relaxation(Protocol):
    bound: float  # always valid
    error: float  # about how far that is from the relaxation's optimum

    @property
    def design(self) -> Floats: ...

    def improve(self) -> None: ...

    def saved(self) -> Any:
        """A warm start for `within`."""

    def within(self, box: Box, start: Any = None) -> Relaxation | None:
        """The relaxation within tighter bounds on the design. None if it is plainly infeasible."""


@attrs.frozen(eq=False)
class _Node:
    limits: Limits
    parts: tuple[Limits, ...]  # together they hold all of its designs
    start: Any
    visits: int = 0  # how often in a row it has been solved and not split


class Tree:
    def __init__(
        self, root: Relaxation, designs: Designs, record: Record, size: int, price: Callable[[Floats], object]
    ) -> None:
        """`size` is the bytes of a warm start, and `price` takes each whole design that turns up."""
        self.root, self._designs, self._record, self._size = root, designs, record, size
        self._price = price
        self.solved_root: Benders | None = None  # with the cuts that it had then, for dives
        self._open: list[tuple[float, int, _Node]] = []
        self._numbers = itertools.count()

    def grow(self, costs: Floats) -> Iterator[None]:
        """Yields after each round of work, and ends when branching can lift the bound no further."""
        record, root = self._record, self.root
        for _ in range(_ROOT_ROUNDS):
            if root.error <= _PRECISION / 2 * record.distance < np.inf:
                break
            root.improve()
            record.note(bound=root.bound)
            yield
        if isinstance(root, Benders):
            self.solved_root = root.within(root.box).apart()
        self._add(root, (), costs, 0)
        yield
        while self._open and (node := self._open[0][2]).visits < _MOST_VISITS:
            floor = heapq.heappop(self._open)[0]
            for limits in node.parts:
                box = self._box(limits)
                if box is None or (child := root.within(box, node.start)) is None:
                    continue
                child.bound = floor
                for _ in range(_NODE_ROUNDS):
                    child.improve()
                    if limits is node.parts[-1]:  # the other parts are back among the open ones
                        record.note(bound=min(child.bound, self._lowest))
                    yield
                    is_done = child.error <= _PRECISION * record.distance or child.bound >= record.best
                    can_wait = not is_done and child.bound > self._lowest + _LEAD * record.distance
                    if is_done or can_wait:
                        break
                if can_wait:
                    self._keep(child, limits, (limits,), node.visits)
                else:
                    self._add(child, limits, costs, node.visits + 1)
                record.count("nodes")
            record.note(bound=self._lowest)

    @property
    def _lowest(self) -> float:
        return min(self._open[0][0] if self._open else np.inf, self._record.best)

    @property
    def frontier(self) -> tuple[Box, Any] | None:
        """The bounds and the warm start of the part whose bound is lowest."""
        box = self._box(self._open[0][2].limits) if self._open else None
        return box and (box, self._open[0][2].start)

    def _box(self, limits: Limits) -> Box | None:
        lower, upper = (each.copy() for each in self._designs.box)
        for column, least, most in limits:
            lower[column], upper[column] = max(lower[column], least), min(upper[column], most)
        return self._designs.tightened(lower, upper)

    def _add(self, relaxation: Relaxation, limits: Limits, costs: Floats, visits: int) -> None:
        """Branch where the most money hangs on either side. With no fraction left, price it and solve it again."""
        if relaxation.bound >= self._record.best:
            return
        designs, design = self._designs, relaxation.design
        parts = design - np.floor(design)
        is_split = designs.is_integer & (parts > _WHOLE) & (parts < 1 - _WHOLE)
        if is_split.any():
            weights = costs + _LEAST_WEIGHT * (costs.max() or 1.0)
            rises, falls = designs.opens @ (weights * (1 - parts) * is_split), designs.opens.T @ (weights * parts)
            columns = np.flatnonzero(is_split)
            columns = columns[np.argsort(-(rises * falls * parts * (1 - parts))[columns], kind="stable")]
            splits = [_split(limits, int(each), design[each]) for each in columns[:_GLANCES]]
            if isinstance(relaxation, Benders):
                splits.sort(key=partial(self._promise, relaxation), reverse=True)
            self._keep(relaxation, limits, splits[0])
        else:
            self._price(np.where(designs.is_integer, design.round(), design))
            self._keep(relaxation, limits, (limits,), visits)

    def _promise(self, relaxation: Benders, parts: tuple[Limits, ...]) -> float:
        """How far a glance lifts the parts. The weaker counts most, since it will be the bound."""
        bounds = [relaxation.glance(box) if (box := self._box(each)) else np.inf for each in parts]
        weaker, stronger = np.sort(np.clip(bounds, relaxation.bound, self._record.best)) - relaxation.bound
        return float((1 - _STRONGER) * weaker + _STRONGER * stronger)

    def _keep(self, relaxation: Relaxation, limits: Limits, parts: tuple[Limits, ...], visits: int = 0) -> None:
        start = relaxation.saved() if len(self._open) * self._size < _MOST_BYTES else None
        heapq.heappush(self._open, (relaxation.bound, next(self._numbers), _Node(limits, parts, start, visits)))


def _split(limits: Limits, column: int, value: float) -> tuple[Limits, ...]:
    below = float(np.floor(value))
    return (*limits, (column, -np.inf, below)), (*limits, (column, below + 1, np.inf))
