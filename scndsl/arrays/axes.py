"""The five named axes that every array has.

An array has length 1 on an axis that it does not vary by, so NumPy's broadcasting aligns arrays by name.
"""

import math
from collections.abc import Sequence
from enum import IntEnum
from typing import Any, TypeAlias, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats: TypeAlias = NDArray[np.float64]
Ints: TypeAlias = NDArray[np.intp]
Bools: TypeAlias = NDArray[np.bool_]
Shape: TypeAlias = tuple[int, ...]
Scalar = TypeVar("Scalar", bound=np.generic)


class Axis(IntEnum):
    MEMBER = 0  # sites, lanes, or the combinations of a statement's own indices
    OPTION = 1  # the position in a site's own list of builds
    PRODUCT = 2
    PERIOD = 3
    SCENARIO = 4

    @property
    def noun(self) -> str:
        return self.name.lower()


CONTEXT = (Axis.PRODUCT, Axis.PERIOD, Axis.SCENARIO)
KEY_AXES = (Axis.OPTION, *CONTEXT)  # every axis but the member's
POINT: Shape = (1,) * len(Axis)


def along(axis: Axis, values: ArrayLike) -> NDArray[Any]:
    """A vector laid along one axis."""
    vector = np.asarray(values)
    return vector.reshape(resized(POINT, axis, vector.size))


def positions(axis: Axis, count: int) -> Ints:
    return along(axis, np.arange(count))


def cell_numbers(shape: Shape) -> Ints:
    """Each cell's own number, in C order."""
    return np.arange(math.prod(shape)).reshape(shape)


def scalar(value: float | bool) -> NDArray[Any]:
    return np.full(POINT, value)


def resized(shape: Shape, axis: Axis, length: int) -> Shape:
    return (*shape[:axis], length, *shape[axis + 1 :])


def spread(values: NDArray[Scalar], shape: Shape) -> NDArray[Scalar]:
    """A read-only view with at least this shape."""
    return np.broadcast_to(values, np.broadcast_shapes(values.shape, shape))


def first(values: NDArray[Scalar], axis: Axis) -> NDArray[Scalar]:
    return values[(slice(None),) * axis + (slice(0, 1),)]


def select(values: NDArray[Scalar], axis: Axis, chosen: Ints) -> NDArray[Scalar]:
    """The chosen positions of an axis, if the array varies by it."""
    return values if values.shape[axis] == 1 else values.take(chosen, axis)


def varies(values: NDArray[Any], axis: Axis) -> bool:
    return values.shape[axis] > 1 and bool((values != first(values, axis)).any())


def compact(values: NDArray[Scalar], axes: Sequence[Axis] = CONTEXT) -> NDArray[Scalar]:
    """The same values without the axes along which they do not change."""
    for axis in axes:
        if not varies(values, axis):
            values = first(values, axis)
    return values


def stack_members(blocks: Sequence[NDArray[Scalar]], counts: Sequence[int]) -> NDArray[Scalar]:
    """Blocks of members end to end, over every axis that any of them varies by."""
    rest = np.broadcast_shapes(*(block.shape[1:] for block in blocks))
    return np.concatenate([np.broadcast_to(block, (n, *rest)) for block, n in zip(blocks, counts, strict=True)])


def picked(values: NDArray[Scalar], picks: Sequence[Ints | None]) -> NDArray[Scalar]:
    """The values at the picked position of each axis. An axis with no pick keeps its own positions."""
    moved = [axis for axis in Axis if picks[axis] is not None and values.shape[axis] > 1]
    if moved == [Axis.MEMBER] and (rows := picks[Axis.MEMBER]) is not None and rows.size == len(rows):
        return values.take(rows.reshape(-1), Axis.MEMBER)  # the usual case, and far quicker
    index = tuple(
        positions(axis, length) if pick is None or length == 1 else pick
        for axis, length, pick in zip(Axis, values.shape, picks, strict=True)
    )
    return values[index]


def at_cells(values: NDArray[Scalar], shape: Shape, cells: Ints) -> NDArray[Scalar]:
    """The values in some cells of `shape`, which are numbered in C order."""
    if values.size == 1:
        return np.full(cells.shape, values.reshape(-1)[0])
    return np.broadcast_to(values, shape).reshape(-1).take(cells)


def at(values: NDArray[Any], cell: Sequence[int]) -> Any:
    """The value at one position on each axis."""
    return values[tuple(n if length > 1 else 0 for n, length in zip(cell, values.shape, strict=True))]


def renumbered(marks: Bools) -> Ints:
    """Each marked entry's number among the marked ones, and -1 for the rest."""
    numbers = np.full(len(marks), -1)
    places = np.flatnonzero(marks)
    numbers[places] = np.arange(len(places))
    return numbers


def first_true(mask: Bools) -> tuple[int, ...]:
    return tuple(int(n) for n in np.unravel_index(int(mask.argmax()), mask.shape))


def expand_ranges(starts: Ints, counts: Ints) -> tuple[Ints, Ints]:
    """For each entry of the ranges laid end to end: which range it is in, and its own number."""
    owners = np.repeat(np.arange(len(counts)), counts)
    return owners, np.arange(len(owners)) + (starts - (np.cumsum(counts) - counts))[owners]


def matches(left: Ints, right: Ints) -> tuple[Ints, Ints]:
    """An inner join: the positions of every pair of equal keys, ordered by left and then by right."""
    order = np.argsort(right, kind="stable")
    starts, ends = (np.searchsorted(right[order], left, side) for side in ("left", "right"))
    owners, entries = expand_ranges(starts, ends - starts)
    return owners, order[entries]


def combined(keys: Sequence[Ints]) -> Ints:
    """One key that is equal where all these non-negative keys are, and sorts as they do."""
    key = keys[0]
    for other in keys[1:]:
        radix = int(other.max(initial=0)) + 1
        if int(key.max(initial=0)) * radix >= 2**62:
            key = np.unique(key, return_inverse=True)[1]
        key = key * radix + other
    return key


def first_appearances(keys: NDArray[Any]) -> tuple[Ints, Ints]:
    """Where each distinct key first stands, in that order, and each entry's number among the distinct keys."""
    _, firsts, inverse = np.unique(keys, return_index=True, return_inverse=True)
    order = np.argsort(firsts)
    return firsts[order], np.argsort(order)[inverse]


def look_up(keys: NDArray[Any], wanted: NDArray[Any]) -> Ints:
    """Where each wanted key stands among distinct keys, or -1."""
    if not len(keys):
        return np.full(wanted.shape, -1)
    order = np.argsort(keys, kind="stable")
    found = order[np.searchsorted(keys[order], wanted).clip(max=len(keys) - 1)]
    return np.where(keys[found] == wanted, found, -1)


def grouped(combine: np.ufunc, values: NDArray[Any], groups: Ints, count: int, start: float) -> NDArray[Any]:
    """The rows of each of `count` groups, combined with `start`."""
    found = np.full((count, *values.shape[1:]), start, values.dtype)
    combine.at(found, groups, values)
    return found
