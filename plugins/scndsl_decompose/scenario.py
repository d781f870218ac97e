"""One scenario's LP, given a design: its least cost, and a cut that holds for every design."""

from collections.abc import Sequence
from functools import cached_property

import attrs
import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from scndsl.plugin import DESIGN
from scndsl_common.problem import Floats, Ints
from scndsl_decompose.lp import Bools, Lp, least

_NOISE = 1e-7  # of the largest multiplier: a reduced cost this small is 0, where there is no bound to pay it on


@attrs.frozen(eq=False)
class Priced:
    """`cost >= level + slopes @ design` for any design. Where there are no `values`, 0 stands in place of the cost."""

    cost: float  # infinite if the design cannot serve the scenario
    level: float
    slopes: Floats
    loads: Floats  # for each design column, how much passes the gates that it opens
    values: tuple[Ints, Floats] | None = None  # the whole Lp's columns that are not 0, and their values


@attrs.frozen(kw_only=True, eq=False, slots=False)
class Scenario:
    """Rows that only cap one column by the design, as most do, are kept as bounds: `x[gated] <= room + gates @ y`."""

    lp: Lp  # as if each design column were 0, and with no gates
    columns: Ints  # their numbers in the whole Lp
    rows: Ints
    uses: sparse.csr_array  # the design's part of each row
    gated: Ints
    room: Floats
    gates: sparse.csr_array
    sizes: Floats  # the sum of each gate's entries
    is_common: bool = False  # whether others have the very same matrix

    @cached_property
    def _by_design(self) -> tuple[sparse.csc_array, sparse.csc_array]:
        return self.gates.T, self.uses.T

    def uppers(self, design: Floats) -> tuple[Floats, Ints]:
        """Each column's upper bound under a design, and the gates that set them."""
        caps, upper = self.room + self.gates @ design, self.lp.upper.copy()
        np.minimum.at(upper, self.gated, caps)
        return np.maximum(upper, self.lp.lower), np.flatnonzero(caps <= upper[self.gated])

    def priced(self, values: Floats, duals: Floats, binding: Ints) -> Priced:
        used = np.flatnonzero(values)
        cost = float((self.lp.costs[used] * values[used]).sum())
        loads = self._by_design[0] @ (values[self.gated] / self.sizes)
        return Priced(cost, *self._cut(self.lp.costs, duals, binding), loads, (self.columns[used], values[used]))

    def refuted(self, ray: Floats, binding: Ints) -> Priced:
        return Priced(np.inf, *self._cut(np.zeros(len(self.lp.costs)), ray, binding), np.zeros(self.uses.shape[1]))

    def _cut(self, costs: Floats, duals: Floats, binding: Ints) -> tuple[float, Floats]:
        """The Lagrangian bound as a function of the design, so that it holds even if the duals are a little off."""
        lp, duals = self.lp, self.lp.signed(duals)
        rates = costs - lp.transposed @ duals
        gate = np.full(len(rates), -1)
        gate[self.gated[binding]] = binding
        columns = np.flatnonzero((gate >= 0) & (rates < 0))
        paid = np.zeros(len(self.room))
        paid[gate[columns]], rates[columns] = rates[columns], 0.0
        is_noise = np.abs(rates) <= _NOISE * np.abs(duals).max(initial=0.0)
        rates[is_noise & np.isinf(np.where(rates > 0, lp.lower, lp.upper))] = 0.0
        level = least(rates, lp.lower, lp.upper) + least(duals, lp.row_lower, lp.row_upper) + (paid * self.room).sum()
        gates, uses = self._by_design
        return float(level), gates @ paid - uses @ duals


def members(scenarios: Ints, count: int) -> list[Ints]:
    """The columns or rows of each scenario."""
    order = np.argsort(scenarios, kind="stable")
    return np.split(order, np.searchsorted(scenarios[order], np.arange(count)))[1:]


def scenarios_of(lp: Lp, columns: Sequence[Ints], rows: Sequence[Ints]) -> list[Scenario]:
    places = np.zeros(len(lp.costs), np.int32)
    for each in (lp.design, *columns):
        places[each] = np.arange(len(each))
    return [_scenario(lp, places, *each) for each in zip(columns, rows, strict=True)]


def _scenario(lp: Lp, places: NDArray[np.int32], columns: Ints, rows: Ints) -> Scenario:
    matrix, row_lower, row_upper = lp.matrix[rows], lp.row_lower[rows], lp.row_upper[rows]
    is_design = lp.column_scenarios[matrix.indices] == DESIGN

    def side(is_wanted: Bools, width: int) -> sparse.csr_array:
        starts = np.append(0, np.cumsum(is_wanted))[matrix.indptr].astype(np.int32)
        entries = matrix.data[is_wanted], places[matrix.indices[is_wanted]], starts
        return sparse.csr_array(entries, shape=(len(rows), width))

    own, uses = side(~is_design, len(columns)), side(is_design, len(lp.design))
    single = np.flatnonzero(np.diff(own.indptr) == 1)
    single = single[(own.data[own.indptr[single]] > 0) & np.isinf(row_lower[single]) & np.isfinite(row_upper[single])]
    gated, entries = own.indices[own.indptr[single]], own.data[own.indptr[single]]
    gates, room = uses[single], row_upper[single] / entries
    gates.data /= -np.repeat(entries, np.diff(gates.indptr))
    # A cap that could fall below its column's lower bound stays a row, where a ray can name it.
    ends = np.where(gates.data > 0, *(each[lp.design[gates.indices]] for each in (lp.lower, lp.upper)))
    lowest = room + np.bincount(gates.tocoo().row, gates.data * ends, len(room))
    is_gate = lowest >= lp.lower[columns[gated]]
    kept = np.delete(np.arange(len(rows)), single[is_gate])
    rest = Lp(
        costs=lp.costs[columns],
        lower=lp.lower[columns],
        upper=lp.upper[columns],
        matrix=own[kept],
        row_lower=row_lower[kept],
        row_upper=row_upper[kept],
        column_scenarios=np.broadcast_to(np.intp(0), len(columns)),
        row_scenarios=np.broadcast_to(np.intp(0), len(kept)),
    )
    gates = gates[is_gate]
    sizes = abs(gates) @ np.ones(len(lp.design))
    sizes[sizes == 0] = 1.0
    return Scenario(
        lp=rest,
        columns=columns,
        rows=rows[kept],
        uses=uses[kept],
        gated=gated[is_gate],
        room=room[is_gate],
        gates=gates,
        sizes=sizes,
    )
