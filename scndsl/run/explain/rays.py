"""Directions in which a Program's goal improves without end.

A ray d keeps every row and bound that has a limit on that side, and improves the goal:  c d <= -1.  The one with the
least  sum |d|  is short: one loop, one path, or a few variables.
"""

import attrs
import numpy as np
from scipy import sparse

from scndsl.arrays.axes import Bools, Floats
from scndsl.plugin.session import Status
from scndsl.program.program import Goal, Program
from scndsl.run.explain.trials import Trials

_NOISE = 1e-7  # of a direction's largest entry
_FAR = 1e6  # times the largest number in a Program


@attrs.frozen(eq=False)
class Search:
    direction: Floats | None  # its largest entry is 1 or -1
    is_proven: bool  # that this is a ray, or that there is none


def find_ray(trials: Trials, program: Program, number: int, is_ranked: bool, held: Bools) -> Search:
    """For one goal, with some columns held still. Among ranked goals, it may worsen none before it."""
    still = held | _is_nonlinear(program)
    up, down = np.flatnonzero(np.isinf(program.upper) & ~still), np.flatnonzero(np.isinf(program.lower) & ~still)
    goals = program.goals[0 if is_ranked else number : number + 1]
    costs = np.array(
        [goal.sign * goal.coefficients / (np.abs(goal.coefficients).max(initial=0) or 1) for goal in goals]
    )
    rows = sparse.csc_array(sparse.vstack([program.matrix, sparse.csr_array(costs)]))
    matrix = sparse.csr_array(sparse.hstack([rows[:, up], -rows[:, down]]))
    matrix.sort_indices()
    count = len(up) + len(down)
    cone = Program(
        lower=np.zeros(count),
        upper=np.full(count, np.inf),
        is_integer=np.zeros(count, bool),
        matrix=matrix,
        row_lower=np.append(np.where(np.isinf(program.row_lower), -np.inf, 0.0), np.full(len(goals), -np.inf)),
        row_upper=np.append(np.where(np.isinf(program.row_upper), np.inf, 0.0), [0.0] * (len(goals) - 1) + [-1.0]),
        goals=(Goal(name="length", maximize=False, coefficients=np.ones(count), constant=0.0),),
    )
    outcome = trials.solve(cone)
    if outcome.values is None:
        return Search(None, outcome.status is Status.INFEASIBLE and not (program.cones or program.graph))
    direction = np.bincount(np.append(up, down), outcome.values * np.repeat([1, -1], [len(up), len(down)]), len(still))
    return Search(_cleaned(direction.astype(float)), is_proven=True)


def find_drift(trials: Trials, program: Program, number: int, columns: Bools) -> Floats | None:
    """For a nonlinear Program: those of some columns that go as far as they are let."""
    numbers = np.abs(np.concatenate([program.lower, program.upper, program.row_lower, program.row_upper]))
    far = _FAR * numbers[np.isfinite(numbers)].max(initial=1.0)
    bounds = (
        np.where(columns, program.lower.clip(min=-far), program.lower),
        np.where(columns, program.upper.clip(max=far), program.upper),
    )
    point = trials.solve(program, weights=[0.0] * number + [1.0], column_bounds=bounds).values
    if point is None or not (is_far := columns & (np.abs(point) > far / 2)).any():
        return None
    return _cleaned(point * is_far)


def _cleaned(direction: Floats) -> Floats:
    direction = direction / np.abs(direction).max()
    return np.where(np.abs(direction) > _NOISE, direction, 0.0)


def _is_nonlinear(program: Program) -> Bools:
    """The columns that a cone or the graph reads or defines."""
    marks = np.zeros(program.column_count, bool)
    if cones := program.cones:
        marks[np.concatenate([cones.heads, cones.partners, cones.matrix.indices])] = True
    if graph := program.graph:
        marks[graph.columns] = marks[graph.operands.indices[graph.operands.indices < len(marks)]] = True
    return marks
