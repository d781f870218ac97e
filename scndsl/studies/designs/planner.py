"""What the figures of `value` share: solves of whole designs, and the Estimate that each comes to."""

import math

import attrs
import numpy as np
import polars as pl

from scndsl.arrays.axes import Floats
from scndsl.ir.model import Model
from scndsl.plugin.session import Status
from scndsl.resolve.variants import Variants
from scndsl.results import frames
from scndsl.results.evaluator import Evaluator
from scndsl.results.result import Result, Solution
from scndsl.run.clock import Clock
from scndsl.run.options import Options
from scndsl.run.pool import Pool
from scndsl.run.solve import finished, new_job
from scndsl.run.solvers import FailureError
from scndsl.studies.designs.coupling import is_local
from scndsl.studies.designs.design import is_decided
from scndsl.studies.designs.recourse import Recourse
from scndsl.studies.study import Run

OUT_OF_TIME = "The run stopped before it was found."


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
    model, answer = solution._model, solution._answer
    return frames.open_sites(model, attrs.evolve(answer, site_open=answer.site_open * is_decided(model.sites)))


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
            result = solve_whole(model, self.options, clock, self.run.pool, explains=explains)
        self.stepped()
        return result

    def stepped(self) -> None:
        self.steps_done += 1
        self.run.step(self.steps_done, self.step_count)


def solve_whole(model: Model, options: Options, clock: Clock, pool: Pool, *, explains: bool = False) -> Result:
    result = finished(new_job(model, options, clock, pool=pool), explains=explains)
    if result.status == Status.ERROR:
        raise FailureError(*result.errors)
    return result
