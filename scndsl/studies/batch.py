"""Many whole solves in one study: the variants of a spec, their options and time, and how each run ended."""

import hashlib
import math
import pickle
import time
from collections.abc import Collection, Iterator, Mapping, Sequence
from types import SimpleNamespace
from typing import Any

import attrs
import numpy as np

from scndsl.arrays.axes import Floats
from scndsl.diagnostics import Collector, Diagnostic, Span, SpecError, fault
from scndsl.ir import model as ir
from scndsl.ir.algebra import Objective
from scndsl.resolve.resolve import gathered
from scndsl.resolve.settings import Setting
from scndsl.results.result import Result
from scndsl.results.saved import Saved
from scndsl.run.clock import Clock
from scndsl.run.model import Model, deep_stack, from_source
from scndsl.run.options import Flags, Options, given, merged
from scndsl.run.solve import solve
from scndsl.studies.study import Run
from scndsl.syntax import nodes

_PROVEN = ("optimal", "infeasible", "unbounded")
_UNHURRIED = 0.5  # a solve keeps back less than this share of its time, so one that ends sooner was not stopped
_FOR_SOLVING = 0.85  # of a time limit that is shared out. The rest is for what happens between the runs
_loaded: set[tuple[str, str]] = set()  # the back-ends and solvers that this process has run


@attrs.frozen(eq=False)
class Task:
    """The Model is resolved here, since a cluster's workers may not see the user's files."""

    model: ir.Model
    options: Options  # its time limit is this run's own
    share: float = 1.0  # the most that it may take of the study's time that is left
    keeps_tables: bool = False


@attrs.frozen(eq=False)
class Ended:
    saved: Saved
    errors: Sequence[Diagnostic] = ()
    warnings: Sequence[Diagnostic] = ()
    is_refused: bool = False  # as bad input
    is_whole: bool = True  # neither Ctrl-C nor the study's time limit cut it short
    seconds: float = 0.0
    processor_seconds: float = 0.0

    @property
    def status(self) -> str:
        return str(self.saved.document["status"])

    @property
    def solutions(self) -> Sequence[Mapping[str, Any]]:
        return list(self.saved.document["solutions"])

    def losses(self, goals: Sequence[Objective]) -> Floats:
        """A row for each solution, in which less is better."""
        values = np.array([[each["objectives"][goal.name] for goal in goals] for each in self.solutions])
        return np.where([goal.maximize for goal in goals], -values, values)


def refused(errors: Sequence[Diagnostic]) -> Ended:
    return Ended(Result("error", "", {}, {}, errors=errors)._saved(), errors, is_refused=True)


def variant(model: Model, *, cases: Sequence[str] = (), lines: Sequence[str] = (), **changes: Any) -> Model:
    """The same spec and flags, read again with more cases and lines."""
    source = model._source
    return from_source(
        attrs.evolve(source, cases=[*source.cases, *cases], changes=[*source.changes, *lines], **changes)
    )


def case_names(model: Model) -> list[str]:
    return [each.name.name for each in gathered(model._source, Collector()).all(nodes.Case)]


def run_options(settings: Sequence[Setting], flags: Flags, own: Sequence[Setting] = ()) -> Options:
    """One run's: the spec's settings, the study's flags, and then its own. The workers are the study's."""
    options = merged([*settings, *given({**flags, "time_limit": None}), *own])
    return attrs.evolve(options, workers=1, cluster=None)


def limited(options: Options, seconds: float) -> Options:
    return attrs.evolve(options, time_limit=min(options.time_limit, seconds))


def seconds_for_a_run(run_limit: float | str | None) -> float:
    try:
        return merged(given({"time_limit": run_limit})).time_limit
    except SpecError:
        raise fault(f"The run limit must be a number of seconds above 0, not {run_limit}.") from None


def equal_share(run: Run, count: int) -> float:
    """The limit at which this many runs all fit in the study's time."""
    return _FOR_SOLVING * run.clock.seconds_left / math.ceil(count / run.pool.size)


def is_front(model: ir.Model, options: Options) -> bool:
    return len(options.objectives(model)) > 1 and not options.priority


def fingerprint(model: ir.Model, *others: object) -> str:
    """Models that share one have the same data and came from the same files. Where things were typed is left out."""
    digest = hashlib.sha256(repr((list(model.checksums.values()), *others)).encode(errors="replace"))
    with deep_stack():
        _Placeless(SimpleNamespace(write=digest.update)).dump(attrs.evolve(model, checksums={}, warnings=()))
    return digest.hexdigest()


class _Placeless(pickle.Pickler):
    def persistent_id(self, value: object) -> int | None:
        return 0 if isinstance(value, Span) else None


def rehearse(model: ir.Model, options: Options) -> None:
    """A solve with no time, which meets any fault in the options and loads the back-end's libraries."""
    solve(model, options, Clock(time.monotonic(), 0.0))
    _loaded.add((options.backend, options.solver))


def solved(run: Run, tasks: Sequence[Task], done: int, total: int) -> Iterator[tuple[int, Ended]]:
    """Each task's number and ending, as it comes. `done` of the study's `total` steps came before these."""
    if tasks and run.pool.size > 1:
        tasks = [attrs.evolve(t, options=attrs.evolve(t.options, threads=t.options.threads or 1)) for t in tasks]
    run.step(done, total)
    for count, ended in enumerate(run.pool.stream(_attempt, None, tasks), done + 1):
        yield ended
        run.step(count, total)


def _attempt(study_clock: Clock, _: None, task: Task) -> Ended:
    """Whatever goes wrong stays in this run."""
    options = task.options
    try:
        with deep_stack():
            if (options.backend, options.solver) not in _loaded and not task.keeps_tables:
                rehearse(task.model, options)  # or a worker's first run would be timed with its imports
            allowed = study_clock.seconds_left * task.share
            clock, began = study_clock.within(min(options.time_limit, allowed)), time.process_time()
            result = solve(task.model, options, clock)
            seconds, processor_seconds = clock.elapsed, time.process_time() - began
            saved = result._saved() if task.keeps_tables else Saved(result.to_dict(), {})
    except SpecError as error:
        return refused(error.errors)
    except Exception as error:
        return attrs.evolve(refused([Diagnostic(f"scndsl failed: {error!r}.")]), is_refused=False)
    had_its_time = result.status in _PROVEN or options.time_limit <= allowed or seconds < _UNHURRIED * allowed
    is_whole = had_its_time and not result.interrupted
    return Ended(saved, result.errors, result.warnings, False, is_whole, seconds, processor_seconds)


def raise_if_all_refused(endings: Collection[Ended]) -> None:
    """Then the fault is in the study's input, and not in one run's."""
    if endings and all(each.is_refused for each in endings):
        raise SpecError(dict.fromkeys(error for each in endings for error in each.errors))


def remarks(endings: Sequence[tuple[str, Ended]], known: Sequence[Diagnostic]) -> list[Diagnostic]:
    """Each of the labelled runs' errors, and each warning that is not `known`, once."""
    first: dict[Diagnostic, str] = {}
    for label, ended in endings:
        for each in ended.errors:
            first.setdefault(each, f"The run {label} failed. ")
        for each in ended.warnings:
            first.setdefault(each, f"In the run {label}: ")
    return [attrs.evolve(each, title=lead + each.title) for each, lead in first.items() if each not in known]


def status_of(endings: Collection[Ended]) -> str:
    """A study has an answer if any run has."""
    statuses = {each.status for each in endings}
    if any(each.solutions for each in endings):
        return "ok"
    return next(
        (each for each in ("no_solution", "infeasible", "unbounded", "error") if each in statuses), "no_solution"
    )
