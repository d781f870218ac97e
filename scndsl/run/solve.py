"""One solve from end to end: compile, choose a back-end, optimise, audit, and report."""

import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import cache
from importlib.metadata import version

import attrs

from scndsl.arrays.axes import Floats
from scndsl.diagnostics import Diagnostic, SpecError, fault, listed
from scndsl.ir.algebra import Objective
from scndsl.ir.model import Model
from scndsl.lower.lower import lower
from scndsl.plugin.backend import Backend, Capability, RefusalError
from scndsl.plugin.session import Status
from scndsl.program.program import Program
from scndsl.results.result import Result, Solution
from scndsl.run.choice import choices, front_backend, named, suited
from scndsl.run.clock import Clock
from scndsl.run.job import Audited, Job, Watcher
from scndsl.run.optimise import audit_failure, checked_bound, tolerance
from scndsl.run.options import DEFAULT_GAP, Options, for_backend
from scndsl.run.pool import Pool, pool_for
from scndsl.run.solvers import FailureError
from scndsl.run.stages import by_priority, with_least_cost_recourse

_FOR_RECOURSE = 0.1  # the share of the time that is kept for solving the recourse again


@attrs.frozen(eq=False)
class _Found:
    status: Status
    answers: Sequence[Audited] = ()
    bound: float | None = None
    complete: bool | None = None
    statistics: Mapping[str, float] = attrs.field(factory=dict)
    history: Sequence[Mapping[str, float | None]] = ()


def solve(model: Model, options: Options, clock: Clock, watch: Watcher | None = None) -> Result:
    with pool_for(options, clock) as pool:
        return finished(new_job(model, options, clock, watch, pool))


def new_job(
    model: Model, options: Options, clock: Clock, watch: Watcher | None = None, pool: Pool | None = None
) -> Job:
    """Compile. A study may then hold some columns of the Program fixed, or open sessions of its own."""
    objectives = options.objectives(model)
    _searcher(objectives, options)  # to refuse a wrong choice before the time is spent
    began = time.monotonic()
    compiled = lower(model, objectives)
    is_own_solver = options.backend != "auto" and named(options.backend, None).open_session is not None
    return Job(
        model=model,
        objectives=objectives,
        compiled=compiled,
        options=options,
        clock=clock,
        gap=options.gap if options.gap is not None else DEFAULT_GAP if len(objectives) == 1 else 0.0,
        watch=watch or (lambda seconds, best, bound: None),
        pool=pool or Pool(clock),
        build_seconds=time.monotonic() - began,
        solver=options.backend if is_own_solver else options.solver,
        solver_settings=options.extra,
    )


def finished(job: Job, *, explains: bool = True) -> Result:
    """Solve and audit. Where there is no answer, find out why."""
    model, options, began = job.model, job.options, time.monotonic()
    searcher, why = _searcher(job.objectives, options), "several objectives"
    if len(job.objectives) == 1 and options.backend == "auto" and options.alternatives == 1:
        searcher, why = suited(model, job.compiled.program, options)
    errors: Sequence[Diagnostic] = ()
    explanation: Sequence[Diagnostic] = ()
    try:
        with job.clock.catching_interrupts():
            found = _run(job, searcher)
            backend = searcher or (job.chosen.backend if job.chosen else None)
            choice = _reason(job, searcher, why) if options.backend == "auto" else ""
            if explains and found.status in (Status.INFEASIBLE, Status.UNBOUNDED):
                from scndsl.run.explain import explain

                explanation = explain(job, found.status)
    except FailureError as failure:
        found, errors, choice = _Found(Status.ERROR), failure.errors, ""
        backend = searcher or (job.chosen.backend if job.chosen else None)
    ranked_by = job.objectives[0].name
    return Result(
        status=str(found.status),
        backend=backend.name if backend else options.backend,
        size=job.compiled.program.size,
        seconds={"build": job.build_seconds, "solve": time.monotonic() - began},
        warnings=(*model.warnings, *job.compiled.warnings, *dict.fromkeys(job.warnings)),
        errors=errors,
        explanation=explanation,
        solutions=[Solution(model, each.answer, each.audit, found.bound, ranked_by) for each in found.answers],
        complete=found.complete,
        choice=choice,
        interrupted=job.clock.is_interrupted,
        optimised=tuple(each.name for each in job.objectives),
        statistics=found.statistics,
        history=found.history,
        provenance={
            "versions": {"scndsl": _version(), "solver": job.chosen.backend.version() if job.chosen else ""},
            "options": options.to_dict() | {"gap": job.gap},
            "inputs": dict(model.checksums),
        },
    )


def plan(model: Model, program: Program, options: Options) -> str:
    """How the back-end that was named would go about a Program, if it has anything to say."""
    if options.backend == "auto":
        return ""
    backend = named(options.backend, options.spans.get("backend"))
    with _blamed_on(backend, options):
        text = backend.describe(model, program, for_backend(backend, options.extra)[0])
    return f"{text.rstrip()}\n\n" if text else ""


