"""The recourse with one site or lane taken out. Mostly that only moves some bounds, so one warm session serves all."""

from collections.abc import Callable, Sequence
from functools import cached_property

import attrs
import numpy as np

from scndsl.arrays.axes import Axis, Bools, Floats, along, positions, renumbered
from scndsl.ir.algebra import Objective, Quantity, descendants
from scndsl.ir.model import Model
from scndsl.ir.network import Lanes, Sites
from scndsl.plugin.session import Status
from scndsl.resolve.variants import Variants
from scndsl.run.clock import Clock
from scndsl.run.job import Job
from scndsl.run.optimise import Optimum
from scndsl.run.stages import by_priority
from scndsl.studies.designs.design import Design, less_available
from scndsl.studies.designs.recourse import Attempt, Recourse, solved
from scndsl.studies.designs.shortfall import beyond, relaxed

_MINIMUMS = ("min_supply", "min_volume", "min_product_volume")
_TARGETS = {"fill_rate", "served", "shortage", "cost", "revenue", "profit"}  # a rule on these is no physical limit
LOST = "the lost demand"


@attrs.frozen
class Failure:
    is_site: bool
    member: int

    def members(self, model: Model) -> Sites | Lanes:
        return model.sites if self.is_site else model.lanes

    def stopped_lanes(self, model: Model) -> Bools:
        """By lane: whether it can carry nothing now."""
        own = model.lanes.tails if self.is_site else np.arange(len(model.lanes))
        return along(Axis.MEMBER, own == self.member)

    def applied_to(self, model: Model) -> Model:
        stays = positions(Axis.MEMBER, len(self.members(model))) != self.member
        if not self.is_site:
            return attrs.evolve(model, lanes=less_available(model.lanes, stays))
        sites = less_available(model.sites, stays)
        return attrs.evolve(model, sites=sites, lanes=attrs.evolve(model.lanes, sites=sites))


@attrs.define(eq=False, slots=False)
class Trials:
    """Each worker has its own, with its own sessions."""

    model: Model
    design: Design
    recourse: Recourse
    shortage: Floats  # with nothing taken out
    variants: Variants | None  # where the spec's own algebra reads availability

    def best(self, failure: Failure, clock: Clock) -> Optimum:
        return self._benches[0].without(failure, self._revised(failure), clock)

    def least_lost(self, failure: Failure, clock: Clock) -> Optimum:
        """The least of what was served is lost. Minimums give way, and goods are dumped, only if they must."""
        revised = self._revised(failure)
        for bench in self._benches[1:]:
            if (found := bench.without(failure, revised, clock)).status is not Status.INFEASIBLE:
                break
        return found

    @cached_property
    def _benches(self) -> list["_Bench"]:
        lost = Objective(name=LOST, maximize=False, expression=beyond(self.model, "shortage", self.shortage), span=None)
        yielding = attrs.evolve(self.design, may_send_less=True, is_loose=True)
        return [
            _Bench(self.model, self.design, self.recourse, lambda model: model, ()),
            _Bench(self.model, yielding, self.recourse, _lenient, [lost]),
            _Bench(self.model, yielding, self.recourse, _lax, [lost]),
        ]

    def _revised(self, failure: Failure) -> Model | None:
        if self.variants is None:
            return None
        members = failure.members(self.model)
        group = members.group_of[failure.member]
        return self.variants.without(members.groups[group].name, failure.member - int(members.starts[group]))


@attrs.define(eq=False)
class _Bench:
    model: Model
    design: Design
    recourse: Recourse
    loosened: Callable[[Model], Model]
    objectives: Sequence[Objective]
    _intact: Attempt | None = attrs.field(default=None, init=False)

    def without(self, failure: Failure, revised: Model | None, clock: Clock) -> Optimum:
        if revised is not None and self.design.broken_bounds(revised):
            return Optimum(Status.INFEASIBLE)
        stopped = failure.stopped_lanes(self.model)
        if revised is None and self._only_moves_bounds(failure, stopped):
            self._intact = self._intact or self._attempt(self.model, self.design, clock)
            if (job := _bounded(self._intact.job, failure, stopped)) is not None:
                return (by_priority if self.objectives else solved)(job, self._intact.session)
        design = attrs.evolve(self.design, flow=self.design.flow * ~stopped)
        return self._attempt(failure.applied_to(revised or self.model), design, clock).optimum

    def _attempt(self, model: Model, design: Design, clock: Clock) -> Attempt:
        return self.recourse.attempt(self.loosened(model), design, clock, self.objectives)

    def _only_moves_bounds(self, failure: Failure, stopped: Bools) -> bool:
        """A failure also lifts the member's own minimums and planned flows, and stops a site from serving."""
        members = failure.members(self.model)
        names = [name for name in (*_MINIMUMS, "demand") if members.has(name)]
        has_rows = any(members.value(name)[failure.member].any() for name in names)
        return not has_rows and not (np.nan_to_num(self.design.flow) * stopped).any()


def _bounded(job: Job, failure: Failure, stopped: Bools) -> Job | None:
    """None where the compiler has already settled that something must move there."""
    readout, program = job.compiled.readout, job.compiled.program
    made = readout.columns.made[failure.member].ravel() if failure.is_site else np.zeros(0, np.intp)
    columns = np.append(readout.columns.flow[stopped.ravel()], made)
    columns = columns[columns >= 0]
    if readout.folding.fixed[columns].any():
        return None
    columns = renumbered(readout.folding.is_kept)[columns]
    upper = program.upper.copy()
    upper[columns[columns >= 0]] = 0.0
    compiled = attrs.evolve(job.compiled, program=attrs.evolve(program, upper=upper))
    return attrs.evolve(job, model=failure.applied_to(job.model), compiled=compiled)


def _lenient(model: Model) -> Model:
    """Any demand may go unmet, whatever min_fill or a constraint on service or money says."""
    rules = tuple(
        each
        for each in model.constraints
        if not any(isinstance(node, Quantity) and node.name in _TARGETS for node in descendants(each.difference))
    )
    return relaxed(attrs.evolve(model, constraints=rules), allowed=["shortage_cost"], dropped=["min_fill"])


def _lax(model: Model) -> Model:
    return relaxed(_lenient(model), allowed=["disposal_cost"], dropped=_MINIMUMS)
