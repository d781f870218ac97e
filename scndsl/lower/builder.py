"""Collects a Program's columns and rows, a family at a time."""

from collections.abc import Sequence
from functools import cached_property

import attrs
import numpy as np
from scipy import sparse

from scndsl.arrays.axes import Axis, Bools, Floats, Ints, along, at_cells, first_true, picked, positions, scalar
from scndsl.arrays.linear import Linear, Relation
from scndsl.diagnostics import Span, fault
from scndsl.ir.layout import Layout
from scndsl.program.families import Family
from scndsl.program.program import DESIGN

EVERYWHERE: Bools = scalar(True)
LARGEST = 1e15  # solvers refuse a coefficient of this size, or cannot tell its multiples from their tolerances
WHOLE_SLACK = 1e-6  # a bound this close below a whole number is that number, less rounding
NO_VALUE_HINT = "It may divide by something that is always 0, such as the flow where there is no lane."


@attrs.frozen(eq=False)
class Origin:
    """A family's name, labels and source, before it is known which of its cells are needed."""

    name: str
    layout: Layout
    spans: tuple[Span, ...]
    span_starts: Sequence[int] = (0,)

    def family(self, name: str, cells: Ints) -> Family:
        return Family(name=name, layout=self.layout, cells=cells, spans=self.spans, span_starts=self.span_starts)


@attrs.frozen(eq=False)
class RowBlock:
    family: Family
    matrix: sparse.csr_array
    lower: Floats
    upper: Floats


@attrs.frozen(eq=False, slots=False)
class Rule:
    """Rows `excess <= 0` that may call for more flow, or hold a term that is not linear yet."""

    matrix: sparse.csr_array
    limits: Floats
    sign: float  # 1 for rows that are at most their limits, and -1 for those that are at least
    is_firm: bool = True  # false where some scenarios may break them

    @cached_property
    def excess(self) -> Linear:
        """Merged, along the member axis."""
        return (Linear.of_matrix(self.matrix) - along(Axis.MEMBER, self.limits)) * self.sign


