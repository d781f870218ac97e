"""A Program in SCIP."""

import weakref
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from functools import partial
from itertools import pairwise
from typing import Any

import attrs
import numpy as np
from numpy.typing import NDArray
from pyscipopt import SCIP_EVENTTYPE, SCIP_STAGE, Eventhdlr, Expr, ExprCons, Model

from scndsl.plugin import Outcome, Program, Rows, Session, Status
from scndsl_common.driver import Run, SolverSession
from scndsl_common.parameters import Value, read_parameters
from scndsl_common.problem import INFINITE, Floats, Ints, Problem
from scndsl_common.trees import add_graph
from scndsl_scip import native
from scndsl_scip.nonlinear import ScipTrees, add_cones

DEFAULTS: dict[str, Value] = {
    "heuristics/mpec/freq": -1,  # on a disrupted-DC size it took a quarter of the time, and found nothing
    "misc/catchctrlc": False,
    "misc/transsolsorig": False,  # or it would try old answers again, and they could crowd out the start
}
LIGHT: dict[str, tuple[Value, Value]] = {  # in a full search, and in a light one
    "presolving/maxrestarts": (-1, 0),
    "separating/maxrounds": (-1, 0),
    "separating/maxroundsroot": (-1, 0),
}
MANY_GATES = 64  # on one switch. With fewer, the benchmarks are quicker when all of them start in the LP
START_NODES = 500  # for completing a start, as HiGHS and Gurobi allow
IN_OBJECTIVE_UNITS = {"limits/absgap", "limits/primal", "limits/dual"}
SOLVED = {"optimal", "gaplimit"}
LIMITS = {
    *("timelimit", "userinterrupt", "memlimit", "nodelimit", "totalnodelimit", "stallnodelimit"),
    *("sollimit", "bestsollimit", "restartlimit", "primallimit", "duallimit"),
}


def open_session(program: Program, given: Mapping[str, str]) -> Session:
    return SolverSession(program, partial(ScipSolver, program, _parameters(given) if given else {}))


def _parameters(given: Mapping[str, str]) -> dict[str, Value]:
    model = Model()
    model.hideOutput()

    def objection(name: str, value: Value) -> str | None:
        try:
            with native.explained_errors():
                model.setParam(name, value)
        except RuntimeError as error:
            return str(error).partition(">. ")[2] or "SCIP's manual lists the values that it takes."
        return None

    return read_parameters("SCIP", given, {name: type(value) for name, value in model.getParams().items()}, objection)


class Reporter(Eventhdlr):  # type: ignore[misc]
    """Keeps a Run's best value and bound up to date."""

    run: Run

    def eventinit(self) -> None:
        self.model.catchEvent(SCIP_EVENTTYPE.BESTSOLFOUND, self)
        self.model.catchEvent(SCIP_EVENTTYPE.DUALBOUNDIMPROVED, self)

    def eventexec(self, event: Any) -> None:
        if self.model.getNSols():  # the primal bound lags behind this event
            self.run.best = self.model.getSolObjVal(self.model.getBestSol())
        if self.model.getStage() == SCIP_STAGE.SOLVING:
            self.run.bound = self.model.getDualbound()


