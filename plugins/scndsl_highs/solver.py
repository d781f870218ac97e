"""A Program in HiGHS."""

from collections.abc import Iterator, Mapping
from functools import partial
from typing import Any

import highspy
import numpy as np
from highspy import HighsModelStatus as Ending
from highspy import HighsStatus
from highspy._core import _Highs  # its wrapper, Highs, refers to itself, and so outlives its session
from highspy._core.cb import HighsCallbackType as Callback

from scndsl.plugin import Outcome, Program, Rows, Session, Status
from scndsl_common.driver import Run, SolverSession
from scndsl_common.parameters import Value, read_parameters
from scndsl_common.problem import Floats, Ints, Problem

DEFAULTS: dict[str, Value] = {
    "output_flag": False,
    "mip_abs_gap": 0.0,
    "small_matrix_value": 1e-12,  # the least that it allows
}
LIGHT: dict[str, tuple[Value, Value]] = {  # in a full search, and in a light one
    "mip_allow_cut_separation_at_nodes": (True, False),
    "mip_allow_restart": (True, False),
    "mip_heuristic_effort": (0.05, 0.0),
    "mip_heuristic_run_feasibility_jump": (True, False),
    "mip_heuristic_run_rens": (True, False),
    "mip_heuristic_run_rins": (True, False),
    "mip_heuristic_run_root_reduced_cost": (True, False),
    "mip_pscost_minreliable": (8, 0),
}
IN_OBJECTIVE_UNITS = {"mip_abs_gap", "objective_bound", "objective_target"}
# The simplex method would call back at every pivot. It reads the time limit as often, so `interrupt` stops it.
POLLS = [
    Callback.kCallbackIpmInterrupt,
    Callback.kCallbackPdlpInterrupt,  # type: ignore[attr-defined]
    Callback.kCallbackMipInterrupt,
]
LIMITS = {
    Ending.kTimeLimit,
    Ending.kIterationLimit,
    Ending.kSolutionLimit,
    Ending.kMemoryLimit,
    Ending.kObjectiveBound,
    Ending.kObjectiveTarget,
    Ending.kInterrupt,
    Ending.kHighsInterrupt,  # type: ignore[attr-defined]
}


def open_session(program: Program, given: Mapping[str, str]) -> Session:
    return SolverSession(program, partial(HighsSolver, program, _parameters(given) if given else {}))


def _parameters(given: Mapping[str, str]) -> dict[str, Value]:
    highs = _Highs()
    highs.setOptionValue("output_flag", False)
    # Its advanced options are not listed, but can be asked for by name.
    found = {name: highs.getOptionValue(name) for name in [*dir(highspy.HighsOptions), *given]}
    kinds = {name: type(value) for name, (status, value) in found.items() if status == HighsStatus.kOk}

    def objection(name: str, value: Any) -> str | None:
        is_too_large = isinstance(value, int) and abs(value) > highspy.kHighsIInf
        is_refused = is_too_large or highs.setOptionValue(name, value) == HighsStatus.kError
        highs.setOptionValue("output_flag", False)
        return "HiGHS's manual lists the values that it takes." if is_refused else None

    parameters = read_parameters("HiGHS", given, kinds, objection)
    if parameters.get("log_file") or parameters.get("log_to_console"):
        return {"log_to_console": False, "output_flag": True} | parameters
    return parameters


