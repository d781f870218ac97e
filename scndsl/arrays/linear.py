"""Arrays of affine expressions, held as sparse terms."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Literal, TypeAlias

import attrs
import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from scndsl.arrays.axes import (
    POINT,
    Axis,
    Bools,
    Floats,
    Ints,
    Shape,
    along,
    at_cells,
    expand_ranges,
    positions,
    renumbered,
    resized,
)

Data: TypeAlias = Floats | Bools | float
Sense: TypeAlias = Literal["<=", ">=", "=="]
_NONE = np.zeros(0, np.intp)


@attrs.frozen(eq=False, slots=False)
class Linear:
    """In each cell of `shape`: its constant, plus coefficient * column for each of the cell's terms.

    Terms are in no order, and a cell may name a column twice.
    """

    shape: Shape
    cells: Ints  # for each term, its cell, numbered in C order
    columns: Ints
    coefficients: Floats
    constant: Floats  # broadcasts to `shape`

    __array_ufunc__ = None  # so that `array * linear` comes here

    @staticmethod
    def of(values: Linear | Data) -> Linear:
        if isinstance(values, Linear):
            return values
        constant = np.array(values, float, copy=None, ndmin=len(Axis))
        return Linear(constant.shape, _NONE, _NONE, np.zeros(0), constant)

    @staticmethod
    def of_columns(columns: Ints) -> Linear:
        """One column in each cell, or nothing where it is -1."""
        cells = np.flatnonzero(columns >= 0)
        return Linear(columns.shape, cells, columns.reshape(-1)[cells], np.ones(len(cells)), np.zeros(POINT))

    @staticmethod
    def of_matrix(matrix: sparse.csr_array) -> Linear:
        """A cell for each row, along the member axis."""
        count = matrix.shape[0]
        cells = np.repeat(np.arange(count), np.diff(matrix.indptr))
        return Linear(
            resized(POINT, Axis.MEMBER, count), cells, matrix.indices.astype(np.intp), matrix.data, np.zeros(POINT)
        )

    @staticmethod
    def added(parts: Sequence[Linear]) -> Linear:
        shape = np.broadcast_shapes(*(part.shape for part in parts))
        constant = sum((part.constant for part in parts[1:]), parts[0].constant)
        moving = [part.broadcast(shape) for part in parts if len(part.cells)] or [Linear.of(0.0)]
        if len(moving) == 1:
            return attrs.evolve(moving[0], shape=shape, constant=constant)
        return Linear(
            shape,
            np.concatenate([part.cells for part in moving]),
            np.concatenate([part.columns for part in moving]),
            np.concatenate([part.coefficients for part in moving]),
            constant,
        )

    @staticmethod
    def stacked(parts: Sequence[Linear]) -> Linear:
        """Every cell of each part in turn, along the member axis."""
        starts = np.cumsum([0, *(part.size for part in parts)])
        return Linear(
            resized(POINT, Axis.MEMBER, int(starts[-1])),
            np.concatenate([part.cells + start for part, start in zip(parts, starts, strict=False)]),
            np.concatenate([part.columns for part in parts]),
            np.concatenate([part.coefficients for part in parts]),
            along(Axis.MEMBER, np.concatenate([part.constants for part in parts])),
        )

    @property
    def size(self) -> int:
        return math.prod(self.shape)

    @property
    def constants(self) -> Floats:
        """Each cell's constant, as a vector."""
        return np.broadcast_to(self.constant, self.shape).reshape(-1)

    def term_counts(self, only: Bools | None = None) -> Ints:
        cells = self.cells if only is None else self.cells[only]
        return np.bincount(cells, minlength=self.size).reshape(self.shape)

    def __add__(self, other: Linear | Data) -> Linear:
        return Linear.added([self, Linear.of(other)])

    __radd__ = __add__

    def __neg__(self) -> Linear:
        return attrs.evolve(self, coefficients=-self.coefficients, constant=-self.constant)

    def __sub__(self, other: Linear | Data) -> Linear:
        return self + -Linear.of(other)

    def __rsub__(self, other: Data) -> Linear:
        return -self + other

    def __mul__(self, data: Data) -> Linear:
        """Scale by data. A factor of 0 removes the cell's terms, and its constant even if that is infinite."""
        factor = Linear.of(data).constant
        wide = self.broadcast(factor.shape)
        constant = times(self.constant, factor) if self.constant.any() else np.zeros(POINT)
        if not len(wide.cells):
            return attrs.evolve(wide, constant=constant)
        factors = factor.reshape(1) if factor.size == 1 else at_cells(factor, wide.shape, wide.cells)
        scaled = attrs.evolve(wide, coefficients=wide.coefficients * factors, constant=constant)
        return scaled if factors.all() else scaled.with_terms(scaled.coefficients != 0)

    __rmul__ = __mul__

    def __le__(self, other: Linear | Data) -> Relation:
        return Relation(self - other, "<=")

    def __ge__(self, other: Linear | Data) -> Relation:
        return Relation(self - other, ">=")

    def equals(self, other: Linear | Data) -> Relation:
        return Relation(self - other, "==")

    def broadcast(self, shape: Shape) -> Linear:
        """Repeat along the axes that `shape` has and this array lacks."""
        shape = np.broadcast_shapes(self.shape, shape)
        if shape == self.shape:
            return self
        if not len(self.cells):
            return attrs.evolve(self, shape=shape)
        repeats = tuple(new if old != new else 1 for old, new in zip(self.shape, shape, strict=True))
        corners, offsets = (_corner_numbers(part, shape).reshape(-1) for part in (self.shape, repeats))
        cells = (corners[self.cells][:, None] + offsets).reshape(-1)
        count = len(offsets)
        return Linear(shape, cells, self.columns.repeat(count), self.coefficients.repeat(count), self.constant)

    def sum(self, *axes: Axis) -> Linear:
        shape = tuple(1 if axis in axes else length for axis, length in zip(Axis, self.shape, strict=True))
        return self if shape == self.shape else self.sum_into(shape, {})

    def sum_into(self, shape: Shape, targets: Mapping[Axis, Ints]) -> Linear:
        """Add each cell into a cell of `shape`: on each axis at its target, or else where it is, or else at 0."""
        source = self.broadcast(np.broadcast_shapes(POINT, *(target.shape for target in targets.values())))
        places = [targets.get(axis, positions(axis, shape[axis])) for axis in Axis]
        return source.placed(np.broadcast_to(_numbered(places, shape), source.shape).reshape(-1), shape)

    def take(self, picks: Mapping[Axis, Ints]) -> Linear:
        """The cells at the picked positions. Where a pick is -1 the result is 0."""
        places = [picks[a] * (self.shape[a] > 1) if a in picks else positions(a, self.shape[a]) for a in Axis]
        cells = _numbered(places, self.shape)
        for pick in picks.values():
            cells = np.where(pick < 0, -1, cells) if (pick < 0).any() else cells
        return self.take_cells(cells)

    def take_cells(self, cells: Ints) -> Linear:
        """The numbered cells, in the shape of `cells`. Where a number is -1 the result is 0."""
        if cells.ndim == 1:
            cells = along(Axis.MEMBER, cells)
        wanted = cells.reshape(-1)
        if self._is_one_term_a_cell:
            owners = np.flatnonzero(wanted >= 0)
            terms = wanted if len(owners) == len(wanted) else wanted[owners]
        else:
            starts, counts, order = self._by_cell
            owners, entries = expand_ranges(starts[wanted], counts[wanted])
            terms = order[entries]
        constant = np.append(self.constants, 0.0)[cells] if self.constant.any() else np.zeros(POINT)
        return Linear(cells.shape, owners, self.columns[terms], self.coefficients[terms], constant)

    def previous(self, before_first: Linear | Data = 0.0) -> Linear:
        """In each period, the cell of the period before."""
        periods = positions(Axis.PERIOD, self.shape[Axis.PERIOD])
        is_first: Bools = periods == 0
        return self.take({Axis.PERIOD: periods - 1}) + Linear.of(before_first) * is_first

    def interval(self, lower: Floats, upper: Floats) -> tuple[Floats, Floats]:
        """The least and the most that each cell can be, given bounds on the columns. It is tightest once merged."""
        return self.most(upper, lower), self.most(lower, upper)

    def most(self, lower: Floats, upper: Floats) -> Floats:
        ends = np.where(self.coefficients > 0, upper[self.columns], lower[self.columns])
        return _sums(self.cells, self.coefficients * ends, self.shape) + self.constant

    def chosen(self, mask: Bools) -> Linear:
        """Only the marked cells, along the member axis."""
        marks = np.broadcast_to(mask, self.shape).reshape(-1)
        count = int(marks.sum())
        kept = self if count == len(marks) else self.with_terms(marks[self.cells])
        constant = along(Axis.MEMBER, self.constants[marks]) if self.constant.any() else np.zeros(POINT)
        cells = kept.cells if count == len(marks) else renumbered(marks).take(kept.cells)
        return Linear(resized(POINT, Axis.MEMBER, count), cells, kept.columns, kept.coefficients, constant)

    def placed(self, cells: Ints, shape: Shape) -> Linear:
        """Each cell added into a numbered cell of `shape`."""
        constant = _sums(cells, self.constants, shape) if self.constant.any() else np.zeros(POINT)
        return Linear(shape, cells.take(self.cells), self.columns, self.coefficients, constant)

    def fingerprints(self) -> NDArray[np.uint64]:
        """A vector of 64-bit hashes, equal where merged cells are."""
        terms = mixed(mixed(self.columns.astype(np.uint64)) ^ self.coefficients.view(np.uint64))
        found = mixed((self.constants + 0.0).view(np.uint64))
        np.add.at(found, self.cells, terms)
        return found

    def matrix(self, column_count: int) -> sparse.csr_array:
        """A row for each cell, with sorted columns, no repeats and no zeros."""
        entries = (self.coefficients, (self.cells.astype(np.int32), self.columns.astype(np.int32)))
        matrix = sparse.coo_array(entries, shape=(self.size, column_count)).tocsr()
        matrix.eliminate_zeros()
        return matrix

    def merged(self) -> Linear:
        """The same, with the terms in order of cell and column, and each column once in a cell."""
        matrix = self.matrix(int(self.columns.max(initial=0)) + 1)
        return attrs.evolve(Linear.of_matrix(matrix), shape=self.shape, constant=self.constant)

    def with_terms(self, terms: Bools) -> Linear:
        """Only the marked terms, and the constant."""
        kept = np.flatnonzero(terms)
        return Linear(
            self.shape, self.cells.take(kept), self.columns.take(kept), self.coefficients.take(kept), self.constant
        )

    @cached_property
    def _is_one_term_a_cell(self) -> bool:
        """And in order, as the columns of a variable are."""
        return len(self.cells) == self.size and bool((self.cells[1:] > self.cells[:-1]).all())

    @cached_property
    def _by_cell(self) -> tuple[Ints, Ints, Ints]:
        """Where each cell's terms start in cell order, their count, and that order. An empty last cell serves -1."""
        counts = np.bincount(self.cells, minlength=self.size + 1)
        return np.cumsum(counts) - counts, counts, np.argsort(self.cells, kind="stable")


