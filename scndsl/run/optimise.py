"""Optimises one goal, and believes no more of the solver than the audit confirms."""

import math
from collections.abc import Mapping

import attrs
import numpy as np

from scndsl.arrays.axes import Floats
from scndsl.diagnostics import Diagnostic
from scndsl.plugin.session import Outcome, Progress, Session, Status
from scndsl.program.program import Goal, Program
from scndsl.run.job import Audited, Job
from scndsl.run.solvers import FailureError

_TOLERANCE = 1e-6  # of the size of an objective's terms, as for the audit's rows
_NONLINEAR_TOLERANCE = 1e-5  # nonlinear terms hold only within the solver's tolerance, and their errors add up
_AS_GOOD_AS_INFINITE = 1e15  # where a nonlinear solver gives up on a decision that keeps improving
_MOST_BRANCHES = 24
_FOR_POLISH = 0.04  # the share of the time that is kept for solving all but the whole numbers again
_SECONDS_TO_REPAIR = 5.0  # an answer that the time limit cut short is still worth this long to mend
_OUR_FAULT = "This is a fault in scndsl or the solver, not in the spec. Another --backend may get past it."

Bounds = tuple[Floats, Floats]


@attrs.frozen(eq=False)
class Optimum:
    status: Status
    best: Audited | None = None
    bound: float | None = None  # in the goal's own sense


