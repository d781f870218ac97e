"""Repeats entrants over instances and seeds, and measures each run."""

import os
from collections.abc import Iterator, Mapping, Sequence
from itertools import product
from typing import Any, Unpack

import attrs
import polars as pl

from scndsl.diagnostics import Collector, Diagnostic, SpecError, counted, fault, listed
from scndsl.ir.algebra import Objective
from scndsl.results.frames import unused_name
from scndsl.results.result import relative_gap
from scndsl.run.model import Model
from scndsl.run.options import Flags
from scndsl.studies import batch, standings
from scndsl.studies.batch import Ended, Task
from scndsl.studies.entrants import Entrant, read_entrants, read_instances
from scndsl.studies.indicators import Yardstick
from scndsl.studies.study import Steps, Study, running, whole_number
from scndsl.studies.typeset import typeset

_WHO = {"instance": pl.String, "entrant": pl.String, "seed": pl.Int64}


@attrs.frozen(eq=False)
class _Start:
    """An entrant on an instance."""

    instance: str
    entrant: str
    task: Task
    problem: str  # a bound holds only for runs with the same fingerprint


@attrs.frozen(eq=False)
class _Finish:
    start: _Start
    seed: int
    ended: Ended


def race(
    model: Model,
    *,
    entrants: str | Sequence[str] | Mapping[str, str],
    instances: str | os.PathLike[str] | Sequence[str | os.PathLike[str]] = (),
    seeds: int | str = 10,
    run_limit: float | str | None = None,
    progress: Steps | None = None,
    **flags: Unpack[Flags],
) -> Study:
    """Run each entrant on each instance with the same seeds, then test their differences and rank them.

    Each of `entrants` is such as "ga: backend=pymoo algorithm=ga", or the name of a case or back-end. Each of
    `instances` is a folder of tables, or a case. `run_limit` is the most seconds for one run.
    """
    with running(model, flags, progress) as run:
        count, seconds = whole_number("--seeds", seeds, 1), batch.seconds_for_a_run(run_limit)
        field = read_entrants(entrants, model)
        names = [instances] if isinstance(instances, str | os.PathLike) else instances
        models = read_instances([os.fspath(each) for each in names], model)
        starts = _starts(models, field, flags)
        goals, is_front = _goals(starts)
        seconds = min(seconds, batch.equal_share(run, count * len(starts)))

        # Seed by seed, so that a race that is stopped still has pairs, and a machine that slows down favours nobody.
        plan = list(product(range(run.options.seed, run.options.seed + count), starts))
        tasks = [
            attrs.evolve(start.task, options=attrs.evolve(batch.limited(start.task.options, seconds), seed=seed))
            for seed, start in plan
        ]
        endings = {n: ended for n, ended in batch.solved(run, tasks, 0, len(tasks)) if ended.is_whole}
        batch.raise_if_all_refused(endings.values())
        order = sorted(endings, key=lambda n: (n % len(starts), n))
        finishes = [_Finish(plan[n][1], plan[n][0], endings[n]) for n in order]

        labelled = [(f"of {each.start.entrant} on {each.start.instance}", each.ended) for each in finishes]
        remarks = batch.remarks(labelled, model.warnings)
        measure, maximize = ("hypervolume", True) if is_front else (goals[0].name, goals[0].maximize)
        runs = _measured(finishes, goals, is_front=is_front)
        summary = standings.summary(runs, maximize=maximize)
        ranking, doubts = standings.ranking(summary, maximize=maximize)
        tables = {"summary": summary, "tests": standings.tests(runs, measure, maximize=maximize), "ranking": ranking}
        doubts += _doubts(starts, len(tasks) - len(endings))
        figures = {
            "measure": measure,
            "maximize": maximize,
            "is_front": is_front,
            "entrants": [{"name": each.name, "settings": each.text} for each in field],
            "instances": list(models),
            "seeds": count,
            **{name: table.to_dicts() for name, table in {"runs": runs, **tables}.items()},
        }
        status = batch.status_of(endings.values())
        return run.study(
            "race",
            status,
            figures,
            tables={"runs": runs, **tables, **({"fronts": _fronts(finishes, goals)} if is_front else {})},
            texts={file: text for name, table in tables.items() for file, text in typeset(name, table).items()},
            provenance={"instance_inputs": {name: dict(each._ir.checksums) for name, each in models.items()}},
            **({"errors": remarks} if status == "error" else {"warnings": remarks + doubts}),
        )