@contextmanager
def _blamed_on(backend: Backend, options: Options) -> Iterator[None]:
    try:
        yield
    except RefusalError as error:
        raise fault(str(error), error.span or options.spans.get("backend")) from None
    except (SpecError, FailureError, MemoryError):
        raise
    except Exception as error:  # a third party's code may raise anything
        raise FailureError(Diagnostic(f"The back-end {backend.name} failed: {error!r}")) from error


@cache
def _version() -> str:
    return version("scndsl")


def _searcher(objectives: Sequence[Objective], options: Options) -> Backend | None:
    """The back-end that drives the solver, if one does."""
    backend = None if options.backend == "auto" else named(options.backend, options.spans.get("backend"))
    searcher = backend if backend is not None and backend.open_session is None else None
    if len(objectives) == 1 or (options.priority and searcher is None):
        return searcher
    names = [each.name for each in objectives]
    if options.priority:
        assert searcher is not None
        raise fault(
            f"{searcher.name} cannot rank objectives.", options.spans.get("priority"), "Use a solver, such as scip."
        )
    searcher = searcher or front_backend()
    if searcher is None or Capability.FRONTS not in searcher.gives:
        title = f"With the objectives {listed(names)}, the answer is a front, and "
        title += f"{searcher.name} cannot find one." if searcher else "no back-end for fronts is installed."
        raise fault(title, objectives[1].span, f"Use --objective {names[0]}, or --priority {','.join(names)}.")
    return searcher


def _run(job: Job, searcher: Backend | None) -> _Found:
    clock = job.clock
    # Auditing and writing take about as long as building did.
    spare = min(job.build_seconds, clock.seconds_left / 4)
    with clock.holding_back(spare):
        with clock.holding_back(clock.seconds_left * _FOR_RECOURSE if job.compiled.recourse_cost else 0.0):
            if searcher is not None:
                found = _search(job, searcher)
            else:
                optimum = by_priority(job)
                found = _Found(optimum.status, [optimum.best] if optimum.best else [], optimum.bound)
        answers = [with_least_cost_recourse(job, each) for each in found.answers]
    goal, bound = job.compiled.program.goals[0], found.bound
    if answers and bound is not None:
        slack = 2 * tolerance(job.compiled.program, goal, answers[0].point)
        bound = checked_bound(goal, answers[0].audit.objectives[goal.name], bound, slack)
    return attrs.evolve(found, answers=answers, bound=bound)


def _search(job: Job, searcher: Backend) -> _Found:
    assert searcher.search is not None
    program = job.compiled.program
    choices(searcher.name, job.options.spans.get("backend"), program)
    options, job.solver_settings = for_backend(searcher, job.options.extra)
    with _blamed_on(searcher, job.options):
        findings = searcher.search(job.model, program, options, job)
    if job.chosen is None and job.solver_settings:
        unused = next(iter(job.solver_settings.values()))
        raise fault(f"{searcher.name} has no option called {unused.name}.", unused.span)
    if findings.status is Status.ERROR:
        raise FailureError(Diagnostic(f"The back-end {searcher.name} failed: {findings.message}"))
    if findings.message:
        job.warnings.append(Diagnostic(findings.message))
    answers = sorted(
        (_passing(job, point) for point in findings.points), key=lambda each: list(each.audit.objectives.values())
    )
    found = _Found(findings.status, answers, statistics=findings.statistics, history=findings.history)
    if len(program.goals) > 1:
        return attrs.evolve(found, complete=findings.complete and bool(answers))
    goal = program.goals[0]
    answers = sorted(answers, key=lambda each: goal.sign * each.audit.objectives[goal.name])[:1]
    status = findings.status
    if status in (Status.OPTIMAL, Status.FEASIBLE):
        value = answers[0].audit.objectives[goal.name] if answers else 0.0
        room = job.gap * abs(value) + (tolerance(program, goal, answers[0].point) if answers else 0.0)
        is_proven = status is Status.OPTIMAL and findings.bound is not None and abs(value - findings.bound) <= room
        status = Status.NO_SOLUTION if not answers else Status.OPTIMAL if is_proven else Status.FEASIBLE
    return attrs.evolve(found, status=status, answers=answers, bound=findings.bound)


def _passing(job: Job, point: Floats) -> Audited:
    found = job.audited(point)
    if not found.audit.passed:
        raise audit_failure(found.audit.failures)
    return found


def _reason(job: Job, searcher: Backend | None, why: str) -> str:
    if searcher is not None:
        return why + (f", solved by {job.chosen.backend.name}" if job.chosen else "")
    reason = job.chosen.reason if job.chosen else ""
    return reason + "".join(f", which {name}'s licence does not take" for name in job.refused)
