"""The Session of any solver: it passes on what has changed, watches the solve, and judges what came of it."""

import os
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor, wait
from functools import cache
from typing import Protocol

import attrs
import numpy as np

from scndsl.plugin import Outcome, Program, Progress, RefusalError, Request, Rows, Status
from scndsl_common.light import LightSearches
from scndsl_common.problem import ROUND_OFF, Floats, Ints, Problem, common_rows, evident_outcome, posed, scaled_rows

POLL_SECONDS = 0.05
PRUNING = 1e-6  # solvers drop a branch that can improve the scaled objective by no more than this
NONLINEAR_GAP = 1e-7  # nonlinear terms hold only within a tolerance, so a finer gap may never close
LARGEST_SETTING = 2_000_000_000  # the largest whole number that every solver takes as a parameter


@attrs.define(eq=False)
class Run:
    """One solve, as the calling thread and the solver's thread share it."""

    request: Request
    problem: Problem
    deadline: float
    light_nodes: int = 0  # if not 0: search this many nodes at most, with no cuts, restarts or costly heuristics
    is_halted: bool = False
    best: float | None = None  # the solver keeps these two up to date, in its own numbers
    bound: float | None = None

    @property
    def seconds_left(self) -> float:
        return max(self.deadline - time.monotonic(), 0.0)

    @property
    def gap(self) -> float:
        program = self.request.program
        return max(float(self.request.gap), NONLINEAR_GAP if program.cones or program.graph else 0.0)

    @property
    def seed(self) -> int:
        return self.request.seed % LARGEST_SETTING

    @property
    def first_order_iterations(self) -> int:
        """When to hand over to the simplex method: a first-order one never ends on an LP that has no optimum."""
        return min(100_000 + 10 * self.problem.matrix.nnz, LARGEST_SETTING)

    @property
    def start(self) -> tuple[Ints, Floats]:
        """The columns that have a starting value, and those values, moved within their bounds."""
        start = np.zeros(0) if self.request.start is None else self.request.start
        columns = np.flatnonzero(np.isfinite(start))
        whole = self.request.program.is_integer[columns] & self.problem.is_whole
        values = np.where(whole, start[columns].round(), start[columns])
        return columns, values.clip(self.problem.lower[columns], self.problem.upper[columns])


class Solver(Protocol):
    """A solver's own model. All but `interrupt` is called in a worker thread, and may raise the solver's errors."""

    may_scale_costs: bool  # not if the user has set a parameter that is in the objective's units
    has_parameters: bool  # the user's own, which a light search would override
    starts_light: bool  # whether the benchmarks show a light search to pay even for one solve alone

    def load(self, problem: Problem) -> Iterator[None]:
        """Load all but the extra rows, yielding wherever the work may be broken off."""

    def set_objective(self, columns: Ints, costs: Floats, constant: float) -> None: ...

    def set_whole(self, is_whole: bool) -> None: ...

    def set_column_bounds(self, columns: Ints, lower: Floats, upper: Floats) -> None: ...

    def set_row_bounds(self, rows: Ints, lower: Floats, upper: Floats) -> None: ...

    def replace_rows(self, kept: int, added: Rows) -> None:
        """Keep this many rows, drop the rest, and add others."""

    def optimize(self, run: Run) -> Outcome:
        """The solver's own verdict in its own numbers, with the constant in the bound. It sets `run.best`.

        OPTIMAL need only mean that it met its own gap, and UNBOUNDED that it is unbounded or infeasible.
        """

    def interrupt(self) -> None:
        """Ask `optimize` to return. It is called again and again until then, perhaps before that has begun."""


