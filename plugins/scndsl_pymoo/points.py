"""Arithmetic on points of a Program, a row for each: what follows from them, and how far they are from feasible."""

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from scndsl.plugin import Cones, Program

Floats = NDArray[np.float64]
Ints = NDArray[np.intp]
Bools = NDArray[np.bool_]

FEASIBILITY = 1e-7  # of a row's size: a tenth of what the audit allows


def owners(matrix: sparse.csr_array) -> Ints:
    """The row of each entry."""
    return np.repeat(np.arange(matrix.shape[0]), np.diff(matrix.indptr))


def reading(matrix: sparse.csr_array, columns: Bools) -> Ints:
    """How many of the marked columns each row has."""
    return np.bincount(owners(matrix)[columns[matrix.indices]], minlength=matrix.shape[0])


def signed_goals(program: Program) -> tuple[Floats, Floats]:
    """The coefficients and the constant of each goal, as something to minimise."""
    coefficients = np.array([goal.sign * goal.coefficients for goal in program.goals])
    return coefficients, np.array([goal.sign * goal.constant for goal in program.goals])


def defined(program: Program) -> Bools:
    """The columns that stand for a nonlinear term."""
    found = np.zeros(program.column_count, bool)
    if program.cones:
        found[program.cones.heads] = True
    if program.graph:
        found[program.graph.columns] = True
    return found


def cone_of_entries(cones: Cones) -> Ints:
    return np.repeat(np.arange(len(cones)), np.diff(cones.starts))


def settled(program: Program, points: Floats) -> Floats:
    """The points with each nonlinear term at its true value. That is NaN or infinite outside its domain."""
    cones, graph, points = program.cones, program.graph, points.copy()
    while cones or graph:  # a term may read another
        before = points.copy()
        if cones:
            entries = (cones.matrix @ points.T).T + cones.constants
            squares = np.add.reduceat(entries**2, cones.starts[:-1], axis=1)
            with np.errstate(all="ignore"):
                ratios = np.where(squares == 0, 0.0, squares / points[:, cones.partners])
            points[:, cones.heads] = np.where(cones.heads == cones.partners, np.sqrt(squares), ratios)
        if graph:
            points[:, graph.columns] = graph.evaluate(points)[:, graph.nodes]
        if np.array_equal(points, before, equal_nan=True):
            break
    return points


def misses(values: Floats, lower: Floats, upper: Floats, sizes: Floats) -> Floats:
    """How far each value is outside its bounds, as a share of its size and theirs: from 0 to 1."""
    with np.errstate(invalid="ignore"):
        nearest = np.minimum(np.maximum(values, lower), upper)
        shares = np.abs(values - nearest) / np.maximum(sizes + np.abs(nearest), 1.0)
    found: Floats = np.where(shares <= FEASIBILITY / 2, 0.0, np.nan_to_num(shares, nan=1.0))
    return found


def row_misses(matrix: sparse.csr_array, lower: Floats, upper: Floats, points: Floats) -> Floats:
    return misses((matrix @ points.T).T, lower, upper, (abs(matrix) @ np.abs(points.T)).T)


def infeasibility(program: Program, points: Floats) -> Floats:
    """For each settled point, the sum of its misses of rows and bounds."""
    rows = row_misses(program.matrix, program.row_lower, program.row_upper, points)
    found: Floats = rows.sum(axis=1) + misses(points, program.lower, program.upper, np.abs(points)).sum(axis=1)
    return found