class Optimiser:
    """Works with values to minimise: a goal times its sign, constant included."""

    def __init__(self, job: Job, session: Session, number: int, limits: Mapping[int, float]) -> None:
        self.job, self.session, self.number, self.limits = job, session, number, limits
        self.program = job.compiled.program
        self.goal = self.program.goals[number]
        self._has_rest = bool(self.program.is_integer.any() and not self.program.is_integer.all())
        self.best: Audited | None = None
        self.failures: tuple[Diagnostic, ...] = ()

    def run(self, start: Floats | None = None) -> Optimum:
        """A solver lets a binary be 0.000001, which under a large bound lets real flow through what is closed.

        Where that spoils an answer, the search goes on with that binary held to each side in turn.
        """
        waiting: list[tuple[float, Bounds]] = [(-math.inf, (self.program.lower, self.program.upper))]
        floors: list[float] = []
        is_proven = True
        for count in range(_MOST_BRANCHES):
            if not waiting or (count and self.job.should_stop()):
                break
            floor, bounds = waiting.pop()
            with self.job.clock.holding_back(self.job.clock.seconds_left * _FOR_POLISH * self._has_rest):
                outcome = self._solve(bounds, start=start, on_progress=self._show)
            if outcome.status is Status.ERROR:
                raise FailureError(Diagnostic(f"The solver failed: {outcome.message}", None, "Try another --backend."))
            if outcome.status is Status.UNBOUNDED or (outcome.status is Status.INFEASIBLE and not count):
                return Optimum(outcome.status)
            if outcome.status is Status.INFEASIBLE:
                continue
            floor = floor if outcome.bound is None else max(floor, outcome.bound + self.goal.sign * self.goal.constant)
            leaks = [] if outcome.values is None else self._consider(outcome.values, bounds)
            waiting += [(floor, each) for each in leaks]
            floors += [] if leaks else [floor]
            is_proven &= outcome.status is Status.OPTIMAL
        if not is_proven and self.best is not None and self._has_rest and not self.job.should_stop():
            self._polish(self.best)
        return self._verdict(min([*floors, *(floor for floor, _ in waiting)], default=math.inf), is_proven)

    def _polish(self, found: Audited) -> None:
        """A search that was cut short may give a design with flows that are far from the best for it."""
        fixed = self._with_whole_numbers_of(found, (self.program.lower, self.program.upper))
        if (values := self._solve(fixed).values) is not None:
            self._keep_if_best(self.job.audited(values))

    def _with_whole_numbers_of(self, found: Audited, bounds: Bounds) -> Bounds:
        whole = self.program.is_integer
        return np.where(whole, found.point, bounds[0]), np.where(whole, found.point, bounds[1])

    def _keep_if_best(self, found: Audited) -> None:
        if found.audit.passed and (self.best is None or self._value(found) < self._value(self.best)):
            self.best = found

    def _solve(self, bounds: Bounds, **changes: object) -> Outcome:
        weights = [0.0] * self.number + [1.0]
        return self.session.solve(
            self.job.request(self.program, weights=weights, goal_limits=self.limits, column_bounds=bounds, **changes)
        )

    def _show(self, progress: Progress) -> None:
        goal = self.goal
        self.job.show(
            Progress(
                *(
                    None if each is None else goal.sign * each + goal.constant
                    for each in (progress.best, progress.bound)
                )
            )
        )

    def _value(self, found: Audited) -> float:
        return self.goal.sign * found.audit.objectives[self.goal.name]

    def _consider(self, values: Floats, bounds: Bounds) -> list[Bounds]:
        """Keep the answer if it is the best so far. Give the branches to try if it is not what the solver claimed."""
        claimed = self.goal.sign * float(self.goal.coefficients @ values + self.goal.constant)
        found = self.job.audited(values)
        if not found.audit.passed:
            fixed = self._with_whole_numbers_of(found, bounds)
            seconds = max(self.job.clock.seconds_left, _SECONDS_TO_REPAIR)
            mended = self._solve(fixed, seconds_left=seconds, should_stop=lambda: False).values
            found = found if mended is None else self.job.audited(mended)
        self._keep_if_best(found)
        self.failures = found.audit.failures or self.failures
        if found.audit.passed and self._value(found) <= claimed + tolerance(self.program, self.goal, found.point):
            return []
        if (column := self._worst_leak(values, bounds)) is not None:
            lower, upper = bounds[0].copy(), bounds[1].copy()
            upper[column] = np.clip(math.floor(values[column]), lower[column], upper[column] - 1)
            lower[column] = upper[column] + 1
            return [(bounds[0], upper), (lower, bounds[1])]
        if found.audit.passed and not (self.program.cones or self.program.graph):
            theirs, ours = self.goal.sign * claimed, found.audit.objectives[self.goal.name]
            title = f"The audit failed: the solver makes {self.goal.name} {theirs:.10g}, and the data {ours:.10g}."
            raise FailureError(Diagnostic(title, None, _OUR_FAULT))
        return []

    def _worst_leak(self, values: Floats, bounds: Bounds) -> int | None:
        """The whole-number column that most likely let a row be broken once it is rounded, if any did."""
        program, matrix = self.program, self.program.matrix
        rounded = np.where(program.is_integer, values.round(), values)
        activity = matrix @ rounded
        excess = np.maximum(program.row_lower - activity, activity - program.row_upper)
        is_broken = np.repeat(excess > _TOLERANCE / 100, np.diff(matrix.indptr))
        blame = np.abs(self.goal.coefficients * (values - rounded))
        np.maximum.at(blame, matrix.indices[is_broken], np.abs(matrix.data[is_broken]))
        blame *= program.is_integer & (bounds[0] < bounds[1])
        return int(blame.argmax()) if blame.max(initial=0.0) > _TOLERANCE / 100 else None

    def _verdict(self, floor: float, is_proven: bool) -> Optimum:
        if self.best is None:
            if floor == math.inf:
                return Optimum(Status.INFEASIBLE)
            if self.failures and not self.job.should_stop():
                raise audit_failure(self.failures)
            return Optimum(Status.NO_SOLUTION)
        if (self.program.cones or self.program.graph) and np.abs(self.best.point).max() >= _AS_GOOD_AS_INFINITE:
            title = f"A decision has grown without limit, so {self.goal.name} may have no best value."
            self.job.warnings.append(Diagnostic(title, None, "Give the variables bounds."))
            return Optimum(Status.FEASIBLE, self.best)
        value, slack = self._value(self.best), tolerance(self.program, self.goal, self.best.point)
        bound = checked_bound(
            self.goal, self.goal.sign * value, None if floor == -math.inf else self.goal.sign * floor, slack
        )
        is_within_gap = bound is None or value - self.goal.sign * bound <= self.job.gap * abs(value) + slack
        return Optimum(Status.OPTIMAL if is_proven and is_within_gap else Status.FEASIBLE, self.best, bound)


def tolerance(program: Program, goal: Goal, point: Floats) -> float:
    """How far a goal's audited value may be from the solver's, by rounding alone."""
    sizes = np.abs(point)
    for defined in (program.cones and program.cones.heads, program.graph and program.graph.columns):
        if isinstance(defined, np.ndarray):
            sizes[defined] = np.maximum(sizes[defined], 1.0)
    share = _NONLINEAR_TOLERANCE if program.cones or program.graph else _TOLERANCE
    return share * max(1.0, float(np.abs(goal.coefficients) @ sizes))


def checked_bound(goal: Goal, value: float, bound: float | None, slack: float) -> float | None:
    """A bound that an audited answer beats by more than rounding was never true."""
    if bound is None or goal.sign * (value - bound) >= 0:
        return bound
    if abs(value - bound) > slack:
        title = f"The audit failed: {goal.name} is {value:.10g}, which beats the solver's bound of {bound:.10g}."
        raise FailureError(Diagnostic(title, None, _OUR_FAULT))
    return value


def audit_failure(failures: tuple[Diagnostic, ...]) -> FailureError:
    """A failure with a hint of its own is one that the spec can mend."""
    blame = "" if all(each.hint for each in failures) else _OUR_FAULT
    return FailureError(Diagnostic("The answer failed the audit, so it is not shown.", None, blame), *failures)
