"""Wait-and-see: what could be had if each scenario were known before anything is decided."""

import math

import attrs
import numpy as np

from scndsl.arrays.axes import Axis, select
from scndsl.ir.answer import Answer
from scndsl.ir.model import Model
from scndsl.plugin.session import Status
from scndsl.results.audit import audit
from scndsl.results.findings import TOLERANCE
from scndsl.results.result import Solution
from scndsl.run.clock import Clock
from scndsl.run.stages import by_priority
from scndsl.studies.designs.coupling import cost_expressions, couples, is_a_mean, names_scenarios
from scndsl.studies.designs.planner import OUT_OF_TIME, Estimate, Planner
from scndsl.studies.designs.recourse import Recourse


def wait_and_see(planner: Planner, best: Solution) -> Estimate:
    """The mean of each scenario's own optimum. None of those is worse than what the stochastic design does there."""
    model, run, futures = best._model, planner.run, planner.variants.own
    if why_not := _coupling(planner):
        planner.step_count -= len(model.scenarios)
        return Estimate(why_not=f"{why_not} ties the scenarios together, so none has an optimum of its own.")
    probability = model.scenarios.probability.ravel()
    numbers = np.flatnonzero(probability)
    recourse = attrs.evolve(planner.recourse, options=attrs.evolve(planner.recourse.options, priority=(planner.name,)))
    tasks = ((futures.only(each), _in_scenario(best._answer, each)) for each in numbers[:, None])
    known, foreseen = np.full((2, len(probability)), np.nan)
    statuses = []
    with run.clock.holding_back(run.clock.seconds_left / 2 if model.scenarios.origin == "sampled" else 0.0):
        seconds = 2 * run.clock.seconds_left * run.pool.size / len(numbers)
        for number, (status, kept, own) in run.pool.stream(_foreseen, (recourse, seconds), tasks):
            known[numbers[number]], foreseen[numbers[number]] = kept, own
            statuses.append(status)
            planner.stepped()
    if len(statuses) < len(numbers) or Status.NO_SOLUTION in statuses:
        return Estimate(why_not=OUT_OF_TIME, is_proven=False)
    value, slack = best.objectives[planner.name], TOLERANCE * np.nansum(probability * np.abs(known))
    if not abs(probability[numbers] @ known[numbers] - value) <= TOLERANCE + slack:
        return Estimate(why_not="A sum over the scenarios ties them together, so none has an optimum of its own.")
    if Status.UNBOUNDED in statuses:
        return Estimate(why_not=f"With some scenario known in advance, {planner.name} improves without end.")
    foreseen = planner.sign * np.fmin(planner.sign * known, planner.sign * foreseen)
    mean = planner.sign * min(planner.sign * value, planner.sign * float(probability[numbers] @ foreseen[numbers]))
    return Estimate(value=mean, is_proven=set(statuses) == {Status.OPTIMAL}, by_scenario=foreseen)


def _coupling(planner: Planner) -> str:
    model = planner.run.model._ir
    if rule := next(filter(couples, model.constraints), None):
        return f"The constraint {rule.name}"
    if not is_a_mean(planner.options.objectives(model)[0].expression):
        return f"The risk measure in {planner.name}"
    if names_scenarios(model) and not planner.variants.weighs_its_sums:
        return "A sum over the scenarios that is not weighed by `probability`"
    return "" if all(map(is_a_mean, cost_expressions(model))) else "A risk measure in a cost"


def _in_scenario(answer: Answer, number: np.ndarray) -> Answer:
    arrays = attrs.asdict(answer, recurse=False)
    variables = {name: select(each, Axis.SCENARIO, number) for name, each in arrays.pop("variables").items()}
    return Answer(**{name: select(each, Axis.SCENARIO, number) for name, each in arrays.items()}, variables=variables)


def _foreseen(clock: Clock, data: tuple[Recourse, float], task: tuple[Model, Answer]) -> tuple[Status, float, float]:
    """What the stochastic design achieves in one scenario, and that scenario's own optimum."""
    (recourse, seconds), (model, answer) = data, task
    name, known = recourse.options.priority[0], audit(model, answer)
    job = recourse.job(model, clock.within(seconds))
    optimum = by_priority(job, job.open_session(job.compiled.program))
    own = optimum.best.audit.objectives[name] if optimum.best else math.nan
    return optimum.status, known.objectives[name] if known.passed else math.nan, own
