"""A Program in Gurobi."""

import weakref
from collections.abc import Iterator, Mapping
from contextlib import ExitStack
from functools import cached_property, partial
from typing import Any

import gurobipy as gp
import numpy as np
from gurobipy import GRB
from numpy.typing import NDArray
from scipy import sparse

from scndsl.plugin import Outcome, Program, Rows, Session, Status
from scndsl_common.driver import Run, SolverSession
from scndsl_common.parameters import Value
from scndsl_common.problem import Floats, Ints, Problem
from scndsl_common.trees import add_graph
from scndsl_gurobi.environment import licence_refusal, parameters_from, started
from scndsl_gurobi.nonlinear import GurobiTrees, add_cones

LIGHT: dict[str, tuple[Value, Value]] = {  # in a full search, and in a light one
    "Cuts": (-1, 0),
    "Heuristics": (0.05, 0.0),
}
IN_OBJECTIVE_UNITS = {"MIPGapAbs", "Cutoff", "BestObjStop", "BestBdStop", "PoolGapAbs"}
LIMITS = {
    *(GRB.TIME_LIMIT, GRB.INTERRUPTED, GRB.NODE_LIMIT, GRB.ITERATION_LIMIT, GRB.SOLUTION_LIMIT, GRB.WORK_LIMIT),
    *(GRB.MEM_LIMIT, GRB.USER_OBJ_LIMIT, GRB.CUTOFF, GRB.SUBOPTIMAL, GRB.LOCALLY_OPTIMAL, GRB.LOCALLY_INFEASIBLE),
}


def open_session(program: Program, given: Mapping[str, str]) -> Session:
    return SolverSession(program, partial(GurobiSolver, program, parameters_from(given) if given else {}))


