"""Scores: each goal as something to minimise, less its constant, and counted in its steps if it has any."""

from fractions import Fraction

import attrs
import numpy as np
from numpy.typing import NDArray

from scndsl.plugin import Goal, Program

Floats = NDArray[np.float64]
Bools = NDArray[np.bool_]

MOST_STEPS = 1e9  # solvers cannot be trusted to see one step in a larger number of them
_MOST_STEPS_IN_A_LIMIT = 5e5  # in one coefficient. Beyond it, solvers overlook points that are near the limit
_ROUNDING = 1e-12  # of a coefficient, which may have been added up from many
_MOST_PARTS = 100_000  # any ratio is within rounding of a fraction with a much larger denominator
# As shares of a goal's terms, for a linear Program and for a nonlinear one:
_TIES = (1e-7, 2e-6)  # values this close are the same value
_BLURS = (2e-6, 1e-5)  # a solver's value may be this far from the audit's


@attrs.frozen(eq=False)
class Point:
    """An answer that has passed the audit. `tie` and `blur` are 0 for a goal with a step, whose score is exact."""

    values: Floats
    scores: Floats
    tie: Floats
    blur: Floats


class Scale:
    def __init__(self, program: Program) -> None:
        steps = [step_of(goal, program.is_integer) for goal in program.goals]
        self.has_step: Bools = np.array([step is not None for step in steps])
        # A goal's value is its constant, plus its score times its unit.
        self.units = np.array([goal.sign * (step or 1.0) for goal, step in zip(program.goals, steps, strict=True)])
        self.constants = np.array([goal.constant for goal in program.goals])
        self.costs: Floats = np.array([goal.coefficients for goal in program.goals]) / self.units[:, None]
        self.is_nonlinear = bool(program.cones or program.graph)
        self._least_sizes = np.zeros(program.column_count)
        if program.cones:
            self._least_sizes[program.cones.heads] = 1.0
        if program.graph:
            self._least_sizes[program.graph.columns] = 1.0
        rise = np.where(self.costs > 0, program.upper, np.where(self.costs < 0, program.lower, 0.0))
        self.worst: Floats = (self.costs * rise).sum(axis=1)  # that the columns' bounds allow
        self.largest_costs: Floats = np.abs(self.costs).max(axis=1, initial=0.0)
        self.has_exact_limits: Bools = self.has_step & (self.largest_costs <= _MOST_STEPS_IN_A_LIMIT)

    @property
    def lead(self) -> int:
        """The goal to optimise while the others are bounded: one with no step, or else the hardest to bound exactly."""
        return int(np.where(self.has_step, self.largest_costs, np.inf).argmax())

    def point(self, values: Floats, goal_values: Floats) -> Point:
        scores = (goal_values - self.constants) / self.units
        # A solve for another goal may leave the column of a term such as `max` far above the term's audited value.
        unused = np.maximum(self.costs @ values - scores, 0.0)
        least = np.maximum(np.abs(scores), self.sizes(np.zeros_like(values)))
        sizes = np.where(self.has_step, 0.0, np.maximum(self.sizes(values) - unused, least))
        tie, blur = (sizes * shares[self.is_nonlinear] for shares in (_TIES, _BLURS))
        return Point(values, np.where(self.has_step, scores.round(), scores), tie, blur)

    def sizes(self, values: Floats) -> Floats:
        """How large each score's terms are, which is what solvers' errors grow with."""
        terms = np.abs(self.costs) @ np.maximum(np.abs(values), self._least_sizes)
        sizes: Floats = np.maximum(terms, np.minimum(self.largest_costs, 1.0))
        return sizes

    def goal_values(self, scores: Floats) -> Floats:
        values: Floats = self.constants + scores * self.units
        return values


def step_of(goal: Goal, is_integer: Bools) -> float | None:
    """The largest amount of which all the goal's terms are whole multiples, if there is one."""
    if goal.coefficients[~is_integer].any():
        return None
    sizes = np.unique(np.abs(goal.coefficients[goal.coefficients != 0]))
    if not len(sizes):
        return 1.0
    return _decimal_step(sizes) or _fractional_step(sizes)


def _decimal_step(sizes: Floats) -> float | None:
    first = int(np.floor(np.log10(sizes[0]))) + 1
    for power in range(first, first - int(np.log10(MOST_STEPS)) - 2, -1):
        counts = sizes / 10.0**power
        if counts[-1] <= MOST_STEPS and _is_whole(counts).all():
            return float(np.gcd.reduce(counts.round().astype(np.int64)) * 10.0**power)
    return None


def _fractional_step(sizes: Floats) -> float | None:
    """For thirds and the like, as equally likely scenarios make."""
    parts = 1
    while parts <= _MOST_PARTS and (counts := sizes / sizes[0] * parts)[-1] <= MOST_STEPS:
        if not len(broken := counts[~_is_whole(counts)]):
            return float(sizes[0] / parts)
        parts *= max(Fraction(broken[0]).limit_denominator(_MOST_PARTS).denominator, 2)
    return None


def _is_whole(counts: Floats) -> Bools:
    is_whole: Bools = np.abs(counts - counts.round()) <= _ROUNDING * counts
    return is_whole
