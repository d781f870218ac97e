"""One solve's surroundings: the Model and its Program, the options, the clock, and the solver that was chosen."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import partial
from typing import TypeAlias

import attrs
import numpy as np

from scndsl.arrays.axes import Floats
from scndsl.diagnostics import Diagnostic
from scndsl.ir.algebra import Objective
from scndsl.ir.answer import Answer
from scndsl.ir.model import Model
from scndsl.ir.restrict import restrict
from scndsl.lower.lower import Compiled, lower
from scndsl.plugin.backend import Crew, Data, Done, State, Task
from scndsl.plugin.session import Progress, Status
from scndsl.program.program import Program
from scndsl.results.audit import Audit, audit
from scndsl.results.frames import NOISE
from scndsl.run.pool import Pool
from scndsl.run.solvers import Solvers

Watcher: TypeAlias = Callable[[float, float | None, float | None], None]


@attrs.frozen(eq=False)
class Audited:
    point: Floats
    answer: Answer
    audit: Audit


@attrs.frozen(eq=False)
class Found:
    status: Status
    answers: Sequence[Audited] = ()
    bounds: Sequence[float | None] = ()  # one for each answer, or none for a front
    complete: bool | None = None
    statistics: Mapping[str, float] = attrs.field(factory=dict)
    history: Sequence[Mapping[str, float | None]] = ()
    is_every_design: bool = False  # of alternatives: it is proven that there is no other


@attrs.define(kw_only=True, eq=False)
class Job(Solvers):
    """It is also the Context of a back-end's `search`."""

    model: Model
    objectives: Sequence[Objective]
    compiled: Compiled
    watch: Watcher
    pool: Pool
    build_seconds: float
    warnings: list[Diagnostic] = attrs.field(factory=list)

    @property
    def elapsed(self) -> float:
        return self.clock.elapsed

    def lower(self, scenarios: Sequence[int]) -> Program:
        model = restrict(self.model, scenarios)
        by_name = {each.name: each for each in model.objectives}
        return lower(model, [by_name[each.name] for each in self.objectives]).program

    def map(self, work: Callable[[Task], Done], tasks: Iterable[Task]) -> list[Done]:
        return self.pool.map(work, tasks)

    def crew(self, prepare: Callable[[Solvers, Data], State], data: Data) -> Crew[State]:
        return self.pool.crew(self, prepare, data)

    @property
    def audit(self) -> Callable[[Floats], Sequence[float] | None]:
        return partial(_goal_values, self.model, self.compiled)

    def show(self, progress: Progress) -> None:
        self.watch(self.clock.elapsed, progress.best, progress.bound)

    def audited(self, point: Floats) -> Audited:
        return _audited(self.model, self.compiled, point)


def _audited(model: Model, compiled: Compiled, point: Floats) -> Audited:
    """The point is first clipped to its bounds, and its whole numbers are rounded."""
    program = compiled.program
    point = np.where(np.abs(point) < NOISE, 0.0, point).clip(program.lower, program.upper)
    point = np.where(program.is_integer, point.round(), point) + 0.0
    answer = compiled.readout.answer(point)
    return Audited(point, answer, audit(model, answer))


def _goal_values(model: Model, compiled: Compiled, point: Floats) -> list[float] | None:
    found = _audited(model, compiled, point).audit
    return [found.objectives[each.name] for each in compiled.program.goals] if found.passed else None
