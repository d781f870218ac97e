"""A Request in the numbers that any solver is given, and what can be said of it without one."""

import attrs
import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from scndsl.plugin import Outcome, Request, Rows, Status

Floats = NDArray[np.float64]
Ints = NDArray[np.intp]

INFINITE = 1e20  # solvers read this, and anything larger, as infinity
FEASIBILITY = 1e-6  # the audit's own tolerance
ROUND_OFF = 1e-9  # bounds that cross by less than this share of their size are meant to be equal
LEAST_ENTRY = 1e-8  # solvers drop an entry of a row that is a tenth of this


@attrs.frozen(kw_only=True, eq=False)
class Problem:
    """Minimise `costs @ x + constant`. It owns its arrays, so a caller may reuse those of the Request.

    Solvers' tolerances are absolute, so the objective and each row are scaled, by powers of two to lose no digit.
    """

    costs: Floats
    constant: float
    lower: Floats
    upper: Floats
    is_whole: bool  # whether any column must be a whole number
    matrix: sparse.csr_array  # the Program's rows
    extra_matrix: sparse.csr_array
    row_lower: Floats  # for both
    row_upper: Floats
    cost_scale: float
    row_scales: Floats

    def extra_rows(self, first: int) -> Rows:
        start = self.matrix.shape[0] + first
        return Rows(self.extra_matrix[first:], self.row_lower[start:], self.row_upper[start:])

    def unscaled(self, objective: float | None) -> float | None:
        """A solver's objective value or bound as an Outcome has it."""
        if objective is None or not abs(objective) < INFINITE:
            return None
        return (objective - self.constant) / self.cost_scale

    @property
    def has_huge_bounds(self) -> bool:
        """Whether a solver would take a finite bound for an infinite one."""
        sizes = np.abs(np.concatenate([self.lower, self.upper, self.row_lower, self.row_upper]))
        return bool(((sizes >= INFINITE) & np.isfinite(sizes)).any())


def posed(request: Request, rows: tuple[sparse.csr_array, Floats], may_scale_costs: bool) -> Problem:
    """`rows` is what `scaled_rows` made of the Program's matrix."""
    matrix, scales = rows
    extra = request.extra_rows
    extra_matrix, extra_scales = extra.matrix, np.ones(0)
    if len(extra.lower):
        tidy = extra.matrix.astype(np.float64, copy=True)
        tidy.sum_duplicates()
        tidy.eliminate_zeros()
        extra_matrix, extra_scales = scaled_rows(tidy)
    row_scales = np.append(scales, extra_scales)
    row_lower, row_upper = _uncrossed(
        np.append(request.row_bounds[0], extra.lower), np.append(request.row_bounds[1], extra.upper)
    )
    lower, upper = _uncrossed(*request.column_bounds)
    whole = request.program.is_integer & (not request.relax)
    lower[whole], upper[whole] = np.ceil(lower[whole] - FEASIBILITY), np.floor(upper[whole] + FEASIBILITY)
    cost_scale = _cost_scale(request.costs) if may_scale_costs else 1.0
    return Problem(
        costs=request.costs * cost_scale,
        constant=request.constant * cost_scale,
        lower=lower,
        upper=upper,
        is_whole=bool(whole.any()),
        matrix=matrix,
        extra_matrix=extra_matrix,
        row_lower=row_lower * row_scales,
        row_upper=row_upper * row_scales,
        cost_scale=cost_scale,
        row_scales=row_scales,
    )


def scaled_rows(matrix: sparse.csr_array) -> tuple[sparse.csr_array, Floats]:
    """Enlarge each row that a tolerance would swamp or that would lose an entry, and shrink one that is all huge."""
    scales = np.ones(matrix.shape[0])
    sizes, counts = np.abs(matrix.data), np.diff(matrix.indptr)
    starts = matrix.indptr[:-1][counts > 0]
    least, most = np.minimum.reduceat(sizes, starts), np.maximum.reduceat(sizes, starts)
    # No entry is pushed beyond a thousand, as the row could then not be met within the tolerance.
    wanted = np.maximum(np.where(most < 1e-3, 1 / most, 1), np.minimum(LEAST_ENTRY / least, 1e3 / most))
    wanted = np.where(least > 1e9, 1e3 / least, wanted)
    scales[counts > 0] = np.exp2(np.ceil(np.log2(wanted)))
    if (scales == 1).all():
        return matrix, scales
    entries = matrix.data * np.repeat(scales, counts)
    return sparse.csr_array((entries, matrix.indices, matrix.indptr), shape=matrix.shape), scales


def evident_outcome(problem: Problem, request: Request) -> Outcome | None:
    """The Outcome where it needs no solver. Solvers disagree on these, or refuse them."""
    lowers, uppers = np.append(problem.lower, problem.row_lower), np.append(problem.upper, problem.row_upper)
    if (lowers > uppers).any() or np.isposinf(lowers).any() or np.isneginf(uppers).any():
        return Outcome(Status.INFEASIBLE)
    is_empty = np.append(np.diff(problem.matrix.indptr), np.diff(problem.extra_matrix.indptr)) == 0
    ray = is_empty * ((problem.row_lower > FEASIBILITY) * 1.0 - (problem.row_upper < -FEASIBILITY))
    if ray.any():
        return Outcome(Status.INFEASIBLE, ray=ray if request.duals else None)
    if not len(problem.costs):
        return Outcome(Status.OPTIMAL, np.zeros(0), 0.0, duals=ray if request.duals or request.first_order else None)
    if not ((lowers < INFINITE).all() and (uppers > -INFINITE).all() and (np.abs(problem.costs) < INFINITE).all()):
        return Outcome(Status.ERROR, message="A cost or a limit is too large for the solver, or is not a number.")
    return None


def common_rows(first: sparse.csr_array, second: sparse.csr_array) -> int:
    """How many rows at the top of two matrices are the same."""
    count = min(first.shape[0], second.shape[0])
    uneven = np.flatnonzero(first.indptr[: count + 1] != second.indptr[: count + 1])
    count = int(uneven[0]) - 1 if len(uneven) else count
    end = first.indptr[count]
    unlike = np.flatnonzero((first.indices[:end] != second.indices[:end]) | (first.data[:end] != second.data[:end]))
    return int(np.searchsorted(first.indptr, unlike[0], side="right")) - 1 if len(unlike) else count


def _uncrossed(lower: Floats, upper: Floats) -> tuple[Floats, Floats]:
    lower, upper = np.array(lower, float), np.array(upper, float)
    if len(crossed := np.flatnonzero(lower > upper)):
        barely = crossed[np.isclose(lower[crossed], upper[crossed], rtol=ROUND_OFF, atol=ROUND_OFF)]
        lower[barely] = upper[barely]
    return lower, upper


def _cost_scale(costs: Floats) -> float:
    """Bring a small typical cost up to 1, and costs that are all huge down. Ordinary costs are left alone."""
    sizes = np.abs(costs[np.isfinite(costs) & (costs != 0)])
    if not len(sizes):
        return 1.0
    least, most = sizes.min(), sizes.max()
    if least > 1e6:
        return float(np.exp2(np.floor(np.log2(1e3 / least))))
    typical = np.partition(sizes, len(sizes) // 2)[len(sizes) // 2]
    wanted = min(1 / typical, 1e9 / most) if typical < 1e-2 else 1.0
    return float(np.exp2(np.ceil(np.log2(max(wanted, 1.0)))))
