"""A kept design against all the scenarios of a Model: a few at a time where nothing ties them, and audited as one."""

import math
import time
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import TypeVar

import attrs
import numpy as np

from scndsl.arrays.axes import Axis, Bools, Ints
from scndsl.diagnostics import Diagnostic
from scndsl.ir.answer import Answer
from scndsl.ir.model import Model
from scndsl.plugin.session import Status
from scndsl.resolve.variants import Futures
from scndsl.results.audit import audit
from scndsl.results.result import Solution
from scndsl.run.clock import Clock
from scndsl.run.explain import explain, explain_design
from scndsl.run.optimise import audit_failure
from scndsl.run.pool import Pool
from scndsl.studies.designs.coupling import splits
from scndsl.studies.designs.design import Design, is_design
from scndsl.studies.designs.recourse import Recourse
from scndsl.studies.designs.shortfall import unserved
from scndsl.studies.study import Steps

Done = TypeVar("Done")
BATCH_CELLS = 30_000  # sites and lanes, over products, periods and scenarios: a solver is quickest at about this size
_BY_SCENARIO = ("flow", "made", "served", "shortage", "stock", "disposed")
_WORST_FIRST = (Status.UNBOUNDED, Status.NO_SOLUTION, Status.INFEASIBLE, Status.FEASIBLE, Status.OPTIMAL)


@attrs.frozen(kw_only=True, eq=False)
class Effort:
    """What came of some solves, apart from their answers."""

    status: Status = Status.OPTIMAL
    backend: str = ""
    size: Mapping[str, int] = attrs.field(factory=dict)
    build_seconds: float = 0.0
    solve_seconds: float = 0.0
    doubt: float = 0.0  # by how much the best recourse could beat the first goal's expected value
    warnings: tuple[Diagnostic, ...] = ()
    reasons: tuple[Diagnostic, ...] = ()  # why it is unbounded, or breaks a rule in every scenario

    @classmethod
    def joined(cls, parts: Sequence["Effort"], weights: Iterable[float]) -> "Effort":
        return cls(
            status=min((each.status for each in parts), key=_WORST_FIRST.index),
            backend=next((each.backend for each in parts if each.backend), ""),
            size={name: sum(each.size.get(name, 0) for each in parts) for name in parts[0].size},
            build_seconds=sum(each.build_seconds for each in parts),
            solve_seconds=sum(each.solve_seconds for each in parts),
            doubt=sum(each.doubt * weight for each, weight in zip(parts, weights, strict=True) if weight),
            warnings=tuple(dict.fromkeys(warning for each in parts for warning in each.warnings)),
            reasons=next((each.reasons for each in parts if each.reasons), ()),
        )


@attrs.frozen(eq=False)
class Assessment:
    effort: Effort
    is_unserved: Bools | None  # by scenario. None if the time ran out before that was known
    solution: Solution | None = None  # for the other scenarios alone


@attrs.frozen(eq=False)
class _Batch:
    effort: Effort
    is_unserved: Bools | None
    answer: Answer | None = None


def cell_count(model: Model) -> int:
    """In one scenario."""
    network = math.prod(model.shape(len(model.sites) + len(model.lanes))[:-1])
    return max(1, network + sum(math.prod(each.layout.shape[:-1]) for each in model.variables if not is_design(each)))


def in_order(results: Iterable[tuple[int, Done]]) -> Iterator[Done]:
    """Up to the first that never comes."""
    waiting: dict[int, Done] = {}
    due = 0
    for number, result in results:
        waiting[number] = result
        while due in waiting:
            yield waiting.pop(due)
            due += 1


def assess(futures: Futures, design: Design, recourse: Recourse, pool: Pool, step: Steps | None = None) -> Assessment:
    model = futures.model
    everything = np.arange(len(model.scenarios))
    if broken := design.broken_rules(model):
        return Assessment(Effort(status=Status.INFEASIBLE, reasons=broken), np.ones(len(everything), bool))
    recourse = attrs.evolve(recourse, completes_design=bool(design.unstated(model)))
    may_split = not (recourse.completes_design or futures.reweighed) and splits(model, recourse.objectives(model))
    groups = _groups(model) if may_split else [everything]
    data, batches = (futures, design, recourse), []
    if len(groups) == 1:
        batches.append(_batch(pool.clock, data, everything))
    else:
        for batch in in_order(pool.stream(_batch, data, groups)):
            batches.append(batch)
            if step:
                step(len(batches), len(groups))
    if len(batches) < len(groups):
        return Assessment(Effort(status=Status.NO_SOLUTION), None)
    probability = model.scenarios.probability.ravel()
    effort = Effort.joined([each.effort for each in batches], (probability[each].sum() for each in groups))
    marks = [each.is_unserved for each in batches if each.is_unserved is not None]
    if len(marks) < len(batches):
        return Assessment(effort, None)
    numbers, is_unserved = np.concatenate(groups), np.empty(len(everything), bool)
    is_unserved[numbers] = np.concatenate(marks)
    answers = [each.answer for each, mark in zip(batches, marks, strict=True) if not mark.all()]
    if not answers or None in answers:
        return Assessment(effort, is_unserved)
    served = numbers[~is_unserved[numbers]]
    answer = _joined(model, list(filter(None, answers)), np.argsort(served))
    return Assessment(effort, is_unserved, _solution(futures.only(np.sort(served)), answer, recourse, effort))


