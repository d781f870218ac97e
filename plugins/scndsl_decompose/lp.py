"""A linear program in arrays: what fixing columns leaves of it, and the bound that any multipliers prove."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property

import attrs
import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from scndsl.plugin import DESIGN, Goal, Program
from scndsl_common.problem import FEASIBILITY, ROUND_OFF, Floats, Ints

Bools = NDArray[np.bool_]
Box = tuple[Floats, Floats]

_BOXING_PASSES = 10
_PASSES = 2  # a closed site or lane bounds its flows, and then their balances bound what is made or held


@attrs.frozen(kw_only=True, eq=False, slots=False)
class Lp:
    """Minimise `costs @ x + constant`. Each row and column is the design's or one scenario's."""

    costs: Floats
    constant: float = 0.0
    lower: Floats
    upper: Floats
    matrix: sparse.csr_array
    row_lower: Floats
    row_upper: Floats
    column_scenarios: Ints
    row_scenarios: Ints

    @cached_property
    def design(self) -> Ints:
        return np.flatnonzero(self.column_scenarios == DESIGN)

    @cached_property
    def transposed(self) -> sparse.csc_array:
        return self.matrix.T

    def with_entries(self, entries: Floats) -> sparse.csr_array:
        """A matrix of the same pattern."""
        return sparse.csr_array((entries, self.matrix.indices, self.matrix.indptr), shape=self.matrix.shape)

    def part(self, columns: Ints, rows: Ints) -> Lp:
        """Only these columns and rows. The other columns count as 0."""
        return Lp(
            costs=self.costs[columns],
            constant=self.constant,
            lower=self.lower[columns],
            upper=self.upper[columns],
            matrix=self.matrix[rows][:, columns],
            row_lower=self.row_lower[rows],
            row_upper=self.row_upper[rows],
            column_scenarios=self.column_scenarios[columns],
            row_scenarios=self.row_scenarios[rows],
        )

    def program(self, is_integer: Bools | None = None) -> Program:
        return Program(
            lower=self.lower,
            upper=self.upper,
            is_integer=np.zeros(len(self.costs), bool) if is_integer is None else is_integer,
            matrix=self.matrix,
            row_lower=self.row_lower,
            row_upper=self.row_upper,
            goals=(Goal(name="cost", maximize=False, coefficients=self.costs, constant=self.constant),),
        )

    def reduced(self, lower: Floats, upper: Floats) -> tuple[Lp, Ints, Ints] | None:
        """The same problem within these bounds, less fixed columns and rows of one column, and what it keeps of each.

        None if those rows alone show that it is infeasible.
        """
        lower, upper = lower.copy(), upper.copy()
        pattern = self.with_entries(np.ones(self.matrix.nnz))
        stays = np.ones(len(self.row_lower), bool)
        for _ in range(_PASSES):
            is_free = lower < upper
            counts, fixed = pattern @ is_free, self.matrix @ np.where(is_free, 0.0, lower)
            if (~holds(fixed, self.row_lower, self.row_upper) & stays & (counts == 0)).any():
                return None
            rows = np.flatnonzero(stays & (counts == 1))
            columns = (pattern @ (is_free * np.arange(len(lower), dtype=float)))[rows].astype(np.intp)
            entries = (self.matrix @ is_free)[rows]
            ends = [(each[rows] - fixed[rows]) / entries for each in (self.row_lower, self.row_upper)]
            np.maximum.at(lower, columns, np.minimum(*ends))
            np.minimum.at(upper, columns, np.maximum(*ends))
            crossed = np.flatnonzero(lower > upper)
            if not holds(lower[crossed], lower[crossed], upper[crossed]).all():
                return None
            upper[crossed] = lower[crossed]
            stays &= counts > 1
        values = np.where(lower < upper, 0.0, lower)
        fixed = self.matrix @ values
        whole = attrs.evolve(
            self,
            constant=self.constant + float(self.costs @ values),
            lower=lower,
            upper=upper,
            row_lower=self.row_lower - fixed,
            row_upper=self.row_upper - fixed,
        )
        columns, rows = np.flatnonzero(lower < upper), np.flatnonzero(stays)
        return whole.part(columns, rows), columns, rows

    def allows(self, values: Floats) -> bool:
        return bool(holds(self.matrix @ values, self.row_lower, self.row_upper).all())

    def boxed(self) -> Lp:
        """With the bounds that the rows imply, for the columns that have none."""
        lp = self
        for _ in range(_BOXING_PASSES):
            if not (count := np.isinf(lp.lower).sum() + np.isinf(lp.upper).sum()):
                break
            pairs = zip((lp.lower, lp.upper), implied_bounds(lp, lp.lower, lp.upper), strict=True)
            lower, upper = (np.where(np.isinf(old), new, old) for old, new in pairs)
            lp = attrs.evolve(lp, lower=lower, upper=np.maximum(lower, upper))
            if np.isinf(lower).sum() + np.isinf(upper).sum() == count:
                break
        return lp

    def signed(self, duals: Floats) -> Floats:
        """Multipliers with the signs that the rows allow."""
        return np.where(np.isfinite(np.where(duals > 0, self.row_lower, self.row_upper)), duals, 0.0)

    def bound(self, duals: Floats) -> float:
        """The Lagrangian bound. It holds for any multipliers, however far from the best, and may be minus infinity."""
        duals = self.signed(duals)
        paid = self.transposed @ duals
        if (is_endless := np.isinf(np.where(self.costs > paid, self.lower, self.upper)) & (self.costs != paid)).any():
            # Where no bound stops a column that seems to pay, the multipliers shrink until it does not.
            is_endless &= paid != 0
            share = (self.costs[is_endless] / paid[is_endless]).clip(0, 1).min(initial=1.0) * (1 - ROUND_OFF)
            duals, paid = share * duals, share * paid
        rates = self.costs - paid
        return self.constant + least(rates, self.lower, self.upper) + least(duals, self.row_lower, self.row_upper)


def stacked(*blocks: Sequence[sparse.csr_array | None]) -> sparse.csr_array:
    """One matrix from rows of blocks."""
    return sparse.csr_array(sparse.block_array(blocks, format="csr"))


def least(rates: Floats, lower: Floats, upper: Floats) -> float:
    """The least that `rates @ x` can be within the bounds."""
    return float((rates * np.where(rates > 0, lower, np.where(rates < 0, upper, 0.0))).sum())


def holds(values: Floats, lower: Floats, upper: Floats) -> Bools:
    slack = FEASIBILITY + ROUND_OFF * np.abs(values)
    return (values >= lower - slack) & (values <= upper + slack)


def implied_bounds(lp: Lp, lower: Floats, upper: Floats) -> Box:
    """One pass of what each row, given the bounds of its other columns, implies for a column."""
    matrix, height = lp.matrix, len(lp.row_lower)
    rows, columns = np.repeat(np.arange(height), np.diff(matrix.indptr)), matrix.indices
    new_lower, new_upper = lower.copy(), upper.copy()
    for entries, limits in ((matrix.data, lp.row_upper), (-matrix.data, -lp.row_lower)):
        terms = entries * np.where(entries > 0, lower[columns], upper[columns])
        is_endless = np.isinf(terms)
        terms[is_endless] = 0.0
        room = (limits - np.bincount(rows, terms, height))[rows] + terms
        room[np.bincount(rows, is_endless, height)[rows] > is_endless] = np.inf
        np.minimum.at(new_upper, columns, np.where(entries > 0, room / entries, np.inf))
        np.maximum.at(new_lower, columns, np.where(entries < 0, room / entries, -np.inf))
    return new_lower, new_upper
