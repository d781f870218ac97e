"""From what the builder holds to a Program: fixed columns are folded away, and then the rows that are left empty."""

from collections.abc import Sequence

import attrs
import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from scndsl.arrays.axes import Bools, Floats, Scalar, renumbered
from scndsl.lower.builder import Builder
from scndsl.lower.nonlinear import Nonlinear
from scndsl.program.families import keeping
from scndsl.program.program import Goal, Program

_ROUNDING = 1e-9  # of a row's own numbers: an empty row that misses by less does hold


@attrs.frozen(eq=False)
class Folding:
    """How the builder's columns became the Program's."""

    is_kept: Bools
    fixed: Floats  # the value of each column that is gone, and 0 for the others

    def goal(self, goal: Goal) -> Goal:
        missing = len(self.fixed) - len(goal.coefficients)
        coefficients = np.append(goal.coefficients, np.zeros(missing)) if missing else goal.coefficients
        gone = np.flatnonzero(~self.is_kept)
        constant = goal.constant + float(coefficients[gone] @ self.fixed[gone])
        return attrs.evolve(goal, coefficients=self.kept(coefficients), constant=constant)

    def kept(self, values: NDArray[Scalar]) -> NDArray[Scalar]:
        return values if self.is_kept.all() else values[self.is_kept]

    def unfolded(self, point: Floats) -> Floats:
        """A value for each of the builder's columns, and a last 0 that serves -1."""
        values = np.append(self.fixed, 0.0)
        values[:-1][self.is_kept] = point
        return values


def finish(
    builder: Builder, nonlinear: Nonlinear, goals: Sequence[Goal], recourse_goals: Sequence[Goal]
) -> tuple[Program, Folding]:
    """The recourse goals are not the Program's, but must be possible to fold."""
    count, blocks = builder.column_count, builder.rows
    lengths = np.concatenate([[0], *(np.diff(each.matrix.indptr) for each in blocks)])
    columns = np.concatenate([np.zeros(0, np.int32), *(each.matrix.indices for each in blocks)])
    entries = np.concatenate([np.zeros(0), *(each.matrix.data for each in blocks)])
    lower, upper = (
        np.concatenate([np.zeros(0), *(getattr(each, end) for each in blocks)]) for end in ("lower", "upper")
    )
    families = [each.family for each in blocks]
    blocks.clear()
    starts = np.cumsum(lengths)
    matrix = sparse.csr_array(
        (entries, columns, starts.astype(np.int32) if starts[-1] < 2**31 else starts), (len(lower), count)
    )

    is_read = np.zeros(count, bool)
    is_read[columns] = True
    for goal in (*goals, *recourse_goals):
        is_read[: len(goal.coefficients)] |= goal.coefficients != 0
    is_fixed = (builder.lower == builder.upper) & ~(builder.is_integer & (builder.lower != builder.lower.round()))
    is_kept = nonlinear.settle(is_read, ~is_fixed)
    folding = Folding(is_kept, np.where(is_fixed & ~is_kept, builder.lower, 0.0))

    scale = np.maximum(*(np.where(np.isfinite(each), np.abs(each), 0.0) for each in (lower, upper)))
    if folding.fixed.any():
        moved = matrix @ folding.fixed
        lower, upper, scale = lower - moved, upper - moved, np.maximum(scale, abs(matrix) @ np.abs(folding.fixed))
    if not is_kept.all():
        matrix.data[(~is_kept).take(matrix.indices)] = 0.0
        matrix.eliminate_zeros()
        numbers = renumbered(is_kept).astype(matrix.indices.dtype)
        matrix = sparse.csr_array(
            (matrix.data, numbers.take(matrix.indices), matrix.indptr), (len(lower), int(is_kept.sum()))
        )
    slack = _ROUNDING * np.maximum(scale, 1.0)
    stays = (np.diff(matrix.indptr) > 0) | (lower > slack) | (upper < -slack)
    starts = np.append(matrix.indptr[:-1][stays], matrix.indptr[-1])
    program = Program(
        lower=folding.kept(builder.lower),
        upper=folding.kept(builder.upper),
        is_integer=folding.kept(builder.is_integer),
        matrix=sparse.csr_array((matrix.data, matrix.indices, starts), (len(starts) - 1, matrix.shape[1])),
        row_lower=lower[stays] + 0.0,
        row_upper=upper[stays] + 0.0,
        goals=tuple(map(folding.goal, goals)),
        cones=nonlinear.cones(is_kept, folding.fixed),
        graph=nonlinear.graph(is_kept, folding.fixed),
        column_families=keeping(builder.column_families, is_kept),
        row_families=keeping(families, stays),
        column_scenarios=folding.kept(builder.scenarios),
    )
    return program, folding
