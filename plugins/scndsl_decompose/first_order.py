"""The LP relaxation by a first-order method, which needs only products with the matrix and starts warm.

It is the primal-dual hybrid gradient with Pock and Chambolle's diagonal steps (2011), and the restarted, reflected
Halpern iteration of Lu and Yang (2024). Each restart weighs the steps by the sizes that the values have reached, and
leaves out the columns that are far from paying. None of that touches the bound, which is `Lp.bound` on all columns.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence

import attrs
import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from scndsl.plugin import DESIGN
from scndsl_common.problem import Floats, Ints
from scndsl_decompose.lp import Bools, Box, Lp
from scndsl_decompose.record import Record

Singles = NDArray[np.float32]

_STEPS = 100  # between restarts
_RESTARTS_AWAKE = 3  # before any column may rest
_STEP_EFFORT, _STEP_OVERHEAD, _SETUP_STEPS = 3e-9, 15_000, 25  # for each nonzero; as nonzeros; as steps
_WARM_WEIGHT = 0.5
_LEAST_WEIGHT = 0.05  # of a value's typical size
_DUAL_WEIGHT = 2.5
_MARGIN = 0.03  # a column at its lower bound rests if its reduced cost is this share of its terms
_BALANCE = 0.7  # the duals' move over the values', at which the weight stays as it is
_TINY = 1e-30


@attrs.frozen(eq=False)
class Iterate:
    values: Singles
    duals: Singles


@attrs.define(kw_only=True, eq=False)
class FirstOrder:
    """An Lp within some bounds on the design, and the method's progress on it."""

    record: Record
    first: Lp
    lp: Lp  # what is left of the first
    columns: Ints  # their numbers in the first
    rows: Ints
    box: Box
    spans: Floats  # each column's typical size
    prices: Floats  # each dual's
    values: Floats
    duals: Floats
    weight: float = _DUAL_WEIGHT
    restarts: int = 0
    bound: float = -np.inf
    error: float = np.inf

    @classmethod
    def of(cls, lp: Lp, is_ceiling: Bools, record: Record) -> FirstOrder:
        lp = lp.boxed()
        spans = lp.upper - lp.lower
        is_known = np.isfinite(spans) & (spans > 0)
        spans = np.where(is_known, spans, np.median(spans[is_known]) if is_known.any() else 1.0)
        return cls(
            record=record,
            first=lp,
            lp=lp,
            columns=np.arange(len(spans)),
            rows=np.arange(len(lp.row_lower)),
            box=(lp.lower[lp.design], lp.upper[lp.design]),
            spans=spans,
            prices=_typical_duals(lp, spans, lp.design[is_ceiling]),
            values=np.zeros(len(spans)).clip(lp.lower, lp.upper),
            duals=np.zeros(len(lp.row_lower)),
        )

    @property
    def design(self) -> Floats:
        """A column that is no longer in the Lp is given its least value, or any finite one if it has none."""
        lower, upper = self.box
        values = np.where(np.isfinite(lower), lower, np.minimum(upper, 0.0))
        values[self._places] = self.values[self.lp.design]
        return values

    @property
    def _places(self) -> Ints:
        return np.searchsorted(self.first.design, self.columns[self.lp.design])

    def charges(self) -> tuple[Floats, Floats]:
        """For each design column, what it costs and what it earns, counting the scenarios' rows at their duals."""
        lp = self.lp
        entries = lp.matrix[:, lp.design].tocoo()
        paid = entries.data * (self.duals * (lp.row_scenarios != DESIGN))[entries.row]
        costs, rents = np.abs(self.first.costs[self.first.design]), np.zeros(len(self.box[0]))
        np.add.at(costs, self._places[entries.col], np.maximum(-paid, 0))
        np.add.at(rents, self._places[entries.col], np.maximum(paid, 0))
        return costs, rents

    def saved(self) -> Iterate:
        values, duals = np.zeros(len(self.first.costs), np.float32), np.zeros(len(self.first.row_lower), np.float32)
        values[self.columns], duals[self.rows] = self.values, self.duals
        return Iterate(values, duals)

    def within(self, box: Box, start: Iterate | None = None) -> FirstOrder | None:
        lower, upper, design, places = self.lp.lower.copy(), self.lp.upper.copy(), self.lp.design, self._places
        lower[design] = np.maximum(lower[design], box[0][places])
        upper[design] = np.minimum(upper[design], box[1][places])
        self.record.spend(_SETUP_STEPS * _STEP_EFFORT * self.lp.matrix.nnz)
        if (lower > upper).any() or (found := self.lp.reduced(lower, upper)) is None:
            return None
        lp, columns, rows = found
        values, duals = self.values, self.duals
        if start is not None:
            values, duals = start.values[self.columns].astype(float), start.duals[self.rows].astype(float)
        return attrs.evolve(
            self,
            lp=lp,
            columns=self.columns[columns],
            rows=self.rows[rows],
            box=box,
            spans=self.spans[columns],
            prices=self.prices[rows],
            values=values[columns].clip(lp.lower, lp.upper),
            duals=duals[rows],
            weight=max(self.weight, _WARM_WEIGHT),
            error=np.inf,
        )

    def lean(self, extra: Floats) -> None:
        """One restart with this added to the design's own costs. It proves nothing."""
        lp, costs = self.lp, self.lp.costs.copy()
        costs[lp.design] += extra[self._places]
        self._restart(attrs.evolve(lp, costs=costs))

    def improve(self) -> None:
        """One restart."""
        lp = self.lp
        self._restart(lp)
        self.bound = max(self.bound, lp.bound(self.duals))
        activity, cost = lp.matrix @ self.values, lp.constant + float((lp.costs * self.values).sum())
        missed = (np.abs(activity - activity.clip(lp.row_lower, lp.row_upper)) * np.abs(self.duals)).sum()
        self.error = abs(cost - self.bound) + float(missed)

    def _restart(self, lp: Lp) -> None:
        values, duals = self.values, self.duals
        columns, rows = self._awake(lp)
        matrix = lp.matrix[rows][:, columns] if len(columns) < len(values) else lp.matrix[rows]
        resting = values.copy()
        resting[columns] = 0.0
        shift = (lp.matrix @ resting)[rows] if resting.any() else 0.0
        reach = np.abs(values - np.zeros(1).clip(lp.lower, lp.upper))[columns] + _LEAST_WEIGHT * self.spans[columns]
        worth = self.weight * (np.abs(duals[rows]) + _LEAST_WEIGHT * self.prices[rows])
        sizes = sparse.csr_array((np.abs(matrix.data), matrix.indices, matrix.indptr), shape=matrix.shape)
        across = np.sqrt(reach / _positive(sizes.T @ worth + _LEAST_WEIGHT * np.abs(lp.costs[columns])))
        down = np.sqrt(worth / _positive(sizes @ reach))
        entries = matrix.data * across[matrix.indices] * np.repeat(down, np.diff(matrix.indptr))
        scaled = sparse.csr_array((entries.astype(np.float32), matrix.indices, matrix.indptr), shape=matrix.shape)
        with np.errstate(all="ignore"):
            primal = [each[columns] / across for each in (values, lp.lower, lp.upper)]
            dual = [duals[rows] / down, *((each[rows] - shift) * down for each in (lp.row_lower, lp.row_upper))]
            arrays = [each.astype(np.float32) for each in (lp.costs[columns] * across, *primal, *dual)]
            found = _halpern(scaled, arrays, self.record.should_stop)
        self.restarts += 1
        self.record.spend(_STEP_EFFORT * (_STEPS * (matrix.nnz + _STEP_OVERHEAD) + _SETUP_STEPS * lp.matrix.nnz))
        self.record.count("first_order_steps", _STEPS)
        if not all(np.isfinite(each).all() for each in found):
            return
        moved = [float(np.linalg.norm(new - old[0])) for new, old in zip(found, (primal, dual), strict=True)]
        if min(moved) > 0:
            self.weight *= float(np.clip(_BALANCE * moved[1] / moved[0], 0.01, 100)) ** 0.5
        # Single precision cannot say exactly where a bound is.
        is_lowest = found[0] <= arrays[2]
        values[columns], duals[rows] = np.where(is_lowest, lp.lower[columns], found[0] * across), found[1] * down

    def _awake(self, lp: Lp) -> tuple[Ints, Ints]:
        """The columns that may move before the next restart, and the rows that can then bind."""
        values, duals = self.values, self.duals
        if self.restarts < _RESTARTS_AWAKE:
            return np.arange(len(values)), np.arange(len(duals))
        sizes = lp.with_entries(np.abs(lp.matrix.data))
        terms = np.abs(lp.costs) + sizes.T @ np.abs(duals)
        is_own = lp.column_scenarios != DESIGN
        moves = is_own & ((values > lp.lower) | (lp.costs - lp.transposed @ duals <= _MARGIN * terms))
        activity = lp.matrix @ values
        binds = (duals != 0) | (activity < lp.row_lower) | (activity > lp.row_upper) | (lp.row_scenarios == DESIGN)
        return np.flatnonzero(moves | ~is_own), np.flatnonzero(binds | (sizes @ moves > 0))