def reasons(futures: Futures, found: Assessment, design: Design, recourse: Recourse, clock: Clock) -> list[Diagnostic]:
    """Why a design cannot serve the likeliest scenario that it fails in, or all of them together."""
    if found.effort.reasons or found.effort.status is not Status.INFEASIBLE or found.is_unserved is None:
        return list(found.effort.reasons)
    model, scope = futures.model, ""
    if found.is_unserved.any() and len(model.scenarios) > 1:
        likeliest = np.where(found.is_unserved, model.scenarios.probability.ravel(), -1).argmax(0, keepdims=True)
        model, scope = futures.only(likeliest), f"scenario {model.scenarios.labels[likeliest[0]]}"
    amounts = attrs.evolve(design, site_open=design.site_open * np.nan, lane_open=design.lane_open * np.nan)
    return explain_design(amounts.kept_in(model), design.site_open, design.lane_open, recourse.job(model, clock), scope)


def _groups(model: Model) -> list[Ints]:
    """The scenarios of one tree stay together."""
    owner, count = model.scenarios.owner, len(model.scenarios)
    roots = np.arange(count) if owner is None else owner[0, 0, 0, 0]
    order = np.argsort(roots, kind="stable")
    batch = np.searchsorted(roots[order], roots[order]) // max(1, BATCH_CELLS // cell_count(model))
    return [np.sort(each) for each in np.split(order, np.flatnonzero(np.diff(batch)) + 1)]


def _batch(clock: Clock, data: tuple[Futures, Design, Recourse], numbers: Ints) -> _Batch:
    (futures, design, recourse), began = data, time.monotonic()
    model = futures.only(numbers)
    attempt = first = recourse.attempt(model, design, clock)
    status = first.optimum.status
    is_unserved: Bools | None = None if status is Status.NO_SOLUTION else np.zeros(len(numbers), bool)
    if status is Status.INFEASIBLE:
        is_unserved = np.ones(1, bool) if len(numbers) == 1 else unserved(model, design, recourse, clock)
        if is_unserved is not None and is_unserved.any() and not is_unserved.all():
            attempt = recourse.attempt(futures.only(numbers[~is_unserved]), design, clock)
    job, best, bound = attempt.job, attempt.optimum.best, attempt.optimum.bound
    effort = Effort(
        status=status,
        backend=job.chosen.backend.name if job.chosen else "",
        size=first.job.compiled.program.size,
        build_seconds=first.job.build_seconds,
        solve_seconds=time.monotonic() - began - first.job.build_seconds,
        doubt=0.0
        if best is None
        else math.inf
        if bound is None
        else abs(best.audit.objectives[job.objectives[0].name] - bound),
        warnings=attempt.warnings,
        reasons=tuple(explain(job, status)) if status is Status.UNBOUNDED else (),
    )
    return _Batch(effort, is_unserved, best.answer if best else None)


def _joined(model: Model, answers: Sequence[Answer], order: Ints) -> Answer:
    """The design is the first one's."""
    if len(answers) == 1:
        return answers[0]

    def joined(arrays: Iterable[np.ndarray]) -> np.ndarray:
        return np.concatenate(list(arrays), Axis.SCENARIO).take(order, Axis.SCENARIO)

    names = [each.name for each in model.variables if not is_design(each)]
    variables = {name: joined(each.variables[name] for each in answers) for name in names}
    recourse = {name: joined(getattr(each, name) for each in answers) for name in _BY_SCENARIO}
    return attrs.evolve(answers[0], variables={**answers[0].variables, **variables}, **recourse)


def _solution(model: Model, answer: Answer, recourse: Recourse, effort: Effort) -> Solution:
    """It is audited against the Model itself, with nothing of what kept the design."""
    found = audit(model, answer)
    if not found.passed:
        raise audit_failure(found.failures)
    name = recourse.options.priority[0]
    return Solution(model, answer, found, recourse.bound(model, found.objectives[name], effort.doubt), name)
