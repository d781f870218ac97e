"""Solves that follow one another: objectives by priority, and then the recourse for least cost."""

import attrs
import numpy as np

from scndsl.diagnostics import Diagnostic
from scndsl.plugin.session import Session, Status
from scndsl.run.job import Audited, Job
from scndsl.run.optimise import Optimiser, Optimum, tolerance

# The share of its value that an earlier objective may give up. None is tried first, and more only if the solver's own
# rounding makes that infeasible.
_SLACKS = (0.0, 1e-9, 1e-6)


def by_priority(job: Job, session: Session) -> Optimum:
    """Each goal in turn, without worsening those before it. The bound is the first goal's."""
    goals = job.compiled.program.goals
    with job.clock.holding_back(job.clock.seconds_left * (1 - 1 / len(goals)) / 2):
        found = Optimiser(job, session, 0, {}).run()
    for number in range(1, len(goals)):
        if found.best is None:
            break
        later = Optimum(Status.NO_SOLUTION)
        for slack in () if job.should_stop() else _SLACKS:
            later = Optimiser(job, session, number, _held(job, found.best, number, slack)).run(found.best.point)
            if later.status is not Status.INFEASIBLE:
                break
        if later.status is Status.UNBOUNDED:
            return later
        is_optimal = found.status is later.status is Status.OPTIMAL
        if not is_optimal and found.status is Status.OPTIMAL:
            job.warnings.append(Diagnostic(f"The objectives before {goals[number].name} are proven, and it is not."))
        found = Optimum(Status.OPTIMAL if is_optimal else Status.FEASIBLE, later.best or found.best, found.bound)
    return found


def with_least_cost_recourse(job: Job, found: Audited) -> Audited:
    """Keep the design and every goal's value, and solve what the goals left slack for least cost."""
    program, cost, design = job.compiled.program, job.compiled.recourse_cost, job.compiled.is_design
    if cost is None or not cost.coefficients[~design].any():
        return found
    fixed = attrs.evolve(program.with_fixed(np.flatnonzero(design), found.point[design]), goals=(*program.goals, cost))
    session, count = job.open_session(fixed), len(program.goals)
    for slack in () if job.should_stop() else _SLACKS:
        limits = _held(job, found, count, slack)
        outcome = session.solve(
            job.request(fixed, weights=[0.0] * count + [1.0], goal_limits=limits, start=found.point)
        )
        if outcome.status is Status.OPTIMAL and outcome.values is not None:
            cheaper = job.audited(outcome.values)
            losses = (
                g.sign * (cheaper.audit.objectives[g.name] - found.audit.objectives[g.name])
                - 2 * tolerance(program, g, found.point)
                for g in program.goals
            )
            if cheaper.audit.passed and max(losses) <= 0:
                return cheaper
    title = "The flows could not be solved again for least cost, so a scenario may show more cost than it need have."
    job.warnings.append(Diagnostic(title, None, "Allow more time." if job.should_stop() else ""))
    return found


def _held(job: Job, found: Audited, count: int, slack: float) -> dict[int, float]:
    """The worst value that each of the first goals may take."""
    limits = {}
    for number, goal in enumerate(job.compiled.program.goals[:count]):
        value = found.audit.objectives[goal.name]
        limits[number] = value + goal.sign * slack * max(1.0, abs(value))
    return limits