class GurobiSolver:
    """A row of Gurobi's has one side. So a row that needs two gets a twin, which holds its lower bound."""

    def __init__(self, program: Program, parameters: Mapping[str, Value]) -> None:
        self.may_scale_costs = IN_OBJECTIVE_UNITS.isdisjoint(parameters)
        self.has_parameters, self.starts_light = bool(parameters), False
        self._program = program
        self._parameters = parameters
        self._held = ExitStack()
        weakref.finalize(self, self._held.close)
        self._env = self._held.enter_context(started(parameters))
        self._model: Any = None
        self._twins: dict[int, gp.Constr] = {}

    @cached_property
    def _columns(self) -> list[gp.Var]:
        """Made only when needed, as are the rows: a first solve of a linear Program needs no object for each."""
        return list(self._model.getVars()[: self._program.column_count])

    @cached_property
    def _rows(self) -> list[gp.Constr]:
        return list(self._model.getConstrs()[: self._program.row_count])

    def load(self, problem: Problem) -> Iterator[None]:
        program, self._matrix = self._program, problem.matrix
        lower, upper = problem.row_lower[: program.row_count], problem.row_upper[: program.row_count]
        senses, sides = _one_sided(lower, upper)
        by_column = problem.matrix.tocsc()
        model = gp.loadModel(
            env=self._env,
            numvars=program.column_count,
            numconstrs=program.row_count,
            objcon=problem.constant,
            obj=problem.costs,
            lb=problem.lower,
            ub=problem.upper,
            vtype=np.where(program.is_integer & problem.is_whole, b"I", b"C"),
            constr_csc=(by_column.data, by_column.indices, by_column.indptr),
            sense=senses.astype("S1"),
            rhs=sides,
        )
        self._model = self._held.enter_context(model)
        self._set_twins(np.arange(program.row_count), lower, upper)
        if program.cones:
            add_cones(model, program.cones, self._columns)
        if program.graph:
            yield from add_graph(program.graph, self._columns, GurobiTrees(model))
        model.update()

    def set_objective(self, columns: Ints, costs: Floats, constant: float) -> None:
        self._set(self._columns, columns, Obj=costs)
        self._model.ObjCon = constant

    def set_whole(self, is_whole: bool) -> None:
        columns = np.flatnonzero(self._program.is_integer)
        self._set(self._columns, columns, VType=np.full(len(columns), GRB.INTEGER if is_whole else GRB.CONTINUOUS))

    def set_column_bounds(self, columns: Ints, lower: Floats, upper: Floats) -> None:
        self._set(self._columns, columns, LB=lower, UB=upper)

    def set_row_bounds(self, rows: Ints, lower: Floats, upper: Floats) -> None:
        senses, sides = _one_sided(lower, upper)
        self._set(self._rows, rows, Sense=senses, RHS=sides)
        self._set_twins(rows, lower, upper)

    def replace_rows(self, kept: int, added: Rows) -> None:
        self._model.remove(self._rows[kept:] + [self._twins.pop(row) for row in list(self._twins) if row >= kept])
        self._rows[kept:] = self._add_rows(added.matrix, *_one_sided(added.lower, added.upper))
        self._matrix = sparse.csr_array(sparse.vstack([self._matrix[:kept], added.matrix], format="csr"))
        self._set_twins(np.arange(kept, len(self._rows)), added.lower, added.upper)

    def optimize(self, run: Run) -> Outcome:
        model, request = self._model, run.request
        is_lp = not (run.problem.is_whole or self._program.cones or self._program.graph)
        first_order = request.first_order and is_lp
        model.update()
        if not is_lp:
            self._set_start(*run.start)
        # Duals of a presolved LP cannot be mapped back unless it was solved.
        method: dict[str, Value] = {"Method": GRB.METHOD_PDHG, "Crossover": 0, "Presolve": 0} if first_order else {}
        ending = self._run(run, method)
        if first_order and ending == GRB.ITERATION_LIMIT and "PDHGIterLimit" not in self._parameters:
            model.reset()
            ending = self._run(run, {})

        if ending in (GRB.UNBOUNDED, GRB.INF_OR_UNBD):
            return Outcome(Status.UNBOUNDED)
        if ending == GRB.INFEASIBLE and "Cutoff" in self._parameters:
            return Outcome(Status.NO_SOLUTION)  # it may say the same when nothing is as good as that
        if ending == GRB.INFEASIBLE:
            return Outcome(Status.INFEASIBLE, ray=self._ray(run) if request.duals and is_lp else None)
        if ending != GRB.OPTIMAL and ending not in LIMITS:
            names = [name for name in dir(GRB.Status) if name.isupper() and getattr(GRB.Status, name) == ending]
            return Outcome(Status.ERROR, message=f"Gurobi ended with: {names[0] if names else ending}.")

        is_solved = ending == GRB.OPTIMAL
        duals = self._multipliers("Pi") if first_order or (request.duals and is_lp and is_solved) else None
        has_branched = hasattr(model, "MIPGap")  # it also branches on continuous models that are not convex
        bound = getattr(model, "ObjBound", None) if has_branched else None
        # Short of its optimum, any other method may hand over a point that breaks rows.
        if not model.SolCount or not (is_solved or has_branched or model.MaxVio <= model.Params.FeasibilityTol):
            return Outcome(Status.NO_SOLUTION, bound=bound, duals=duals)
        run.best = model.ObjVal
        values = np.array(model.getAttr("X")[: self._program.column_count])
        if is_solved:
            return Outcome(Status.OPTIMAL, values, run.best if bound is None else bound, duals)
        return Outcome(Status.FEASIBLE, values, bound, duals)

    def interrupt(self) -> None:
        if self._model is not None:
            self._model.terminate()

    def _run(self, run: Run, method: Mapping[str, Value]) -> int:
        model, request = self._model, run.request
        ours: dict[str, Value] = {"Method": GRB.METHOD_AUTO, "Crossover": -1, "Presolve": -1, "InfUnbdInfo": 0}
        ours |= {"TimeLimit": run.seconds_left, "MIPGap": run.gap, "Threads": request.threads, "Seed": run.seed}
        ours |= {name: values[run.light_nodes > 0] for name, values in LIGHT.items()}
        ours["NodeLimit"] = run.light_nodes or GRB.INFINITY
        for name, value in {**ours, "PDHGIterLimit": run.first_order_iterations, **method}.items():
            if name not in self._parameters:
                model.setParam(name, value)

        def report(model: Any, where: int) -> None:
            if where == GRB.Callback.MIP:  # it is also called to poll
                run.best, run.bound = model.cbGet(GRB.Callback.MIP_OBJBST), model.cbGet(GRB.Callback.MIP_OBJBND)

        try:
            model.optimize(report, wheres=[GRB.Callback.MIP])
        except gp.GurobiError as error:
            if error.errno in (GRB.Error.SIZE_LIMIT_EXCEEDED, GRB.Error.NO_LICENSE):
                raise licence_refusal(error) from None
            raise
        return int(model.Status)

    def _ray(self, run: Run) -> Floats | None:
        if (ray := self._multipliers("FarkasDual")) is None:
            self._model.reset()
            self._run(run, {"Method": GRB.METHOD_DUAL, "InfUnbdInfo": 1})
            ray = self._multipliers("FarkasDual")
        return None if ray is None else -ray

    def _multipliers(self, attribute: str) -> Floats | None:
        try:
            multipliers = np.array(self._model.getAttr(attribute, self._rows))
            multipliers[list(self._twins)] += self._model.getAttr(attribute, list(self._twins.values()))
        except gp.GurobiError:  # the solve left none
            return None
        return multipliers

    def _set_start(self, columns: Ints, values: Floats) -> None:
        self._model.NumStart = 0
        self._model.update()
        if len(columns):
            self._set(self._columns, columns, Start=values)

    def _set_twins(self, rows: Ints, lower: Floats, upper: Floats) -> None:
        is_ranged = np.isfinite(lower) & np.isfinite(upper) & (lower != upper)
        has_twin = np.isin(rows, list(self._twins))
        self._set(self._twins, rows[has_twin], RHS=np.where(is_ranged, lower, -np.inf)[has_twin])
        if (is_new := is_ranged & ~has_twin).any():
            twins = self._add_rows(self._matrix[rows[is_new]], GRB.GREATER_EQUAL, lower[is_new])
            self._twins.update(zip(rows[is_new].tolist(), twins, strict=True))

    def _add_rows(self, matrix: sparse.csr_array, senses: NDArray[np.str_] | str, sides: Floats) -> list[gp.Constr]:
        if not len(sides):
            return []
        rows: list[gp.Constr] = self._model.addMConstr(matrix, self._columns, senses, sides).tolist()
        self._model.update()
        return rows

    def _set(self, items: Any, numbers: Ints, **attributes: NDArray[Any]) -> None:
        chosen = [items[number] for number in numbers.tolist()]
        for name, values in attributes.items():
            self._model.setAttr(name, chosen, values.tolist())


def _one_sided(lower: Floats, upper: Floats) -> tuple[NDArray[np.str_], Floats]:
    """Each row's sense and right-hand side: its upper bound, unless it has only a lower."""
    has_only_lower = np.isfinite(lower) & np.isinf(upper)
    senses = np.select([lower == upper, has_only_lower], [GRB.EQUAL, GRB.GREATER_EQUAL], GRB.LESS_EQUAL)
    return senses, np.where(has_only_lower, lower, upper)
