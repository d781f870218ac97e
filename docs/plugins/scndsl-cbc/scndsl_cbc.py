"""CBC, which OR-Tools carries, as a back-end for scndsl."""

import time

import numpy as np
from scipy import sparse

from scndsl.plugin import Backend, Capability, Outcome, Status, hookimpl


def run_cbc(request, costs, limits, whole, deadline):
    """`limits` has the lower and the upper bounds: of the columns, and then of the rows."""
    from ortools.linear_solver.pywraplp import MPSolverParameters, Solver

    solver, settings = Solver.CreateSolver("CBC"), MPSolverParameters()
    columns = [solver.Var(*each, "") for each in zip(*limits[:, : len(costs)], whole.tolist(), strict=True)]
    rows = [solver.RowConstraint(*each) for each in zip(*limits[:, len(costs) :], strict=True)]
    matrix = sparse.vstack([request.program.matrix, request.extra_rows.matrix, sparse.csr_array([costs])])
    rows.append(solver.Objective())
    for row, column, entry in zip(*sparse.find(matrix), strict=True):
        rows[row].SetCoefficient(columns[column], entry)
    solver.Objective().SetOffset(request.constant)  # the gap is a share of the whole objective
    settings.SetDoubleParam(settings.RELATIVE_MIP_GAP, request.gap)
    solver.SetTimeLimit(int(1000 * np.clip(deadline - time.monotonic(), 0.001, 1e6)))  # 0 would mean no limit
    code = solver.Solve(settings)
    if status := {Solver.OPTIMAL: Status.OPTIMAL, Solver.FEASIBLE: Status.FEASIBLE}.get(code):
        values = [column.solution_value() for column in columns]
        return Outcome(status, values, bound=solver.Objective().BestBound() - request.constant)
    if code == Solver.NOT_SOLVED or time.monotonic() > deadline:  # cut short, CBC may say "infeasible" with no proof
        return Outcome(Status.NO_SOLUTION)
    status = Status.INFEASIBLE if code in (Solver.INFEASIBLE, Solver.UNBOUNDED) else Status.ERROR
    return Outcome(status, message=f"OR-Tools gave the status {code}.")


class Session:
    def __init__(self, program, options):
        self.is_integer = program.is_integer

    def solve(self, request):
        costs, extra, whole = request.costs, request.extra_rows, self.is_integer & (not request.relax)
        limits = np.hstack([request.column_bounds, request.row_bounds, (extra.lower, extra.upper)])
        if (limits[0] > limits[1]).any():  # OR-Tools would print a complaint
            return Outcome(Status.INFEASIBLE)
        deadline = time.monotonic() + request.seconds_left
        if (outcome := run_cbc(request, costs, limits, whole, deadline)).status is not Status.INFEASIBLE:
            return outcome
        # CBC confuses infeasible with unbounded, which needs a direction that gains without end, and an answer.
        endless = run_cbc(request, costs, np.sign(limits) * np.isinf(limits), whole & False, deadline)
        if endless.values is None or costs @ endless.values > -1e-6:
            return outcome if endless.status is Status.OPTIMAL else Outcome(Status.NO_SOLUTION)
        plain = run_cbc(request, 0 * costs, limits, whole, deadline)
        return plain if plain.values is None else Outcome(Status.UNBOUNDED)


@hookimpl
def scndsl_backend():
    takes = {Capability.LINEAR, Capability.INTEGER}
    return Backend(name="cbc", summary="COIN-OR's branch and cut.", takes=takes, open_session=Session)
