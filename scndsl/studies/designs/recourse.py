"""One solve of the recourse under a kept design."""

from collections.abc import Sequence

import attrs

from scndsl.diagnostics import Diagnostic
from scndsl.ir.algebra import Objective
from scndsl.ir.model import Model
from scndsl.plugin.session import Session, Status
from scndsl.results.findings import TOLERANCE
from scndsl.run.choice import front_backend, named
from scndsl.run.clock import Clock
from scndsl.run.job import Job
from scndsl.run.optimise import Optimum
from scndsl.run.options import Options
from scndsl.run.solve import new_job
from scndsl.run.stages import by_priority, with_least_cost_recourse
from scndsl.studies.designs.coupling import plainer
from scndsl.studies.designs.design import Design


@attrs.frozen(eq=False)
class Recourse:
    """How the recourse is solved: by a plain solver, for the objectives in the order of `options.priority`."""

    options: Options
    refused: dict[str, str] = attrs.field(factory=dict)  # so that a licence is not asked again for every batch
    completes_design: bool = False  # it also makes choices that all the scenarios share

    @classmethod
    def of(cls, model: Model, options: Options, optimised: Sequence[str] = ()) -> "Recourse":
        """Unless the options rank the objectives, they are taken as the design's were, or else in the spec's order."""
        names = [each.name for each in options.objectives(model)]
        if options.objective is None and not options.priority and optimised and set(optimised) <= set(names):
            names = list(optimised)
        backend, extra = options.backend, options.extra
        if backend != "auto" and named(backend, options.spans.get("backend")).open_session is None:
            backend, extra = "auto", {}
        elif len(model.objectives) > 1 and (sweeper := front_backend()):
            extra = {name: each for name, each in extra.items() if name not in attrs.fields_dict(sweeper.options)}
        ranked = {"objective": None, "priority": tuple(names), "alternatives": 1}
        return cls(attrs.evolve(options, backend=backend, extra=extra, **ranked))  # type: ignore[arg-type]

    def objectives(self, model: Model) -> Sequence[Objective]:
        """Those that the solver is given."""
        stated = self.options.objectives(model)
        return stated if self.completes_design else plainer(model, stated)

    def bound(self, model: Model, value: float, doubt: float) -> float | None:
        """For the first objective. A gap in a plainer one says nothing of it, unless there is none."""
        first = self.options.objectives(model)[0]
        if self.objectives(model)[0] is first:
            return value + doubt if first.maximize else value - doubt
        return value if doubt <= TOLERANCE * max(1.0, abs(value)) else None

    def job(self, kept: Model, clock: Clock, objectives: Sequence[Objective] = ()) -> Job:
        objectives = objectives or self.objectives(kept)
        model = attrs.evolve(kept, objectives=tuple(dict.fromkeys([*kept.objectives, *objectives])))
        job = new_job(model, attrs.evolve(self.options, priority=tuple(each.name for each in objectives)), clock)
        job.refused = self.refused
        return job

    def attempt(self, model: Model, design: Design, clock: Clock, objectives: Sequence[Objective] = ()) -> "Attempt":
        """Amounts that just fail as they stand may be what a solver's tolerance or a table's rounding left."""
        job = self.job(design.kept_in(model), clock, objectives)
        optimum = solved(job, session := job.open_session(job.compiled.program))
        if optimum.status is Status.INFEASIBLE and design.has_amounts and not design.is_loose:
            return self.attempt(model, attrs.evolve(design, is_loose=True), clock, objectives)
        return Attempt(job, session, optimum)


@attrs.frozen(eq=False)
class Attempt:
    job: Job
    session: Session
    optimum: Optimum

    @property
    def warnings(self) -> tuple[Diagnostic, ...]:
        return (*self.job.compiled.warnings, *self.job.warnings)


def solved(job: Job, session: Session) -> Optimum:
    optimum = by_priority(job, session)
    return attrs.evolve(optimum, best=with_least_cost_recourse(job, optimum.best)) if optimum.best else optimum