class Builder:
    def __init__(self, reserved_columns: Sequence[str] = (), reserved_rows: Sequence[str] = ()) -> None:
        """The reserved names are the user's. A family of the compiler's own gives way to them."""
        self.lower = np.zeros(0)
        self.upper = np.zeros(0)
        self.is_integer = np.zeros(0, bool)
        self.is_binary = np.zeros(0, bool)  # whole numbers from 0 to 1, and their products
        self.scenarios = np.zeros(0, np.intp)
        self.column_families: list[Family] = []
        self.rows: list[RowBlock] = []
        self.rules: list[Rule] = []
        self._column_names = set(reserved_columns)
        self._row_names = set(reserved_rows)

    @property
    def column_count(self) -> int:
        return len(self.lower)

    def add_columns(
        self,
        origin: Origin,
        where: Bools = EVERYWHERE,
        *,
        lower: Floats | float = 0.0,
        upper: Floats | float = np.inf,
        is_integer: Bools | bool = False,
        scenarios: Ints | int = DESIGN,
        is_users: bool = False,
    ) -> Ints:
        """Each cell's column, or -1. Cells that `scenarios` gives to one scenario, or the design, share a column."""
        shape = origin.layout.shape
        owners = np.array(scenarios, ndmin=len(Axis))
        own = positions(Axis.SCENARIO, shape[Axis.SCENARIO])
        is_shared = shape[Axis.SCENARIO] > 1 and bool((np.maximum(owners, 0) != own).any())
        cells = np.flatnonzero(np.broadcast_to(where & (np.maximum(owners, 0) == own) if is_shared else where, shape))
        columns = np.full(shape, -1)
        columns.reshape(-1)[cells] = np.arange(self.column_count, self.column_count + len(cells))
        if not len(cells):
            return columns

        def gathered(values: Floats | Bools | Ints | float) -> np.ndarray:
            return np.full(len(cells), values) if np.ndim(values) == 0 else at_cells(np.asarray(values), shape, cells)

        low, high, whole = gathered(lower), gathered(upper), gathered(is_integer)
        self.lower, self.upper = np.append(self.lower, low), np.append(self.upper, high)
        self.is_integer = np.append(self.is_integer, whole)
        self.is_binary = np.append(self.is_binary, whole & (low >= 0) & (high <= 1))
        self.scenarios = np.append(self.scenarios, gathered(scenarios))
        name = origin.name if is_users else _unused(origin.name, self._column_names)
        self.column_families.append(origin.family(name, cells))
        if not is_shared:
            return columns
        columns = picked(columns, [None, None, None, None, np.maximum(owners, 0)])
        # A shared column is within the bounds of all its cells, even if that leaves it no value.
        np.minimum.at(self.upper, *self._ceilings(columns, np.where(where, upper, 0.0)))
        found = np.broadcast_to(np.asarray(lower, float), shape)[columns >= 0]
        np.maximum.at(self.lower, columns[columns >= 0], found)
        return columns

    def tighten(self, columns: Ints, upper: Floats) -> None:
        """Lower the upper bounds of some columns. Where cells share a column, the least of theirs holds."""
        chosen, bounds = self._ceilings(columns, upper)
        np.minimum.at(self.upper, chosen, np.maximum(bounds, self.lower[chosen]))

    def _ceilings(self, columns: Ints, upper: Floats) -> tuple[Ints, Floats]:
        """The columns that exist, and their bounds, which for whole numbers are rounded down."""
        exists = columns >= 0
        chosen, bounds = columns[exists], np.broadcast_to(upper, columns.shape)[exists]
        if (whole := self.is_integer[chosen]).any():
            bounds = np.where(whole, np.floor(bounds + WHOLE_SLACK), bounds)
        return chosen, bounds

    def uppers(self, columns: Ints) -> Floats:
        return np.append(self.upper, 0.0)[columns]

    def most(self, values: Linear) -> Floats:
        return values.most(self.lower, self.upper)

    def add_rows(
        self,
        origin: Origin,
        relation: Relation,
        where: Bools = EVERYWHERE,
        *,
        is_rule: bool = False,
        is_users: bool = False,
    ) -> None:
        marks = np.broadcast_to(where, origin.layout.shape)
        if marks.any():
            rows = Relation(relation.difference.broadcast(origin.layout.shape).chosen(marks), relation.sense)
            self.add_listed_rows(origin, rows, np.flatnonzero(marks), is_rule=is_rule, is_users=is_users)

    def add_listed_rows(
        self, origin: Origin, relation: Relation, cells: Ints, *, is_rule: bool = False, is_users: bool = False
    ) -> None:
        """The relation has a row for each of these cells of the origin's layout."""
        if not len(cells):
            return
        matrix, limits = relation.difference.matrix(self.column_count), -relation.difference.constants
        family = origin.family(origin.name if is_users else _unused(origin.name, self._row_names), cells)
        _check_numbers(family, matrix, limits)
        lower = np.full(len(limits), -np.inf) if relation.sense == "<=" else limits
        upper = np.full(len(limits), np.inf) if relation.sense == ">=" else limits
        self.rows.append(RowBlock(family, matrix, lower, upper))
        if is_rule:
            self.rules += [Rule(matrix, limits, sign) for sign in relation.signs]

    def add_breakable_rule(self, origin: Origin, relation: Relation, where: Bools) -> None:
        """A rule that some scenarios may break. Its rows come later, once it is known by how much."""
        rows = relation.difference.chosen(where)
        matrix, limits = rows.matrix(self.column_count), -rows.constants
        _check_numbers(origin.family(origin.name, np.flatnonzero(where)), matrix, limits)
        self.rules += [Rule(matrix, limits, sign, is_firm=False) for sign in relation.signs]

    def drop_rows(self, kept: int) -> None:
        """Take back all but the first families of rows."""
        self._row_names -= {each.family.name for each in self.rows[kept:]}
        del self.rows[kept:]


def _unused(name: str, taken: set[str]) -> str:
    found, number = name, 1
    while found in taken:
        number += 1
        found = f"{name}_{number}"
    taken.add(found)
    return found


def _check_numbers(family: Family, matrix: sparse.csr_array, limits: Floats) -> None:
    if np.isfinite(limits).all() and -LARGEST < matrix.data.min(initial=0.0) <= matrix.data.max(initial=0.0) < LARGEST:
        return
    sizes = np.abs(matrix.data)
    owners = np.repeat(np.arange(len(limits)), np.diff(matrix.indptr))
    faulty = ~np.isfinite(limits) | (np.bincount(owners, ~np.isfinite(sizes), len(limits)) > 0)
    trouble, hint = "has no finite value", NO_VALUE_HINT
    if not faulty.any():
        faulty = np.bincount(owners, sizes >= LARGEST, len(limits)) > 0
        trouble, hint = f"multiplies a decision by {LARGEST:g} or more", "Use a realistic figure, or larger units."
    (entry,) = first_true(faulty)
    where = family.layout.describe(family.position(entry))
    raise fault(f"{family.name} {trouble}{f' for {where}' * bool(where)}.", family.span(entry), hint)
