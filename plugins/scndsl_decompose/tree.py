"""Lifts the bound by branching. Each step splits the part of the designs whose bound is lowest."""

from __future__ import annotations

import heapq
import itertools
from collections.abc import Iterator
from typing import Any, Protocol

import attrs
import numpy as np

from scndsl_common.problem import Floats
from scndsl_decompose.designs import Designs
from scndsl_decompose.lp import Box
from scndsl_decompose.record import Record

_WHOLE = 0.01  # a value this near to a whole number is not branched on
_PRECISION = 0.04  # of the distance between the best design and the bound
_ROOT_ROUNDS, _NODE_ROUNDS = 60, 8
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
    limits: tuple[tuple[int, float, float], ...]  # columns and their bounds
    branch: tuple[int, float] | None  # a column and its fractional value
    start: Any


class Tree:
    def __init__(self, root: Relaxation, designs: Designs, record: Record, size: int) -> None:
        """`size` is the bytes of a warm start."""
        self.root, self._designs, self._record, self._size = root, designs, record, size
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
        self._add(root, root.bound, (), costs)
        while self._open and (node := self._open[0][2]).branch is not None:
            floor, (column, value) = heapq.heappop(self._open)[0], node.branch
            for limits in ((column, -np.inf, np.floor(value)), (column, np.ceil(value), np.inf)):
                box = self._box((*node.limits, limits))
                if box is None or (child := root.within(box, node.start)) is None:
                    continue
                child.bound = floor
                for _ in range(_NODE_ROUNDS):
                    child.improve()
                    yield
                    if child.error <= _PRECISION * record.distance or child.bound >= record.best:
                        break
                self._add(child, child.bound, (*node.limits, limits), costs)
                record.count("nodes")
            record.note(bound=min(self._open[0][0] if self._open else np.inf, record.best))

    @property
    def frontier(self) -> tuple[Box, Any] | None:
        """The bounds and the warm start of the part whose bound is lowest."""
        box = self._box(self._open[0][2].limits) if self._open else None
        return box and (box, self._open[0][2].start)

    def _box(self, limits: tuple[tuple[int, float, float], ...]) -> Box | None:
        lower, upper = (each.copy() for each in self._designs.box)
        for column, least, most in limits:
            lower[column], upper[column] = max(lower[column], least), min(upper[column], most)
        return self._designs.tightened(lower, upper)

    def _add(
        self, relaxation: Relaxation, bound: float, limits: tuple[tuple[int, float, float], ...], costs: Floats
    ) -> None:
        if bound >= self._record.best:
            return
        designs, design = self._designs, relaxation.design
        parts = design - np.floor(design)
        is_split = designs.is_integer & (parts > _WHOLE) & (parts < 1 - _WHOLE)
        weights = costs + 1e-6 * (costs.max(initial=0.0) or 1.0)
        rises, falls = designs.opens @ (weights * (1 - design).clip(0, 1)), designs.opens.T @ (weights * parts)
        column = int(np.argmax(np.where(is_split, rises * falls * parts * (1 - parts), -1))) if is_split.any() else None
        start = relaxation.saved() if len(self._open) * self._size < _MOST_BYTES else None
        node = _Node(limits, None if column is None else (column, float(design[column])), start)
        heapq.heappush(self._open, (bound, next(self._numbers), node))
