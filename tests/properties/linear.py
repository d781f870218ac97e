"""A linear program written a row at a time and solved by SciPy. An expression is a list of (factor, column)."""

from math import inf

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import csr_array

OPTIMAL = 0


def times(factor, expression):
    return [(factor * coefficient, column) for coefficient, column in expression] if factor else []


class LinearProgram:
    def __init__(self):
        self.column_bounds, self.whole, self.row_bounds, self.entries = [], [], [], []
        self.one = self.variable(low=1, high=1)

    def variable(self, low=0, high=inf, whole=False):
        self.column_bounds.append((low, high))
        self.whole.append(whole)
        return [(1, len(self.whole) - 1)]

    def require(self, expression, low=-inf, high=inf):
        if (low, high) != (-inf, inf):
            self.entries += [(factor, len(self.row_bounds), column) for factor, column in expression]
            self.row_bounds.append((low, high))

    def equate(self, left, right):
        self.require(left + times(-1, right), 0, 0)

    def least(self, objective, to_beat=inf):
        """The minimum: inf if nothing is feasible, -inf if it has none. Any value from `to_beat` up may be a bound."""
        relaxed = self._solve(objective, whole=False)
        if relaxed.status != OPTIMAL:
            # HiGHS need not tell infeasible from unbounded, so ask for any point at all.
            return -inf if self._solve([], whole=True).status == OPTIMAL else inf
        if not any(self.whole) or relaxed.fun >= to_beat:
            return relaxed.fun
        found = self._solve(objective, whole=True)
        return found.fun if found.status == OPTIMAL else inf

    def has_ray(self, columns):
        """Whether one of these columns can grow for ever, from any feasible point."""
        cone = LinearProgram()
        cone.whole, cone.entries = self.whole, self.entries
        cone.column_bounds = np.where(np.isinf(self.column_bounds), self.column_bounds, 0)
        cone.row_bounds = np.where(np.isinf(self.row_bounds), self.row_bounds, 0)
        return cone._solve([(-1, column) for column in columns], whole=False).status != OPTIMAL

    def _solve(self, objective, whole):
        costs = np.zeros(len(self.whole))
        for factor, column in objective:
            costs[column] += factor
        factors, rows, columns = zip(*self.entries, strict=True)
        matrix = csr_array((factors, (rows, columns)), shape=(len(self.row_bounds), len(costs)), dtype=float)
        found = milp(
            costs,
            integrality=self.whole if whole else None,
            bounds=Bounds(*np.transpose(self.column_bounds)),
            constraints=LinearConstraint(matrix, *np.transpose(self.row_bounds)),
            options={"mip_rel_gap": 0},
        )
        assert found.status != 1, found.message
        return found