@attrs.frozen(eq=False)
class Relation:
    """`difference SENSE 0`, in every cell."""

    difference: Linear
    sense: Sense

    @property
    def signs(self) -> tuple[float, ...]:
        """It holds where `sign * difference <= 0` for each of these."""
        return {"<=": (1.0,), ">=": (-1.0,), "==": (1.0, -1.0)}[self.sense]


def mixed(bits: NDArray[np.uint64]) -> NDArray[np.uint64]:
    """SplitMix64's scrambler (Steele, Lea and Flood 2014)."""
    bits = bits + np.uint64(0x9E3779B97F4A7C15)
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return bits ^ (bits >> np.uint64(31))


def times(left: Floats, right: Floats) -> Floats:
    """A product in which 0 times anything is 0, even times `unlimited`."""
    shape = np.broadcast_shapes(left.shape, right.shape)
    product: Floats = np.multiply(left, right, out=np.zeros(shape), where=(left != 0) & (right != 0))
    return product


def _sums(cells: Ints, values: Floats, shape: Shape) -> Floats:
    return np.bincount(cells, values, math.prod(shape)).astype(float, copy=False).reshape(shape)


def _numbered(places: Sequence[Ints], shape: Shape) -> Ints:
    strides = [math.prod(shape[axis + 1 :]) for axis in Axis]
    steps = sorted((place * stride for place, stride in zip(places, strides, strict=True)), key=np.size)
    return sum(steps[1:], steps[0])


def _corner_numbers(corner: Shape, shape: Shape) -> Ints:
    return _numbered([positions(axis, corner[axis]) for axis in Axis], shape)