def _starts(models: Mapping[str, Model], field: Sequence[Entrant], flags: Flags) -> list[_Start]:
    """Each is rehearsed, so that a wrong option costs no time. An entrant's settings win over the race's flags."""
    errors, starts, has_cases = Collector(), [], any(each.cases for each in field)
    for (instance, model), entrant in product(models.items(), field):
        with errors.catching():
            # Read afresh, since a Model that has been used has another fingerprint.
            own = batch.variant(model, cases=entrant.cases) if has_cases else model
            problem = batch.fingerprint(own._ir) if has_cases else ""
            of_its_cases = [each for each in own._settings if each not in model._settings]
            options = batch.run_options(model._settings, flags, [*of_its_cases, *entrant.settings])
            try:
                batch.rehearse(own._ir, options)
            except SpecError as error:
                lead = f"The entrant {entrant.name} cannot run. "
                raise SpecError(attrs.evolve(each, title=lead + each.title) for each in error.errors) from None
            starts.append(_Start(instance, entrant.name, Task(own._ir, options), problem))
    errors.raise_errors()
    return starts


def _goals(starts: Sequence[_Start]) -> tuple[Sequence[Objective], bool]:
    """Those that the race is judged on, and whether they make a front."""

    def goals(task: Task) -> Sequence[Objective]:
        return task.options.objectives(task.model)[: None if batch.is_front(task.model, task.options) else 1]

    def described(start: _Start) -> str:
        return listed(f"{'maximises' if each.maximize else 'minimises'} {each.name}" for each in goals(start.task))

    first = starts[0]
    for other in starts:
        if described(other) != described(first):
            sides = (f"{each.entrant} on {each.instance} {described(each)}" for each in (first, other))
            raise fault(f"A race needs one measure, but {', while '.join(sides)}.", None, "Give all one --objective.")
    return goals(first.task), len(goals(first.task)) > 1


def _measured(finishes: Sequence[_Finish], goals: Sequence[Objective], *, is_front: bool) -> pl.DataFrame:
    rows: list[dict[str, Any]] = []
    for instance in dict.fromkeys(each.start.instance for each in finishes):
        group = [each for each in finishes if each.start.instance == instance]
        answered = [each for each in group if each.ended.solutions]
        figures = dict(_of_fronts(answered, goals) if is_front else _of_answers(answered, goals[0])) if answered else {}
        for each in group:
            times = {"seconds": each.ended.seconds, "processor_seconds": each.ended.processor_seconds}
            rows.append({**_who(each), "status": each.ended.status, **figures.get(each, {}), **times})
    columns = ("value", *(standings.OF_FRONTS if is_front else ("bound", "gap")), "seconds", "processor_seconds")
    return pl.DataFrame(rows, {**_WHO, "status": pl.String, **dict.fromkeys(columns, pl.Float64)})


def _of_answers(finishes: Sequence[_Finish], goal: Objective) -> Iterator[tuple[_Finish, dict[str, float | None]]]:
    bounds: dict[str, float] = {}
    for each in finishes:
        if (bound := each.ended.solutions[0]["bound"]) is not None:
            bounds[each.start.problem] = (min if goal.maximize else max)(bound, bounds.get(each.start.problem, bound))
    for each in finishes:
        value, bound = each.ended.solutions[0]["objectives"][goal.name], each.ended.solutions[0]["bound"]
        yield each, {"value": value, "bound": bound, "gap": relative_gap(value, bounds.get(each.start.problem))}


def _of_fronts(
    finishes: Sequence[_Finish], goals: Sequence[Objective]
) -> Iterator[tuple[_Finish, dict[str, float | None]]]:
    fronts = [each.ended.losses(goals) for each in finishes]
    yardstick = Yardstick.of(fronts)
    for each, front in zip(finishes, fronts, strict=True):
        figures = yardstick.hypervolume(front), yardstick.igd_plus(front), yardstick.spacing(front), len(front)
        yield each, dict(zip(("value", *standings.OF_FRONTS), figures, strict=True))


def _who(finish: _Finish) -> dict[str, object]:
    return dict(zip(_WHO, (finish.start.instance, finish.start.entrant, finish.seed), strict=True))


def _fronts(finishes: Sequence[_Finish], goals: Sequence[Objective]) -> pl.DataFrame:
    rows = [
        (*_who(each).values(), *(solution["objectives"][goal.name] for goal in goals))
        for each in finishes
        for solution in each.ended.solutions
    ]
    columns = {unused_name(each.name, list(_WHO)): pl.Float64 for each in goals}
    return pl.DataFrame(rows, {**_WHO, **columns}, orient="row")


def _doubts(starts: Sequence[_Start], missing: int) -> list[Diagnostic]:
    found = []
    if len({(each.instance, each.problem) for each in starts}) > len({each.instance for each in starts}):
        title = "The entrants' cases change the model, so they do not all solve one problem."
        found.append(Diagnostic(title, None, "Each gap is to the best bound on that entrant's own model."))
    if missing:
        found.append(Diagnostic(f"The race was stopped with {counted(missing, 'run')} not done, which it leaves out."))
    return found
