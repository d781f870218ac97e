"""One solve from end to end: compile, choose a back-end, optimise, audit, and report."""

import time
from collections.abc import Sequence
from functools import cache
from importlib.metadata import version

import attrs

from scndsl.diagnostics import Diagnostic
from scndsl.ir.model import Model
from scndsl.lower.lower import Compiled, lower
from scndsl.plugin.backend import Backend, Findings
from scndsl.plugin.registry import installed
from scndsl.plugin.session import Status
from scndsl.results.result import Result, Solution
from scndsl.run.alternatives import best_designs, sites_in_all
from scndsl.run.choice import named, suited
from scndsl.run.clock import Clock
from scndsl.run.job import Audited, Found, Job, Watcher
from scndsl.run.optimise import checked_bound, tolerance
from scndsl.run.options import DEFAULT_GAP, Options
from scndsl.run.pool import Pool, pool_for
from scndsl.run.searches import front_of, searched, searcher_for, without_front_options
from scndsl.run.solvers import FailureError
from scndsl.run.stages import by_priority, with_least_cost_recourse

_WORTH_A_CUT = 2000  # columns. A solver may take minutes to see what a cut of the network shows at once
_FOR_RECOURSE = 0.1  # the share of the time that is kept for solving the recourse again


def solve(model: Model, options: Options, clock: Clock, watch: Watcher | None = None) -> Result:
    with pool_for(options, clock) as pool:
        return finished(new_job(model, options, clock, watch, pool))


def new_job(
    model: Model,
    options: Options,
    clock: Clock,
    watch: Watcher | None = None,
    pool: Pool | None = None,
    compiled: Compiled | None = None,
) -> Job:
    """Compile, unless that is done. A study may then hold some columns fixed, or open sessions of its own."""
    objectives = options.objectives(model)
    searcher = searcher_for(objectives, options)  # it refuses a wrong choice before the time is spent
    if searcher is None and len(model.objectives) > 1:
        options = without_front_options(options)
    began = time.monotonic()
    compiled = compiled or lower(model, objectives)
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


def finished(job: Job, *, explains: bool = True, findings: Findings | None = None) -> Result:
    """Solve and audit. Where there is no answer, find out why. `findings` stand in for the back-end's own search."""
    model, options, began = job.model, job.options, time.monotonic()
    searcher, why = searcher_for(job.objectives, options), "several objectives"
    if len(job.objectives) == 1 and options.backend == "auto" and options.alternatives == 1:
        searcher, why = suited(model, job.compiled.program, options, job.warnings)
    if searcher is not None and findings is not None:
        searcher = attrs.evolve(searcher, search=lambda *_: findings)
    errors: Sequence[Diagnostic] = ()
    explanation: Sequence[Diagnostic] = ()
    try:
        with job.clock.catching_interrupts():
            found = _run(job, searcher)
            choice = _reason(job, searcher, why) if options.backend == "auto" else ""
            if explains and found.status in (Status.INFEASIBLE, Status.UNBOUNDED):
                from scndsl.run.explain import explain

                explanation = explain(job, found.status)
    except FailureError as failure:
        found, errors, choice = Found(Status.ERROR), failure.errors, ""
    used = [each.name for each in (searcher, job.chosen and job.chosen.backend) if isinstance(each, Backend)]
    if errors and not all(name in errors[0].title for name in used):
        hint = f"The run used {' over '.join(used)}. {errors[0].hint}".rstrip()
        errors = [attrs.evolve(errors[0], hint=hint), *errors[1:]]
    job.warnings += [Diagnostic(text) for name, text in installed().clashes.items() if name in used]
    ranked_by = job.objectives[0].name
    return Result(
        status=str(found.status),
        backend=used[0] if used else options.backend,
        size=job.compiled.program.size,
        seconds={"build": job.build_seconds, "solve": time.monotonic() - began},
        warnings=(*model.warnings, *job.compiled.warnings, *dict.fromkeys(job.warnings), *job.pool.warnings),
        errors=errors,
        explanation=explanation,
        solutions=[
            Solution(model, each.answer, each.audit, bound, ranked_by)
            for each, bound in zip(found.answers, found.bounds, strict=True)
        ],
        alternatives=sites_in_all(job, found) if options.alternatives > 1 and found.answers else None,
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
            "title": model.title,
        },
    )


@cache
def _version() -> str:
    return version("scndsl")


def _run(job: Job, searcher: Backend | None) -> Found:
    clock, program = job.clock, job.compiled.program
    if program.column_count > _WORTH_A_CUT and _is_out_of_reach(job):
        return Found(Status.INFEASIBLE)
    # Auditing and writing take about as long as building did.
    spare = min(job.build_seconds, clock.seconds_left / 4)
    with clock.holding_back(spare):
        with clock.holding_back(clock.seconds_left * _FOR_RECOURSE if job.compiled.recourse_cost else 0.0):
            if searcher is not None:
                found = searched(job, searcher)
            elif job.options.alternatives > 1:
                found = best_designs(job)
            else:
                optimum = by_priority(job, job.open_session(program))
                found = (
                    Found(optimum.status, [optimum.best], [optimum.bound]) if optimum.best else Found(optimum.status)
                )
        answers = _ranked(job, [with_least_cost_recourse(job, each) for each in found.answers])
    if found.status is Status.NO_SOLUTION and program.column_count <= _WORTH_A_CUT and _is_out_of_reach(job):
        return Found(Status.INFEASIBLE)
    goal = program.goals[0]
    bounds = [
        checked_bound(goal, each.audit.objectives[goal.name], bound, 2 * tolerance(program, goal, each.point))
        for each, bound in zip(answers, found.bounds or [None] * len(answers), strict=True)
    ]
    return attrs.evolve(found, answers=answers, bounds=bounds)


def _ranked(job: Job, answers: list[Audited]) -> list[Audited]:
    """Within a gap a later answer may be the better, and cheaper recourse may take one past another."""
    program = job.compiled.program
    if len(answers) < 2 or (job.options.priority and len(program.goals) > 1):
        return answers
    if len(program.goals) > 1:
        return front_of(program, answers)
    (goal,) = program.goals
    return sorted(answers, key=lambda each: goal.sign * each.audit.objectives[goal.name])


def _is_out_of_reach(job: Job) -> bool:
    from scndsl.run.explain import is_out_of_reach

    return is_out_of_reach(job.model)


def _reason(job: Job, searcher: Backend | None, why: str) -> str:
    if searcher is not None:
        return why + (f", solved by {job.chosen.backend.name}" if job.chosen else "")
    reason = job.chosen.reason if job.chosen else ""
    return reason + "".join(f", which {name}'s licence does not take" for name in job.refused)