class HighsSolver:
    def __init__(self, program: Program, parameters: Mapping[str, Value]) -> None:
        self.may_scale_costs = IN_OBJECTIVE_UNITS.isdisjoint(parameters)
        self.has_parameters, self.starts_light = bool(parameters), True
        self._parameters = parameters
        self._is_integer = program.is_integer
        self._highs: Any = _Highs()
        self._set(DEFAULTS)

    def load(self, problem: Problem) -> Iterator[None]:
        matrix = problem.matrix
        height, width = matrix.shape
        status = self._highs.passModel(
            *(width, height, matrix.nnz, int(highspy.MatrixFormat.kRowwise), int(highspy.ObjSense.kMinimize)),
            *(problem.constant, problem.costs, problem.lower, problem.upper),
            *(problem.row_lower[:height], problem.row_upper[:height], matrix.indptr, matrix.indices, matrix.data),
            (self._is_integer & problem.is_whole).astype(np.int32),
        )
        _check(status, "the model")
        yield

    def set_objective(self, columns: Ints, costs: Floats, constant: float) -> None:
        _check(self._highs.changeColsCost(len(columns), columns, costs), "the costs")
        self._highs.changeObjectiveOffset(constant)

    def set_whole(self, is_whole: bool) -> None:
        columns = np.flatnonzero(self._is_integer)
        kinds = np.full(len(columns), is_whole, np.uint8)
        _check(self._highs.changeColsIntegrality(len(columns), columns, kinds), "the whole numbers")

    def set_column_bounds(self, columns: Ints, lower: Floats, upper: Floats) -> None:
        _check(self._highs.changeColsBounds(len(columns), columns, lower, upper), "the columns' bounds")

    def set_row_bounds(self, rows: Ints, lower: Floats, upper: Floats) -> None:
        _check(self._highs.changeRowsBounds(len(rows), rows, lower, upper), "the rows' bounds")

    def replace_rows(self, kept: int, added: Rows) -> None:
        if len(dropped := np.arange(kept, self._highs.getNumRow())):
            _check(self._highs.deleteRows(len(dropped), dropped), "to drop rows")
        matrix = added.matrix
        entries = (matrix.nnz, matrix.indptr, matrix.indices, matrix.data)
        _check(self._highs.addRows(len(added.lower), added.lower, added.upper, *entries), "the added rows")

    def optimize(self, run: Run) -> Outcome:
        highs, is_whole = self._highs, run.problem.is_whole
        highs.setCallback(_poll, run)
        for callback in POLLS:
            highs.startCallback(callback)
        if run.request.first_order and not is_whole and (outcome := self._first_order(run)):
            return outcome
        columns, values = run.start
        if is_whole and len(columns):
            highs.setSolution(len(columns), columns, values)
        if (ending := self._run(run, {})) == Ending.kUnknown and not run.is_halted:
            highs.clearSolver()  # an earlier basis can lead it into numerical trouble
            ending = self._run(run, {})
        return self._outcome(ending, run)

    def interrupt(self) -> None:
        # Presolve calls no callback, but it does read the time limit.
        self._highs.setOptionValue("time_limit", 0.0)

    def _first_order(self, run: Run) -> Outcome | None:
        """None if the method does not converge."""
        highs, lower, upper = self._highs, run.problem.lower, run.problem.upper
        height = highs.getNumRow()
        # HiPDLP measures the matrix from a vector of ones. Where each column sums to 0, as in a network, all that
        # follows is NaN. A row that repeats one column's bounds prevents that.
        uses = np.bincount(run.problem.matrix.indices, minlength=len(lower))
        column = np.argmax(uses * (np.isfinite(lower) | np.isfinite(upper)))
        highs.addRow(lower[column], upper[column], 1, np.array([column]), np.ones(1))
        # Duals of a presolved LP cannot be mapped back unless it was solved.
        ending = self._run(run, {"solver": "hipdlp", "presolve": "off"})
        has_stalled = ending == Ending.kIterationLimit and "pdlp_iteration_limit" not in self._parameters
        outcome = None if has_stalled or ending == Ending.kUnknown else self._outcome(ending, run)
        highs.deleteRows(1, np.array([height]))
        highs.clearSolver()
        return outcome

    def _outcome(self, ending: Ending, run: Run) -> Outcome:
        highs, request, is_whole = self._highs, run.request, run.problem.is_whole
        if ending in (Ending.kUnbounded, Ending.kUnboundedOrInfeasible):
            return Outcome(Status.UNBOUNDED)
        if ending == Ending.kInfeasible and "objective_bound" in self._parameters:
            return Outcome(Status.NO_SOLUTION)  # it says the same when nothing is as good as that bound
        if ending == Ending.kInfeasible:
            return Outcome(Status.INFEASIBLE, ray=self._ray(run) if request.duals and not is_whole else None)
        if ending != Ending.kOptimal and ending not in LIMITS:
            return Outcome(Status.ERROR, message=f"HiGHS ended with: {highs.modelStatusToString(ending)}.")

        info, solution, is_solved = highs.getInfo(), highs.getSolution(), ending == Ending.kOptimal
        wants_duals = not is_whole and (request.first_order or (request.duals and is_solved))
        duals = (
            np.array(solution.row_dual[: len(run.problem.row_lower)]) if wants_duals and solution.dual_valid else None
        )
        bound = info.mip_dual_bound if is_whole and info.mip_node_count >= 0 else None
        if not is_solved and info.primal_solution_status != highspy.kSolutionStatusFeasible:
            return Outcome(Status.NO_SOLUTION, bound=bound, duals=duals)
        run.best = info.objective_function_value
        if is_solved:
            return Outcome(Status.OPTIMAL, np.array(solution.col_value), run.best if bound is None else bound, duals)
        return Outcome(Status.FEASIBLE, np.array(solution.col_value), bound, duals)

    def _run(self, run: Run, method: Mapping[str, Value]) -> Ending:
        highs, request = self._highs, run.request
        ours: dict[str, Value] = {"solver": "choose", "presolve": "choose", "time_limit": run.seconds_left}
        ours |= {"mip_rel_gap": run.gap, "threads": request.threads, "random_seed": run.seed}
        if run.problem.is_whole:
            ours |= {name: values[run.light_nodes > 0] for name, values in LIGHT.items()}
            ours["mip_max_nodes"] = run.light_nodes or highspy.kHighsIInf
        self._set({**ours, "pdlp_iteration_limit": run.first_order_iterations, **method})
        if not run.problem.is_whole:  # an LP's clock runs on from earlier solves
            highs.setOptionValue("time_limit", highs.getOptionValue("time_limit")[1] + highs.getRunTime())
        if highs.getOptionValue("threads")[1] not in (0, highs.getThreadSchedulerNumThreads()):
            highs.resetThreadScheduler(True)
        highs.run()
        ending: Ending = highs.getModelStatus()
        return ending

    def _ray(self, run: Run) -> Floats | None:
        if not self._highs.getDualRayExist()[1]:
            self._run(run, {"solver": "simplex", "presolve": "off"})
        _, exists, ray = self._highs.getDualRay()
        return np.array(ray[: len(run.problem.row_lower)]) if exists else None

    def _set(self, ours: Mapping[str, Value]) -> None:
        for name, value in {**ours, **self._parameters}.items():
            _check(self._highs.setOptionValue(name, value), f"{name} = {value}")


def _poll(callback: int, message: str, state: Any, reply: Any, run: Run) -> None:
    if callback == Callback.kCallbackMipInterrupt.value:
        run.best, run.bound = state.mip_primal_bound, state.mip_dual_bound
    reply.user_interrupt = run.is_halted


def _check(status: HighsStatus, subject: str) -> None:
    if status == HighsStatus.kError:
        raise RuntimeError(f"HiGHS refused {subject}.")
