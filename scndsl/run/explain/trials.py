"""Solves of changed Models, within a budget of time. A plan counts only once it has passed the audit."""

import math
from collections.abc import Sequence
from contextlib import suppress

import attrs
import numpy as np

from scndsl.arrays.axes import Axis, Floats, Ints, resized, spread
from scndsl.diagnostics import SpecError
from scndsl.ir.model import Model
from scndsl.lower.lower import Compiled, lower
from scndsl.plugin.session import Outcome, Session, Status
from scndsl.program.program import Program
from scndsl.run.explain.sources import every_group, sources
from scndsl.run.job import Job
from scndsl.run.optimise import Optimiser, Optimum
from scndsl.run.pool import Pool
from scndsl.run.solvers import FailureError, Solvers

# An explanation may take this long, or as long as the run has so far, or this share of what a time limit leaves.
_LEAST_SECONDS, _SHARE_OF_LIMIT = 30.0, 0.1
_SHARE_OF_TIME = 1 / 3  # of what is left: one hard solve must not be the last
_GAP, _LARGE_GAP, _LARGE = 1e-6, 1e-2, 2000  # beyond so many columns, proving an amount least is not worth the wait
_WITH_NO_LICENCE = ("highs", "scip")
_PLENTY = 100.0  # times the largest figures in the data
NOT_FOUND = "The reason was not found."
_UNKNOWN = Optimum(Status.NO_SOLUTION)


class Trials:
    def __init__(self, solvers: Solvers) -> None:
        """It takes the run's choice of solver, but not the parameters that were set for the run's own Program."""
        clock = solvers.clock
        granted = _SHARE_OF_LIMIT * clock.seconds_left if math.isfinite(clock.deadline) else 0.0
        self.clock = clock.within(max(_LEAST_SECONDS, clock.elapsed, granted))
        self.was_cut_short = False
        self._answered = solvers.chosen.backend.name if solvers.chosen else ""
        self.options, self.solver, self.refused = solvers.options, solvers.solver, dict(solvers.refused)

    def has_plan(self, model: Model) -> bool:
        return Trial(self, model).solve().best is not None

    def is_refuted(self, model: Model) -> bool:
        """Whether a solver finds a plan after all. If one can, it is another than the one that found none."""
        others = [name for name in _WITH_NO_LICENCE if name != self._answered]
        return Trial(self, model, [*others, *self.names]).solve().best is not None

    def has_no_plan(self, model: Model) -> bool:
        """Proven."""
        return Trial(self, model).solve().status is Status.INFEASIBLE

    def solve(self, program: Program, **changes: object) -> Outcome:
        """A Program as it stands, with no audit."""
        for name in self.names:
            solvers = Solvers(options=self.options, clock=self.clock, gap=_GAP, solver=name, solver_settings={})
            with suppress(SpecError, FailureError):
                return solvers.open_session(program).solve(solvers.request(program, **changes))
        return Outcome(Status.NO_SOLUTION)

    @property
    def excuse(self) -> str:
        """For a search that was cut short."""
        is_late = (self.was_cut_short or self.clock.should_stop()) and not self.clock.is_interrupted
        return "The search ran out of time. Allow a longer --time-limit." * is_late

    @property
    def names(self) -> list[str]:
        """The solvers to try. A changed Model may be too large for a licence, or of a kind that one cannot take."""
        return list(dict.fromkeys([self.solver, "auto"]))


class Trial:
    """One Model, compiled once. Its first objective is optimised."""

    def __init__(self, trials: Trials, model: Model, solvers: Sequence[str] = ()) -> None:
        self._trials, self._model, self._solvers = trials, model, solvers or trials.names
        self._sessions: dict[str, Session] = {}
        self.compiled: Compiled | None = None
        self._is_capped = False
        if not trials.clock.should_stop():
            try:
                self.compiled = lower(model, prices_recourse=False)
            except SpecError:  # what was lifted may have been the only bound on something that needs one
                with suppress(SpecError):
                    self.compiled, self._is_capped = lower(_capped(model), prices_recourse=False), True

    def solve(self, idle: Ints | None = None) -> Optimum:
        """With the `idle` columns at 0. Where bounds were made up, a plan is still a plan, but nothing is proven."""
        trials, compiled = self._trials, self.compiled
        if compiled is None or trials.clock.should_stop():
            return _UNKNOWN
        program = compiled.program if idle is None else compiled.program.with_fixed(idle, np.zeros(len(idle)))
        for name in self._solvers:
            clock = trials.clock.within(trials.clock.seconds_left * _SHARE_OF_TIME)
            job = Job(
                model=self._model,
                objectives=self._model.objectives,
                compiled=attrs.evolve(compiled, program=program),
                options=trials.options,
                clock=clock,
                gap=_GAP if program.column_count <= _LARGE else _LARGE_GAP,
                watch=lambda seconds, best, bound: None,
                pool=Pool(clock),
                build_seconds=0.0,
                solver=name,
                solver_settings={},
                refused=trials.refused,
            )
            with suppress(SpecError, FailureError):
                if name not in self._sessions:
                    self._sessions[name] = job.open_session(compiled.program)
                found = Optimiser(job, self._sessions[name], 0, {}).run()
                trials.was_cut_short |= found.status is Status.NO_SOLUTION
                return _UNKNOWN if found.best is None and (self._is_capped or compiled.warnings) else found
            self._sessions.pop(name, None)
        return _UNKNOWN


def plenty(model: Model) -> float:
    """A finite stand-in for `unlimited`. No claim rests on it, since every repair is solved again without it."""
    arrays = [each.values for group in (*model.sites.groups, *model.lanes.groups) for each in group.attributes.values()]
    arrays += [bound for each in model.variables for bound in (each.lower, each.upper)]
    largest = max((float(np.abs(each[np.isfinite(each)]).max(initial=0.0)) for each in arrays), default=0.0)
    demand = spread(model.sites.value("demand"), resized(model.shape(len(model.sites)), Axis.SCENARIO, 1))
    return _PLENTY * max(1.0, largest, float(demand.sum((Axis.MEMBER, Axis.PRODUCT, Axis.PERIOD)).max()))


def _capped(model: Model) -> Model:
    most = plenty(model)

    def finite(values: Floats) -> Floats:
        return values.clip(-most, most)

    for source in (*sources(model, "supply"), *sources(model, "storage")):
        model = source.put(model, np.isinf(source.values), most)
    for source in every_group(model, model.lanes, "product_capacity"):
        model = source.put(model, np.isinf(source.value(model)), most)
    variables = (attrs.evolve(each, lower=finite(each.lower), upper=finite(each.upper)) for each in model.variables)
    return attrs.evolve(model, variables=tuple(variables))
