"""How far a design that was made for a sample may be from the true optimum."""

from typing import Any

import numpy as np

from scndsl.plugin.session import Status
from scndsl.resolve.scenarios import Draws
from scndsl.resolve.variants import Futures
from scndsl.results.result import Solution
from scndsl.run.clock import Clock
from scndsl.run.options import Options
from scndsl.run.pool import Pool
from scndsl.studies.designs import pooling
from scndsl.studies.designs.assessment import assess
from scndsl.studies.designs.design import Design
from scndsl.studies.designs.planner import OUT_OF_TIME, Planner, solve_whole
from scndsl.studies.designs.recourse import Recourse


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
        return None, OUT_OF_TIME
    gaps = (planner.sign * np.array([found[number] for number in sorted(found)], float)).clip(0)
    high = gaps.mean() + pooling.margin(gaps, pooling.CONFIDENCE)
    return {
        "estimate": float(gaps.mean()),
        "interval": [0.0, float(high)],
        "replications": len(gaps),
        "draws": size,
    }, ""


def _replicated(clock: Clock, data: tuple[Design, Recourse, Options, float], futures: Futures) -> float | str:
    """The design's value less the sample's bound, or why there is no such figure."""
    design, recourse, options, seconds = data
    clock = clock.within(seconds)
    found = assess(futures, design, recourse, Pool(clock))
    if found.effort.status is Status.INFEASIBLE:
        return "The design cannot serve some fresh draws, so its gap has no limit. See evaluate --samples."
    result = solve_whole(futures.model, options, clock, Pool(clock))
    if found.solution is None or not result.solutions or result.best.bound is None:
        return OUT_OF_TIME if clock.should_stop() else f"{result.backend} gave no bound for a fresh sample."
    return found.solution.objectives[recourse.options.priority[0]] - result.best.bound
