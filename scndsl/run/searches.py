"""Runs a back-end that searches, and believes no more of it than the audit confirms."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager

import attrs
import numpy as np

from scndsl.arrays.axes import Floats
from scndsl.diagnostics import Diagnostic, SpecError, fault, listed
from scndsl.ir.algebra import Objective
from scndsl.ir.model import Model
from scndsl.plugin.backend import Backend, Capability, RefusalError
from scndsl.plugin.guard import failure
from scndsl.plugin.session import Status
from scndsl.program.program import Program
from scndsl.run.choice import choices, front_backend, named
from scndsl.run.job import Audited, Found, Job
from scndsl.run.optimise import audit_failure, tolerance
from scndsl.run.options import Options, for_backend
from scndsl.run.solvers import FailureError


def searcher_for(objectives: Sequence[Objective], options: Options) -> Backend | None:
    """The back-end that drives the solver, if one does."""
    backend = None if options.backend == "auto" else named(options.backend, options.spans.get("backend"))
    searcher = backend if backend is not None and backend.open_session is None else None
    if options.alternatives > 1 and (searcher or (len(objectives) > 1 and not options.priority)):
        why = f"{searcher.name} cannot rank designs" if searcher else "A front has no best designs"
        hint = "Use a solver, such as scip." if searcher else "Add --objective or --priority."
        raise fault(f"{why}, as --alternatives asks.", options.spans.get("alternatives"), hint)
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


def without_front_options(options: Options) -> Options:
    """For a run that wants no front, of a spec that says how to sweep one. The caller's own options all stay."""
    sweeper = front_backend() if options.extra else None
    theirs = attrs.fields_dict(sweeper.options) if sweeper else {}
    extra = {name: each for name, each in options.extra.items() if each.span is None or name not in theirs}
    return attrs.evolve(options, extra=extra)


def searched(job: Job, searcher: Backend) -> Found:
    assert searcher.search is not None
    program = job.compiled.program
    choices(searcher.name, job.options.spans.get("backend"), program)
    with _blamed_on(searcher, job.options):
        options, job.solver_settings = for_backend(searcher, job.options.extra)
        job.check_settings(program)  # now, and not after the search
        findings = searcher.search(job.model, program, options, job)
    if job.chosen is None and job.solver_settings and not job.should_stop():
        unused = next(iter(job.solver_settings.values()))
        raise fault(f"{searcher.name} has no option called {unused.name}.", unused.span)
    if findings.status is Status.ERROR:
        raise FailureError(Diagnostic(f"The back-end {searcher.name} failed: {findings.message}"))
    if findings.message:
        job.warnings.append(Diagnostic(findings.message))
    answers = [_passing(job, point) for point in findings.points]
    found = Found(findings.status, answers, statistics=findings.statistics, history=findings.history)
    if len(program.goals) > 1:
        return attrs.evolve(found, answers=front_of(program, answers), complete=findings.complete and bool(answers))
    goal = program.goals[0]
    answers = sorted(_by_objectives(answers), key=lambda each: goal.sign * each.audit.objectives[goal.name])[:1]
    status = findings.status
    if status in (Status.OPTIMAL, Status.FEASIBLE):
        value = answers[0].audit.objectives[goal.name] if answers else 0.0
        room = job.gap * abs(value) + (tolerance(program, goal, answers[0].point) if answers else 0.0)
        is_proven = status is Status.OPTIMAL and findings.bound is not None and abs(value - findings.bound) <= room
        status = Status.NO_SOLUTION if not answers else Status.OPTIMAL if is_proven else Status.FEASIBLE
    return attrs.evolve(found, status=status, answers=answers, bounds=[findings.bound] * len(answers))


def front_of(program: Program, answers: Sequence[Audited]) -> list[Audited]:
    """In order, and without any that repeats another, or that another beats once audited."""
    from moocore import is_nondominated

    answers = _by_objectives(answers)
    values = np.array([[goal.sign * each.audit.objectives[goal.name] for goal in program.goals] for each in answers])
    return [answers[n] for n in np.flatnonzero(is_nondominated(values)).tolist()] if answers else []


def _by_objectives(answers: Sequence[Audited]) -> list[Audited]:
    return sorted(answers, key=lambda each: list(each.audit.objectives.values()))


def _passing(job: Job, point: Floats) -> Audited:
    found = job.audited(point)
    if not found.audit.passed:
        raise audit_failure(found.audit.failures)
    return found


def plan(model: Model, program: Program, options: Options) -> str:
    """How the back-end that was named would go about a Program, if it has anything to say."""
    if options.backend == "auto":
        return ""
    backend = named(options.backend, options.spans.get("backend"))
    with _outside_a_run(backend, options):
        text = backend.describe(model, program, for_backend(backend, options.extra)[0])
    return f"{text.rstrip()}\n\n" if text else ""


def check_options(job: Job) -> None:
    """Raise what a solve would of an option that the search, if there is one, and the solver do not take."""
    if searcher := searcher_for(job.objectives, job.options):
        with _outside_a_run(searcher, job.options):
            job.solver_settings = for_backend(searcher, job.options.extra)[1]
    try:
        job.check_settings(job.compiled.program)
    except FailureError as error:
        raise SpecError(error.errors) from None
    except SpecError:
        if not job.refused:  # a licence that is too small here says nothing about the options
            raise


@contextmanager
def _outside_a_run(backend: Backend, options: Options) -> Iterator[None]:
    """There is no Result to carry a back-end's failure."""
    try:
        with _blamed_on(backend, options):
            yield
    except FailureError as error:
        raise SpecError(error.errors) from None


@contextmanager
def _blamed_on(backend: Backend, options: Options) -> Iterator[None]:
    try:
        yield
    except RefusalError as error:
        raise fault(str(error), error.span or options.spans.get("backend")) from None
    except (SpecError, FailureError, MemoryError):
        raise
    except Exception as error:  # a third party's code may raise anything
        raise FailureError(failure(backend, error)) from error
