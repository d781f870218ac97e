"""Numbers in an expression: data is computed at once, and what reads a decision becomes IR.

A value is kept as a sum of parts, grouped by whether they vary by product and by period, so that `total` can count each
part over its own keys.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence

import attrs
import numpy as np

from scndsl.arrays.axes import POINT, Axis, Bools, Floats, Ints, Shape, resized, scalar
from scndsl.arrays.linear import Linear, times
from scndsl.ir.algebra import Add, Constant, Expression, Scale, SumAxes, SumRows, Take
from scndsl.resolve.masks import at_picks


@attrs.frozen(eq=False)
class Part:
    node: Expression
    # It stands for its sum over periods. The period axis is kept so that a cost line can be discounted.
    is_dated: bool = False

    @property
    def is_data(self) -> bool:
        return isinstance(self.node, Constant)

    @property
    def undated(self) -> Part:
        return Part(sum_axes(self.node, (Axis.PERIOD,))) if self.is_dated else self

    def mapped(self, change: Callable[[Expression], Expression], *, reads_periods: bool = False) -> Part:
        part = self.undated if reads_periods else self
        return Part(change(part.node), part.is_dated)


@attrs.frozen(eq=False)
class Terms:
    parts: tuple[Part, ...]

    @staticmethod
    def of(value: Expression | Floats | float) -> Terms:
        if isinstance(value, float | int):
            value = scalar(float(value))
        return Terms((Part(Constant(value) if isinstance(value, np.ndarray) else value),))

    @staticmethod
    def added(parts: Iterable[Part]) -> Terms:
        groups: dict[tuple[bool, ...], list[Expression]] = {}
        for part in parts:
            shape = part.node.shape
            key = (part.is_dated, part.is_data, shape[Axis.PRODUCT] > 1, shape[Axis.PERIOD] > 1)
            groups.setdefault(key, []).append(part.node)
        return Terms(tuple(Part(add(nodes), key[0]) for key, nodes in groups.items()))

    @property
    def is_data(self) -> bool:
        return all(part.is_data for part in self.parts)

    @property
    def data(self) -> Floats:
        """The sum of the parts that read no decision."""
        node = add([part.undated.node for part in self.parts if part.is_data])
        assert isinstance(node, Constant)
        return node.values

    @property
    def decisions(self) -> Terms:
        return Terms(tuple(part for part in self.parts if not part.is_data))

    @property
    def node(self) -> Expression:
        return add([part.undated.node for part in self.parts])

    @property
    def undated(self) -> Terms:
        return Terms.added(part.undated for part in self.parts)

    @property
    def shape(self) -> Shape:
        shapes = (resized(p.node.shape, Axis.PERIOD, 1) if p.is_dated else p.node.shape for p in self.parts)
        return np.broadcast_shapes(POINT, *shapes)

    def __add__(self, other: Terms) -> Terms:
        return Terms.added(self.parts + other.parts)

    def __neg__(self) -> Terms:
        return self.scaled(scalar(-1.0))

    def scaled(self, factor: Floats | Bools) -> Terms:
        by_period = factor.shape[Axis.PERIOD] > 1
        numbers = factor.astype(float, copy=False)
        return Terms.added(part.mapped(lambda n: scale(n, numbers), reads_periods=by_period) for part in self.parts)

    def masked(self, mask: Bools) -> Terms:
        return self if mask.all() else self.scaled(mask)

    def take(self, picks: Mapping[Axis, Ints]) -> Terms:
        by_period = any(pick.shape[Axis.PERIOD] > 1 for pick in picks.values())
        timeless: Mapping[Axis, Ints] = {axis: pick for axis, pick in picks.items() if axis is not Axis.PERIOD}
        parts = (part.undated if by_period else part for part in self.parts)
        return Terms.added(Part(take(p.node, timeless if p.is_dated else picks), p.is_dated) for p in parts)


def add(nodes: Sequence[Expression]) -> Expression:
    if len(nodes) == 1:
        return nodes[0]
    data = [node.values for node in nodes if isinstance(node, Constant)]
    with np.errstate(invalid="ignore", over="ignore"):
        constant = Constant(sum(data[1:], data[0]) if data else scalar(0.0))
    others = [node for node in nodes if not isinstance(node, Constant)]
    if not others:
        return constant
    parts = (*others, constant) if data else tuple(others)
    return Add(parts, np.broadcast_shapes(*{part.shape for part in parts}))


def scale(node: Expression, factor: Floats) -> Expression:
    with np.errstate(over="ignore"):
        if isinstance(node, Constant):
            return Constant(times(node.values, factor))
        if isinstance(node, Scale) and factor.size == 1:
            return attrs.evolve(node, factor=times(node.factor, factor))
    return Scale(node, factor, np.broadcast_shapes(node.shape, factor.shape))


def take(node: Expression, picks: Mapping[Axis, Ints]) -> Expression:
    picks = {axis: pick for axis, pick in picks.items() if node.shape[axis] != 1 or (pick < 0).any()}
    if not picks:
        return node
    kept = tuple(1 if axis in picks else length for axis, length in zip(Axis, node.shape, strict=True))
    shape = np.broadcast_shapes(kept, *(pick.shape for pick in picks.values()))
    if 0 in node.shape:
        return Constant(np.zeros(shape))
    if not isinstance(node, Constant):
        return Take(node, picks, shape)
    values = at_picks(node.values, picks)
    for pick in picks.values():
        values = np.where(pick < 0, 0.0, values)
    return Constant(values)


def sum_axes(node: Expression, axes: tuple[Axis, ...]) -> Expression:
    axes = tuple(axis for axis in axes if node.shape[axis] > 1)
    if not axes:
        return node
    if isinstance(node, Constant):
        with np.errstate(invalid="ignore", over="ignore"):
            return Constant(node.values.sum(axes, keepdims=True))
    return SumAxes(node, axes, tuple(1 if axis in axes else n for axis, n in zip(Axis, node.shape, strict=True)))


def sum_rows(node: Expression, targets: Ints, count: int, periods: tuple[Ints, int] | None = None) -> Expression:
    """Add each row into its target among `count` rows. `periods` gives each row's period, and how many there are."""
    shape = resized(node.shape, Axis.MEMBER, count)
    shape = shape if periods is None else resized(shape, Axis.PERIOD, periods[1])
    summed = SumRows(node, targets, None if periods is None else periods[0], shape)
    if not isinstance(node, Constant):
        return summed
    return Constant(np.broadcast_to(Linear.of(node.values).sum_into(shape, summed.moves).constant, shape))
