"""CBC, which OR-Tools carries, as a back-end for scndsl."""

import attrs
import numpy as np
from scipy import sparse

from scndsl.plugin import Backend, Capability, Outcome, Status, hookimpl


class Session:
    def __init__(self, program, options):
        self.program = program

    def solve(self, request):
        from ortools.linear_solver.pywraplp import MPSolverParameters, Solver

        extra, whole = request.extra_rows, self.program.is_integer & (not request.relax)
        matrix = sparse.vstack([self.program.matrix, extra.matrix], format="lil")
        least, most = np.hstack([request.row_bounds, (extra.lower, extra.upper)])
        lower, upper = request.column_bounds
        if (lower > upper).any() or (least > most).any():  # OR-Tools would print a complaint
            return Outcome(Status.INFEASIBLE)

        solver, settings = Solver.CreateSolver("CBC"), MPSolverParameters()
        columns = [solver.Var(*each, "") for each in zip(lower, upper, whole.tolist(), strict=True)]
        for low, high, numbers, entries in zip(least, most, matrix.rows, matrix.data, strict=True):
            row = solver.RowConstraint(low, high)
            for number, entry in zip(numbers, entries, strict=True):
                row.SetCoefficient(columns[number], entry)
        objective = solver.Objective()
        for column, cost in zip(columns, request.costs, strict=True):
            objective.SetCoefficient(column, cost)
        objective.SetOffset(request.constant)  # the gap is a share of the whole objective
        settings.SetDoubleParam(settings.RELATIVE_MIP_GAP, request.gap)
        solver.SetTimeLimit(int(1000 * np.clip(request.seconds_left, 0.001, 1e6)))  # 0 would mean no limit

        code = solver.Solve(settings)
        if code in (Solver.OPTIMAL, Solver.FEASIBLE):
            status = Status.OPTIMAL if code == Solver.OPTIMAL else Status.FEASIBLE
            values = [column.solution_value() for column in columns]
            return Outcome(status, values, bound=objective.BestBound() - request.constant)
        seconds_left = request.seconds_left - solver.WallTime() / 1000
        if code == Solver.NOT_SOLVED or seconds_left <= 0:  # cut short, CBC may say "infeasible" with no proof
            return Outcome(Status.NO_SOLUTION)
        if code not in (Solver.INFEASIBLE, Solver.UNBOUNDED):
            return Outcome(Status.ERROR, message=f"OR-Tools gave the status {code}.")
        if not request.costs.any():
            return Outcome(Status.INFEASIBLE)
        # CBC may say either for the other. With no costs, nothing is unbounded.
        plain = self.solve(attrs.evolve(request, weights=(), seconds_left=seconds_left))
        return plain if plain.values is None else Outcome(Status.UNBOUNDED)


@hookimpl
def scndsl_backend():
    takes = {Capability.LINEAR, Capability.INTEGER}
    return Backend(name="cbc", summary="COIN-OR's branch and cut.", takes=takes, open_session=Session)
