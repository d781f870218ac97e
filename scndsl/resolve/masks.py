"""Small operations on arrays of five axes that only the resolver needs."""

from collections.abc import Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from scndsl.arrays.axes import KEY_AXES, Axis, Bools, Ints, Scalar, Shape, picked

Cell: TypeAlias = Sequence[int]
TOTALLED = (Axis.PRODUCT, Axis.PERIOD)  # what `total` adds over


def any_over(mask: NDArray[Any], *axes: Axis) -> Bools:
    return np.asarray(mask.any(axes, keepdims=True))


def anywhere(mask: NDArray[Any]) -> Bools:
    """By member: whether any of its cells is true."""
    return any_over(mask, *KEY_AXES)


def is_by_member(values: NDArray[Any]) -> bool:
    """Whether an array has no axis but the member's."""
    return all(values.shape[axis] == 1 for axis in KEY_AXES)


def at_picks(values: NDArray[Scalar], picks: Mapping[Axis, Ints]) -> NDArray[Scalar]:
    return picked(values, [picks.get(axis) for axis in Axis])


def picked_shape(shape: Shape, picks: Mapping[Axis, Ints]) -> Shape:
    """What `at_picks` makes of an array of this shape."""
    kept = tuple(1 if axis in picks else length for axis, length in zip(Axis, shape, strict=True))
    return np.broadcast_shapes(kept, *(pick.shape for axis, pick in picks.items() if shape[axis] != 1))


def first_cell(member: int) -> Cell:
    return (member, *(0 for _ in KEY_AXES))