class ScipSolver:
    def __init__(self, program: Program, parameters: Mapping[str, Value]) -> None:
        self.may_scale_costs = IN_OBJECTIVE_UNITS.isdisjoint(parameters)
        self.has_parameters, self.starts_light = bool(parameters), False
        self._program = program
        self._parameters = parameters
        self._columns: list[Any] = []
        self._terms: list[Any] = []  # each column as a key of an Expr
        self._rows: list[Any] = []
        self._reporter = Reporter()
        self._model = Model()
        self._model.hideOutput(not parameters.get("display/verblevel"))
        self._model.setParams({**DEFAULTS, **parameters})
        self._model.includeEventhdlr(self._reporter, "progress", "Reports the best value and the bound")
        # The model and its reporter refer to each other, and the garbage collector may free them in a fatal order.
        weakref.finalize(self, self._model.free)

    def load(self, problem: Problem) -> Iterator[None]:
        with native.explained_errors():
            yield from self._load(problem)

    def set_objective(self, columns: Ints, costs: Floats, constant: float) -> None:
        model = self._editable()
        terms = {self._terms[column]: cost for column, cost in zip(columns.tolist(), costs.tolist(), strict=True)}
        model.setObjective(Expr(terms), clear=False)
        model.addObjoffset(-model.getObjoffset())
        model.addObjoffset(constant)

    def set_whole(self, is_whole: bool) -> None:
        model = self._editable()
        for column in np.flatnonzero(self._program.is_integer).tolist():
            model.chgVarType(self._columns[column], "I" if is_whole else "C")

    def set_column_bounds(self, columns: Ints, lower: Floats, upper: Floats) -> None:
        model = self._editable()
        for column, least, most in zip(columns.tolist(), _finite(lower), _finite(upper), strict=True):
            variable = self._columns[column]
            if (least < 0 or most > 1) and variable.vtype() == "BINARY":  # as SCIP makes any integer within 0 and 1
                model.chgVarType(variable, "I")
            model.chgVarUb(variable, max(most, variable.getLbOriginal()))  # so that the two never cross
            model.chgVarLb(variable, least)
            model.chgVarUb(variable, most)

    def set_row_bounds(self, rows: Ints, lower: Floats, upper: Floats) -> None:
        model = self._editable()
        for row, least, most in zip(rows.tolist(), _finite(lower), _finite(upper), strict=True):
            model.chgLhs(self._rows[row], None)  # so that the two never cross
            model.chgRhs(self._rows[row], most)
            model.chgLhs(self._rows[row], least)

    def replace_rows(self, kept: int, added: Rows) -> None:
        model = self._editable()
        while len(self._rows) > kept:
            model.delCons(self._rows.pop())
        with native.explained_errors():
            list(self._add_rows(added, np.zeros(len(added.lower), bool)))

    def optimize(self, run: Run) -> Outcome:
        self._add_start(run)
        model, ending = self._model, self._run(run, run.seconds_left, run.light_nodes or -1)
        if ending == "infeasible":
            return Outcome(Status.INFEASIBLE)
        if ending in ("unbounded", "inforunbd"):
            return Outcome(Status.UNBOUNDED)
        if ending not in SOLVED | LIMITS:
            return Outcome(Status.ERROR, message=f"SCIP ended with: {ending}.")
        bound = model.getDualbound()
        if not model.getNSols():
            return Outcome(Status.NO_SOLUTION, bound=bound)
        best = model.getBestSol()
        run.best = model.getSolObjVal(best)
        values = np.array([best[column] for column in self._columns])
        return Outcome(Status.OPTIMAL if ending in SOLVED else Status.FEASIBLE, values, bound)

    def interrupt(self) -> None:
        with suppress(Exception):  # it is refused between stages, and the next call will do
            self._model.interruptSolve()
        if self._model.getStage() == SCIP_STAGE.SOLVING:
            native.interrupt_lp(self._model)

    def _editable(self) -> Any:
        if self._model.getStage() != SCIP_STAGE.PROBLEM:
            self._model.freeTransform()
        return self._model

    def _load(self, problem: Problem) -> Iterator[None]:
        model, program = self._model, self._program
        kinds = np.where(program.is_integer & problem.is_whole, "I", "C").tolist()
        for column in zip(kinds, _finite(problem.lower), _finite(problem.upper), problem.costs.tolist(), strict=True):
            self._columns.append(variable := model.addVar("", *column))
            self._terms.extend(variable.terms)
            yield
        model.addObjoffset(problem.constant)
        height = program.row_count
        rows = Rows(problem.matrix, problem.row_lower[:height], problem.row_upper[:height])
        yield from self._add_rows(rows, _is_spare_gate(rows, program.is_integer))
        if program.cones:
            yield from add_cones(model, program.cones, self._columns, program.is_integer.tolist())
        if program.graph:
            yield from add_graph(program.graph, self._columns, ScipTrees(model))

    def _add_rows(self, rows: Rows, is_lazy: NDArray[np.bool_]) -> Iterator[None]:
        terms = np.fromiter(self._terms, object, len(self._terms))[rows.matrix.indices].tolist()
        entries, spans = rows.matrix.data.tolist(), pairwise(rows.matrix.indptr.tolist())
        # One ExprCons is filled again for each row, as a new one would copy its terms twice.
        row = ExprCons(Expr(), lhs=0.0)
        sides = _finite(rows.lower), _finite(rows.upper)
        for (start, end), row._lhs, row._rhs, lazy in zip(spans, *sides, is_lazy.tolist(), strict=True):
            row.expr.terms = dict(zip(terms[start:end], entries[start:end], strict=True))
            self._rows.append(self._model.addCons(row, initial=not lazy))
            yield

    def _run(self, run: Run, seconds: float, nodes: int = -1) -> str:
        model, self._reporter.run = self._editable(), run
        # SCIP divides its gap by the smaller of the objective and the bound, so it is never less than ours.
        limits = {"limits/time": min(seconds, INFINITE), "limits/gap": run.gap, "limits/nodes": nodes}
        effort = {name: values[run.light_nodes > 0] for name, values in LIGHT.items()}
        model.setParams({**limits, **effort, "randomization/randomseedshift": run.seed, **self._parameters})
        with native.explained_errors():
            model.optimizeNogil()
        return str(model.getStatus())

    def _add_start(self, run: Run) -> None:
        """A start that is not an answer is completed here, since SCIP never forgets a partial one."""
        model, (columns, values) = self._editable(), run.start
        if len(columns) == model.getNVars() and self._offer(self._columns, values.tolist()):
            return
        is_whole = self._program.is_integer[columns] & run.problem.is_whole
        if not len(fixed := columns[is_whole]):
            return
        self.set_column_bounds(fixed, values[is_whole], values[is_whole])
        self._run(attrs.evolve(run), run.seconds_left / 2, START_NODES)  # on a copy, as its bound is not the run's
        variables, best = model.getVars(), model.getBestSol()
        completed = None if best is None else [best[variable] for variable in variables]
        self.set_column_bounds(fixed, run.problem.lower[fixed], run.problem.upper[fixed])
        if completed:
            self._offer(variables, completed)

    def _offer(self, variables: Sequence[Any], values: Sequence[float]) -> bool:
        model = self._model
        start = model.createOrigSol()
        for variable, value in zip(variables, values, strict=True):
            model.setSolVal(start, variable, value)
        if model.checkSol(start, printreason=False, original=True):
            return bool(model.addSol(start))
        model.freeSol(start)
        return False


def _is_spare_gate(rows: Rows, is_integer: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """The rows `flow <= most * open`, where many share an `open` that a capacity row also holds.

    Few of them bind, and together they make the first LP slow. So they stay out of it until they are broken.
    """
    matrix, lengths = rows.matrix, np.diff(rows.matrix.indptr)
    owners = np.repeat(np.arange(len(lengths)), lengths)
    is_capacity = (lengths > 2) & (np.bincount(owners, ~is_integer[matrix.indices], len(lengths)) > 1)
    has_capacity = np.bincount(matrix.indices, is_capacity[owners], len(is_integer)) > 0
    is_pair = ((lengths == 2) & (rows.lower < rows.upper))[owners]
    is_busy = is_integer & has_capacity & (np.bincount(matrix.indices, is_pair, len(is_integer)) >= MANY_GATES)
    return np.asarray(np.bincount(owners, is_pair & is_busy[matrix.indices], len(lengths)) > 0)


def _finite(bounds: Floats) -> list[float]:
    clipped: list[float] = bounds.clip(-INFINITE, INFINITE).tolist()
    return clipped
