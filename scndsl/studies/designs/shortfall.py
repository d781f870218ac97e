"""Where a kept design breaks: which scenarios it cannot serve, and a Model that lets it fall short."""

from collections.abc import Collection, Iterator
from contextlib import suppress

import attrs
import numpy as np

from scndsl.arrays.axes import POINT, Axis, Bools, Floats, Ints, resized, scalar
from scndsl.diagnostics import SpecError
from scndsl.ir import algebra
from scndsl.ir.model import Model
from scndsl.ir.network import Attribute, GroupT, Lanes, Members, Sites
from scndsl.ir.restrict import restrict
from scndsl.plugin.session import Status
from scndsl.results.evaluator import Evaluator
from scndsl.results.findings import TOLERANCE
from scndsl.run.clock import Clock
from scndsl.run.optimise import Optimiser
from scndsl.studies.designs.coupling import couples, is_local
from scndsl.studies.designs.design import Design
from scndsl.studies.designs.recourse import Recourse

_CLEARLY = 100 * TOLERANCE  # a scenario that misses by less is tried by itself
_ANY_ANSWER = algebra.Objective(name="any answer", maximize=False, expression=algebra.Constant(scalar(0.0)), span=None)


def relaxed(model: Model, *, allowed: Collection[str] = (), dropped: Collection[str] = ()) -> Model:
    """Every site has the `allowed` attributes, at 0 where it had not, and no site or lane has the `dropped` ones."""

    def groups(members: Members[GroupT], free: Collection[str]) -> Iterator[GroupT]:
        for group in members.groups:
            attributes = {name: each for name, each in group.attributes.items() if name not in dropped}
            for name in free:
                given = attributes.get(name, Attribute(scalar(0.0), group.span))
                attributes[name] = Attribute(np.nan_to_num(given.values), given.span)
            yield attrs.evolve(group, attributes=attributes)

    sites = Sites(tuple(groups(model.sites, allowed)))
    return attrs.evolve(model, sites=sites, lanes=Lanes(tuple(groups(model.lanes, ())), sites))


def beyond(model: Model, name: str, tolerated: Floats) -> algebra.Expression:
    """By scenario: how much of a quantity at the sites there is in all, above what is tolerated at each."""
    shape = model.shape(len(model.sites))
    excess = algebra.Add((algebra.Quantity(name, shape), algebra.Constant(-np.nan_to_num(tolerated, posinf=0))), shape)
    return _total_above_0(model, excess, np.isfinite(tolerated))


def unserved(model: Model, design: Design, recourse: Recourse, clock: Clock) -> Bools | None:
    """The scenarios that the design cannot serve, each taken alone. None if the time ran out first."""
    alone = attrs.evolve(model, constraints=tuple(each for each in model.constraints if not couples(each)))
    design, is_unserved = attrs.evolve(design, is_loose=True), np.zeros(len(model.scenarios), bool)
    if len(is_unserved) > 1 and model.scenarios.owner is None and not design.unstated(model):
        with suppress(SpecError):  # no bound may be known for what the relaxed Model allows
            is_unserved = _clearly_unserved(alone, design, recourse, clock)
    waiting: list[Ints] = [np.flatnonzero(~is_unserved)]
    while waiting:
        if not len(numbers := waiting.pop()):
            continue
        status = recourse.attempt(restrict(alone, numbers), design, clock, [_ANY_ANSWER]).optimum.status
        if status is Status.NO_SOLUTION:
            return None
        if status is Status.INFEASIBLE and len(numbers) > 1:
            waiting += np.array_split(numbers, 2)
        elif status is Status.INFEASIBLE:
            is_unserved[numbers] = True
    return is_unserved


def _clearly_unserved(model: Model, design: Design, recourse: Recourse, clock: Clock) -> Bools:
    """One solve finds the most: those that miss, even when missing as little as can be is all that counts."""
    sites, misses, kept = model.sites, [], []
    if len(sites):
        allowed = sites.value("demand") * (1 - sites.value("min_fill")) * sites.may_fall_short
        misses += [beyond(model, "shortage", allowed)]
        misses += [beyond(model, "disposed", np.where(sites.given("disposal_cost"), np.inf, 0.0))]
    for each in model.constraints:
        nodes = list(algebra.descendants(each.difference))
        is_linear = not each.deviation and not any(isinstance(node, algebra.Apply | algebra.MaxRows) for node in nodes)
        if is_linear and is_local(each.difference) and each.layout.shape[Axis.SCENARIO] > 1 and each.share != 0:
            signs = {"<=": [1.0], ">=": [-1.0], "==": [1.0, -1.0]}[each.sense]
            sides = (algebra.Scale(each.difference, scalar(sign), each.layout.shape) for sign in signs)
            misses += [_total_above_0(model, side, each.applies) for side in sides]
        else:
            kept.append(each)
    if not misses:
        return np.zeros(len(model.scenarios), bool)
    miss = algebra.Add(tuple(misses), misses[0].shape)
    total = algebra.SumAxes(miss, (Axis.SCENARIO,), POINT)
    loose = relaxed(
        attrs.evolve(model, constraints=tuple(kept)), allowed=["shortage_cost", "disposal_cost"], dropped=["min_fill"]
    )
    job = recourse.job(design.kept_in(loose), clock, [attrs.evolve(_ANY_ANSWER, expression=total)])
    job.gap = 0.0
    optimum = Optimiser(job, job.open_session(job.compiled.program), 0, {}).run()
    if optimum.best is None or optimum.status is not Status.OPTIMAL:
        return np.zeros(len(model.scenarios), bool)
    values, largest = Evaluator(job.model, optimum.best.answer, optimum.best.audit.accounts).figure(miss)
    return np.ravel(values > _CLEARLY * np.maximum(1.0, largest))


def _total_above_0(model: Model, excess: algebra.Expression, counts: Bools) -> algebra.Expression:
    counted = algebra.Scale(excess, counts.astype(np.float64), excess.shape)
    span = model.scenarios.span or model.sites.groups[0].span
    above = algebra.Apply("max", (counted, algebra.Constant(scalar(0.0))), span, excess.shape)
    return algebra.SumAxes(above, tuple(Axis)[:-1], resized(POINT, Axis.SCENARIO, len(model.scenarios)))
