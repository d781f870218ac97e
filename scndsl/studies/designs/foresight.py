"""Designs that are chosen with the scenario in view: wait-and-see, and the replications that bound a sample's gap."""

import math
from typing import Any

import attrs
import numpy as np
import polars as pl

from scndsl.arrays.axes import Axis, Floats, select
from scndsl.ir.answer import Answer
from scndsl.ir.model import Model
from scndsl.ir.vocabulary import OpeningStatus
from scndsl.plugin.session import Status
from scndsl.resolve.scenarios import Draws
from scndsl.resolve.variants import Futures, Variants
from scndsl.results import frames
from scndsl.results.audit import audit
from scndsl.results.evaluator import Evaluator
from scndsl.results.findings import TOLERANCE
from scndsl.results.result import Result, Solution
from scndsl.run.clock import Clock
from scndsl.run.options import Options
from scndsl.run.pool import Pool
from scndsl.run.solve import finished, new_job
from scndsl.run.solvers import FailureError
from scndsl.run.stages import by_priority
from scndsl.studies.designs import pooling
from scndsl.studies.designs.assessment import assess
from scndsl.studies.designs.coupling import cost_expressions, couples, is_a_mean, is_local, names_scenarios
from scndsl.studies.designs.design import Design
from scndsl.studies.designs.recourse import Recourse
from scndsl.studies.study import Run

_OUT_OF_TIME = "The run stopped before it was found."


@attrs.frozen(kw_only=True, eq=False)
class Estimate:
    """One of the figures, or why there is none."""

    value: float | None = None
    why_not: str = ""
    is_proven: bool = True
    promised: float | None = None  # what a simpler Model made of its own design
    solution: Solution | None = None
    open_sites: pl.DataFrame | None = None
    by_scenario: Floats | None = None

    @classmethod
    def of(cls, solution: Solution, name: str, is_proven: bool) -> "Estimate":
        model, values = solution._model, None
        expression = next(each.expression for each in model.objectives if each.name == name)
        if is_local(expression):
            figure = Evaluator(model, solution._answer, solution._audit.accounts).figure(expression)
            values = np.broadcast_to(figure.values.ravel(), len(model.scenarios))
        found = cls(value=solution.objectives[name], is_proven=is_proven, solution=solution, by_scenario=values)
        return attrs.evolve(found, open_sites=chosen_sites(solution))


def chosen_sites(solution: Solution) -> pl.DataFrame:
    sites, answer = solution._model.sites, solution._answer
    is_chosen = (sites.status != OpeningStatus.OPEN) | (sites.has_option.sum(Axis.OPTION, keepdims=True) > 1)
    return frames.open_sites(solution._model, attrs.evolve(answer, site_open=answer.site_open * is_chosen))


@attrs.define(eq=False)
class Planner:
    """Solves whole designs with the user's own back-end, and counts the steps."""

    run: Run
    options: Options
    recourse: Recourse
    variants: Variants
    step_count: int = 0
    steps_done: int = 0

    @property
    def name(self) -> str:
        return self.recourse.options.priority[0]

    @property
    def sign(self) -> float:
        return -1.0 if self.options.objectives(self.run.model._ir)[0].maximize else 1.0

    def loss(self, worse: Estimate, better: Estimate) -> float | None:
        if worse.value is None or better.value is None:
            return None
        return (
            0.0 if math.isclose(worse.value, better.value, rel_tol=1e-12) else self.sign * (worse.value - better.value)
        )

    def solved(self, model: Model, *, share: float, explains: bool = False) -> Result:
        """It may take this share of the time that is left."""
        clock = self.run.clock
        with clock.holding_back(clock.seconds_left * (1 - share)):
            result = _solved(model, self.options, clock, self.run.pool, explains=explains)
        self.stepped()
        return result

    def stepped(self) -> None:
        self.steps_done += 1
        self.run.step(self.steps_done, self.step_count)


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
        return Estimate(why_not=_OUT_OF_TIME, is_proven=False)
    value, slack = best.objectives[planner.name], TOLERANCE * np.nansum(probability * np.abs(known))
    if not abs(probability[numbers] @ known[numbers] - value) <= TOLERANCE + slack:
        return Estimate(why_not="A sum over the scenarios ties them together, so none has an optimum of its own.")
    if Status.UNBOUNDED in statuses:
        return Estimate(why_not=f"With some scenario known in advance, {planner.name} improves without end.")
    foreseen = planner.sign * np.fmin(planner.sign * known, planner.sign * foreseen)
    mean = planner.sign * min(planner.sign * value, planner.sign * float(probability[numbers] @ foreseen[numbers]))
    return Estimate(value=mean, is_proven=set(statuses) == {Status.OPTIMAL}, by_scenario=foreseen)


def optimality_gap(planner: Planner, best: Solution, replications: int) -> tuple[dict[str, Any] | None, str]:
    """The multiple replications of Mak, Morton and Wood (1999), or why there are none.

    In each fresh sample, the design's value less the bound of that sample's own optimum overstates its true gap, on
    average. The interval is one-sided.
    """
    model, run = best._model, planner.run
    if not replications:
        return None, "No replications were asked for."
    if not pooling.has_an_interval(planner.options.objectives(model)[0].expression):
        return None, "The worst of a sample says nothing sure of the worst that there is."
    size = model.scenarios.draws // planner.variants.listed_count
    purpose = f"replica {model.scenarios.seed} "
    samples = (planner.variants.drawn(Draws(size, run.options.seed, n * size, purpose)) for n in range(replications))
    seconds = run.clock.seconds_left * min(run.pool.size, replications) / replications
    data = Design.of(model, best._answer), planner.recourse, planner.options, seconds
    found = {}
    for number, gap in run.pool.stream(_replicated, data, samples):
        found[number] = gap
        planner.stepped()
    if why_not := next((each for each in found.values() if isinstance(each, str)), ""):
        return None, why_not
    if len(found) < 2:
        return None, _OUT_OF_TIME
    gaps = (planner.sign * np.array([found[number] for number in sorted(found)], float)).clip(0)
    high = gaps.mean() + pooling.margin(gaps, pooling.CONFIDENCE)
    return {
        "estimate": float(gaps.mean()),
        "interval": [0.0, float(high)],
        "replications": len(gaps),
        "draws": size,
    }, ""


def _solved(model: Model, options: Options, clock: Clock, pool: Pool, *, explains: bool = False) -> Result:
    result = finished(new_job(model, options, clock, pool=pool), explains=explains)
    if result.status == Status.ERROR:
        raise FailureError(*result.errors)
    return result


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


def _replicated(clock: Clock, data: tuple[Design, Recourse, Options, float], futures: Futures) -> float | str:
    """The design's value less the sample's bound, or why there is no such figure."""
    design, recourse, options, seconds = data
    clock = clock.within(seconds)
    found = assess(futures, design, recourse, Pool(clock))
    if found.effort.status is Status.INFEASIBLE:
        return "The design cannot serve some fresh draws, so its gap has no limit. See evaluate --samples."
    result = _solved(futures.model, options, clock, Pool(clock))
    if found.solution is None or not result.solutions or result.best.bound is None:
        return _OUT_OF_TIME if clock.should_stop() else f"{result.backend} gave no bound for a fresh sample."
    return found.solution.objectives[recourse.options.priority[0]] - result.best.bound