def _halpern(
    matrix: sparse.csr_array, arrays: Sequence[Singles], should_stop: Callable[[], bool]
) -> tuple[Singles, Singles]:
    """The matrix is scaled for steps of 1. Arrays are changed in place, as the time goes on moving memory."""
    costs, first_values, lower, upper, first_duals, row_lower, row_upper = arrays
    values, duals, transposed = first_values.copy(), first_duals.copy(), matrix.T
    for step in range(_STEPS):
        new_values = transposed @ duals
        new_values -= costs
        new_values += values
        np.minimum(np.maximum(new_values, lower, out=new_values), upper, out=new_values)
        values -= new_values
        np.subtract(new_values, values, out=values)
        wanted = matrix @ values
        wanted -= duals
        new_duals = np.maximum(wanted, row_lower)
        np.minimum(new_duals, row_upper, out=new_duals)
        new_duals -= wanted
        duals -= new_duals
        np.subtract(new_duals, duals, out=duals)
        for reflected, anchor in ((values, first_values), (duals, first_duals)):
            reflected -= anchor
            reflected *= np.float32((step + 1) / (step + 2))
            reflected += anchor
        if step % 10 == 9 and should_stop():
            break
    return new_values, new_duals


def _typical_duals(lp: Lp, spans: Floats, ceilings: Ints) -> Floats:
    """What a row's columns cost, for each unit of the row. A ceiling's cost reaches the other columns by its rows."""
    sizes = lp.with_entries(np.abs(lp.matrix.data))
    shares = np.zeros(len(spans))
    shares[ceilings] = lp.costs[ceilings] / _positive(sizes.T @ np.ones(sizes.shape[0]))[ceilings]
    pattern = lp.with_entries(np.ones(lp.matrix.nnz))
    passed = pattern @ shares
    money = pattern @ ((np.abs(lp.costs) + sizes.T @ passed) * spans)
    money = np.where(money > 0, money, np.median(money[money > 0]) if money.any() else 1.0)
    return np.where(passed > 0, passed, money / _positive(sizes @ spans))


def _positive(sizes: Floats) -> Floats:
    return np.where(sizes > _TINY, sizes, 1.0)