class SolverSession:
    """The solver works in another thread, so that the caller's can handle signals, poll and show progress."""

    def __init__(self, program: Program, new_solver: Callable[[], Solver]) -> None:
        self._new_solver = new_solver
        self._rows = scaled_rows(program.matrix)
        self._start_afresh()
        self._light = LightSearches(program, at_first=self._solver.starts_light)

    def solve(self, request: Request) -> Outcome:
        deadline = time.monotonic() + request.seconds_left
        if not self._is_sound:
            self._start_afresh()
        problem = posed(request, self._rows, self._solver.may_scale_costs)
        if evident := evident_outcome(problem, request):
            return evident
        outcome = self._search(Run(request, problem, deadline))
        if outcome.status is not Status.UNBOUNDED:
            return outcome

        # With no objective nothing is unbounded, so this tells whether there is any answer.
        request = attrs.evolve(request, weights=(), first_order=False, on_progress=lambda progress: None)
        outcome = self._watch(Run(request, posed(request, self._rows, False), deadline))
        if outcome.values is None:
            status = Status.INFEASIBLE if outcome.status is Status.UNBOUNDED else outcome.status
            return Outcome(status, ray=outcome.ray, message=outcome.message)
        if problem.has_huge_bounds:
            return Outcome(Status.ERROR, message="The solver takes a limit of 1e20 or more for no limit at all.")
        return Outcome(Status.UNBOUNDED)

    def _search(self, run: Run) -> Outcome:
        """A light search first, where that may pay. If it does not finish, a full one starts from its best."""
        nodes = self._light.next_nodes() if run.problem.is_whole and not self._solver.has_parameters else 0
        if not nodes:
            return self._watch(run)
        light = self._watch(attrs.evolve(run, light_nodes=nodes))
        has_finished = light.status not in (Status.FEASIBLE, Status.NO_SOLUTION)
        self._light.note(has_finished=has_finished)
        if (has_finished and light.status is not Status.ERROR) or not run.seconds_left or run.request.should_stop():
            return light
        start = run.request.start if light.values is None else light.values
        full = self._watch(attrs.evolve(run, request=attrs.evolve(run.request, start=start)))
        if full.status not in (Status.FEASIBLE, Status.NO_SOLUTION) or light.status is Status.ERROR:
            return full
        bound = max((each.bound for each in (light, full) if each.bound is not None), default=None)
        best = min(full, light, key=lambda each: np.inf if each.values is None else run.request.costs @ each.values)
        return attrs.evolve(best, bound=bound)

    def _start_afresh(self) -> None:
        self._solver = self._new_solver()
        self._loaded: Problem | None = None
        self._loading: Iterator[None] = iter(())
        self._is_sound = True

    def _watch(self, run: Run) -> Outcome:
        request, problem = run.request, run.problem
        if not run.seconds_left or request.should_stop():
            return Outcome(Status.NO_SOLUTION)
        shown = Progress(None, None)
        future = _workers(os.getpid()).submit(self._work, run)
        try:
            while True:
                is_done = wait([future], POLL_SECONDS).done
                if (progress := Progress(problem.unscaled(run.best), problem.unscaled(run.bound))) != shown:
                    request.on_progress(shown := progress)
                if is_done:
                    return future.result()
                if run.is_halted or not run.seconds_left or request.should_stop():
                    self._halt(run)
        finally:
            # A KeyboardInterrupt, or an error in a callback, must not leave the solver running.
            while not future.done():
                self._halt(run)
                wait([future], POLL_SECONDS)

    def _halt(self, run: Run) -> None:
        run.is_halted = True
        self._solver.interrupt()

    def _work(self, run: Run) -> Outcome:
        self._is_sound = False
        try:
            found = self._solver.optimize(run) if self._update(run) else Outcome(Status.NO_SOLUTION)
        except RefusalError:
            raise
        except Exception as error:  # pyscipopt raises nothing narrower
            return Outcome(Status.ERROR, message=str(error) or type(error).__name__)
        self._is_sound = found.status is not Status.ERROR
        return _judged(found, run)

    def _update(self, run: Run) -> bool:
        """Make the solver's model that of the run. False if it was halted first; the next run carries on."""
        solver, new = self._solver, run.problem
        if self._loaded is None:
            self._loaded, self._loading = attrs.evolve(new, extra_matrix=new.extra_matrix[:0]), solver.load(new)
        for _ in self._loading:
            if run.is_halted:
                return False
        old, self._loaded = self._loaded, new

        if len(columns := np.flatnonzero(old.costs != new.costs)) or old.constant != new.constant:
            solver.set_objective(columns, new.costs[columns], new.constant)
        # A column is never whole while its bounds are fractions.
        if old.is_whole and not new.is_whole:
            solver.set_whole(False)
        if len(columns := np.flatnonzero((old.lower != new.lower) | (old.upper != new.upper))):
            solver.set_column_bounds(columns, new.lower[columns], new.upper[columns])
        if new.is_whole and not old.is_whole:
            solver.set_whole(True)

        common = common_rows(old.extra_matrix, new.extra_matrix)
        kept = new.matrix.shape[0] + common
        if common < max(old.extra_matrix.shape[0], new.extra_matrix.shape[0]):
            solver.replace_rows(kept, new.extra_rows(common))
        moved = (old.row_lower[:kept] != new.row_lower[:kept]) | (old.row_upper[:kept] != new.row_upper[:kept])
        if len(rows := np.flatnonzero(moved)):
            solver.set_row_bounds(rows, new.row_lower[rows], new.row_upper[rows])
        return not run.is_halted


@cache
def _workers(process: int) -> ThreadPoolExecutor:
    """Threads are reused, as HiGHS starts a team for each. A forked process has none of its parent's."""
    return ThreadPoolExecutor(thread_name_prefix="scndsl-solver")


def _judged(found: Outcome, run: Run) -> Outcome:
    """The solver's verdict in the Request's numbers, and OPTIMAL only within the Request's gap."""
    problem, status, bound = run.problem, found.status, found.bound
    if found.values is None:
        run.best = None
    if run.best is not None and bound is not None:
        bound = min(bound, run.best)
        allowed = (run.gap + ROUND_OFF) * abs(run.best) + PRUNING
        if status is Status.OPTIMAL and run.best - bound > allowed:
            status = Status.FEASIBLE
    run.bound = bound
    duals = found.duals if found.duals is not None and np.isfinite(found.duals).all() else None
    return Outcome(
        status,
        values=found.values,
        bound=problem.unscaled(bound),
        duals=None if duals is None else duals * problem.row_scales / problem.cost_scale,
        ray=None if found.ray is None else found.ray * problem.row_scales,
        message=found.message,
    )
