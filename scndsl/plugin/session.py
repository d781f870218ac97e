"""What passes between scndsl and a solver: a session is loaded once, and answers many Requests."""

import math
from collections.abc import Callable, Mapping, Sequence
from enum import StrEnum
from functools import cached_property
from typing import Protocol

import attrs
import numpy as np
from scipy import sparse

from scndsl.arrays.axes import Floats
from scndsl.program.program import Program


class Status(StrEnum):
    OPTIMAL = "optimal"  # proven within the gap
    FEASIBLE = "feasible"  # an answer, with no such proof
    INFEASIBLE = "infeasible"  # proven
    UNBOUNDED = "unbounded"  # proven: there is an answer, and no best one
    NO_SOLUTION = "no_solution"  # none found, nothing proven
    ERROR = "error"


@attrs.frozen
class Progress:
    """The best value so far and the bound, both as in an Outcome, or None while there is none."""

    best: float | None
    bound: float | None


@attrs.frozen(eq=False)
class Rows:
    """Linear rows: `lower <= matrix @ x <= upper`."""

    matrix: sparse.csr_array
    lower: Floats
    upper: Floats


@attrs.frozen(kw_only=True, eq=False, slots=False)
class Request:
    """One solve: minimise `costs @ x`. It stands alone, so nothing of an earlier Request may linger but a warm start.

    A session reads `costs`, the bounds and `extra_rows`, and needs to know nothing of goals.
    """

    program: Program = attrs.field(kw_only=False)
    weights: Sequence[float] = (1.0,)  # at least 0, on the first goals; each is optimised in its own sense
    goal_limits: Mapping[int, float] = attrs.field(factory=dict)  # the worst value that a numbered goal may take
    column_bounds: tuple[Floats, Floats] = attrs.field(
        default=attrs.Factory(lambda self: (self.program.lower, self.program.upper), takes_self=True)
    )
    row_bounds: tuple[Floats, Floats] = attrs.field(
        default=attrs.Factory(lambda self: (self.program.row_lower, self.program.row_upper), takes_self=True)
    )
    added_rows: Rows | None = None
    start: Floats | None = None  # a point to try first; it may be infeasible, and NaN leaves a column open
    relax: bool = False  # drop integrality
    duals: bool = False  # for a linear Program that is continuous or relaxed: also give duals, or a ray
    first_order: bool = False  # for the same: use a first-order method, and give its duals even at the time limit
    seconds_left: float = math.inf  # for this solve, loading included
    gap: float = 1e-4  # |objective - bound| / |objective|, where both include `constant`
    threads: int = 0  # 0 leaves it to the solver
    seed: int = 0
    on_progress: Callable[[Progress], None] = lambda progress: None
    should_stop: Callable[[], bool] = lambda: False  # polled during the solve; once true, return the best so far

    @cached_property
    def costs(self) -> Floats:
        pairs = zip(self.weights, self.program.goals, strict=False)
        return sum((w * goal.sign * goal.coefficients for w, goal in pairs if w), np.zeros(self.program.column_count))

    @property
    def constant(self) -> float:
        """What the goals add to `costs @ x`. It matters only to the relative gap."""
        return sum(w * goal.sign * goal.constant for w, goal in zip(self.weights, self.program.goals, strict=False))

    @cached_property
    def extra_rows(self) -> Rows:
        """The goal limits as rows, in the goals' order, and then `added_rows`."""
        limited = [(self.program.goals[number], limit) for number, limit in sorted(self.goal_limits.items())]
        dense = np.array([goal.sign * goal.coefficients for goal, _ in limited])
        limits = Rows(
            sparse.csr_array(dense.reshape(len(limited), self.program.column_count)),
            np.full(len(limited), -np.inf),
            np.array([goal.sign * (limit - goal.constant) for goal, limit in limited], float),
        )
        if (added := self.added_rows) is None:
            return limits
        matrix = sparse.csr_array(sparse.vstack([limits.matrix, added.matrix], format="csr"))
        return Rows(matrix, np.append(limits.lower, added.lower), np.append(limits.upper, added.upper))


@attrs.frozen(eq=False)
class Outcome:
    """What came of a Request. `values` is there when the status is OPTIMAL or FEASIBLE."""

    status: Status
    values: Floats | None = None
    bound: float | None = None  # proven: no point has a lower `costs @ x`. It leaves out the Request's constant
    # For the Program's rows and then the extra rows: how fast the optimum rises with the row's binding bound.
    duals: Floats | None = None
    # For an infeasible LP: row multipliers y, signed as duals are, such that the most that `y @ rows @ x` can be within
    # the column bounds is less than y times the row bounds (the lower where y > 0, the upper where y < 0).
    ray: Floats | None = None
    message: str = ""  # the solver's own words, for an ERROR


class Session(Protocol):
    """A Program, loaded into a solver."""

    def solve(self, request: Request) -> Outcome: ...
