"""A Program's rows once some columns are held: those with no other column, with one, and with several.

The first kind are only checked, and the second become bounds. In a network that is most of them.
"""

import attrs
import numpy as np

from scndsl.plugin import Program
from scndsl_pymoo.points import Bools, Floats, misses, owners, reading, row_misses


class Split:
    def __init__(self, program: Program, is_held: Bools) -> None:
        self._program, self._is_held = program, is_held
        counts = reading(program.matrix, ~is_held)
        self._checked, singles = (_with_rows(program, counts == count) for count in (0, 1))
        self.rest = attrs.evolve(_with_rows(program, counts > 1), is_integer=program.is_integer & ~is_held)
        self._singles = singles
        is_free = ~is_held[singles.matrix.indices]
        self._columns, self._entries = singles.matrix.indices[is_free], singles.matrix.data[is_free]
        self._tied = _with_rows(program, (counts > 0) & (reading(program.matrix, is_held) > 0))

    def bounds(self, held: Floats) -> tuple[Floats, Floats, Floats]:
        """For each point, which is 0 in the other columns: every column's bounds, and how infeasible it is already."""
        program, checked = self._program, self._checked
        lower, upper = (
            np.ascontiguousarray(np.where(self._is_held, held, each)) for each in (program.lower, program.upper)
        )
        floors, ceilings = self._limits(held)
        cells = (np.arange(len(held))[:, None] * program.column_count + self._columns).reshape(-1)
        np.maximum.at(lower.reshape(-1), cells, floors.reshape(-1))
        np.minimum.at(upper.reshape(-1), cells, ceilings.reshape(-1))
        missed = row_misses(checked.matrix, checked.row_lower, checked.row_upper, held).sum(axis=1)
        own = held[:, self._is_held]
        missed += misses(own, program.lower[self._is_held], program.upper[self._is_held], np.abs(own)).sum(axis=1)
        points, columns = crossed = np.nonzero(lower > upper)
        np.add.at(missed, points, misses(lower[crossed], upper[crossed], upper[crossed], np.abs(lower[crossed])))
        lower[crossed] = upper[crossed] = upper[crossed].clip(program.lower[columns], program.upper[columns])
        return lower, upper, missed

    def _limits(self, held: Floats) -> tuple[Floats, Floats]:
        singles = self._singles
        activity = (singles.matrix @ held.T).T
        ends = (singles.row_lower - activity) / self._entries, (singles.row_upper - activity) / self._entries
        return np.minimum(*ends), np.maximum(*ends)

    def slopes(self, held: Floats, values: Floats, reduced_costs: Floats) -> Floats:
        """How fast an LP's optimum rises with each held column, counting the bounds that it moves."""
        floors, ceilings = self._limits(held)
        own, at = reduced_costs[self._columns], values[self._columns]
        binds = np.isclose(at, np.where(own > 0, floors, ceilings))
        found: Floats = reduced_costs - (binds * own / self._entries) @ self._singles.matrix
        return found

    def room(self, point: Floats) -> Floats:
        """How far each column could fall alone, for all that the rows with both held and other columns care."""
        tied = self._tied
        rows, entries = owners(tied.matrix), tied.matrix.data
        activity = (tied.matrix @ point)[rows]
        slack = activity - np.where(entries > 0, tied.row_lower[rows], tied.row_upper[rows])
        room = np.full(len(point), np.inf)
        np.minimum.at(room, tied.matrix.indices, slack / entries)
        return room


def _with_rows(program: Program, is_kept: Bools) -> Program:
    rows = np.flatnonzero(is_kept)
    return attrs.evolve(
        program,
        matrix=program.matrix[rows],
        row_lower=program.row_lower[rows],
        row_upper=program.row_upper[rows],
        row_families=(),
    )
