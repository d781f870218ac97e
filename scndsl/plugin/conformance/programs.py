"""Small Programs, written out in full."""

import itertools
from collections.abc import Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from scndsl.arrays.axes import Floats
from scndsl.plugin.session import Rows
from scndsl.program.program import Goal, Program

INF = np.inf
Row: TypeAlias = tuple[float, ArrayLike, float]  # lower, entries, upper


def goal(costs: ArrayLike, constant: float = 0.0, maximize: bool = False) -> Goal:
    return Goal(name="goal", maximize=maximize, coefficients=np.array(costs, float), constant=constant)


def rows(width: int, *triples: Row) -> Rows:
    matrix = np.array([entries for _, entries, _ in triples], float).reshape(len(triples), width)
    return Rows(sparse.csr_array(matrix), *bounds([row[0] for row in triples], [row[2] for row in triples]))


def program(
    costs: ArrayLike,
    *triples: Row,
    lower: ArrayLike = 0.0,
    upper: ArrayLike = INF,
    whole: ArrayLike = False,
    constant: float = 0.0,
    maximize: bool = False,
    others: Sequence[Goal] = (),
    **parts: Any,
) -> Program:
    width = np.size(costs)
    block = rows(width, *triples)
    return Program(
        lower=np.full(width, lower, float),
        upper=np.full(width, upper, float),
        is_integer=np.full(width, whole, bool),
        matrix=block.matrix,
        row_lower=block.lower,
        row_upper=block.upper,
        goals=(goal(costs, constant, maximize), *others),
        **parts,
    )


def bounds(lower: ArrayLike, upper: ArrayLike) -> tuple[Floats, Floats]:
    return np.array(lower, float), np.array(upper, float)


def knapsack(scale: float = 1.0, constant: float = 0.0) -> tuple[Program, float]:
    """Fourteen items under three limits, and the most that they can be worth, by trying every choice."""
    weights = np.random.default_rng(3).integers(20, 100, (3, 14))
    worth = (weights.sum(axis=0) + np.arange(14) / 7) * scale
    room = weights.sum(axis=1) // 2
    choices = np.array(list(itertools.product([0, 1], repeat=14)))
    most = (choices[(choices @ weights.T <= room).all(axis=1)] @ worth).max()
    limits = [(-INF, row, limit) for row, limit in zip(weights, room, strict=True)]
    return program(worth, *limits, upper=1, whole=True, maximize=True, constant=constant), float(most)


def market_split(slack: bool = True, constant: float = 0.0) -> Program:
    """Split 60 items in half by each of 7 measures, missing by as little as can be. No solver proves this in hours.

    Answers abound, and the bound stays at 0. With no slack a miss is not allowed, and no answer is found.
    """
    measures = np.random.default_rng(1).integers(0, 100, (7, 60))
    halves = measures.sum(axis=1) // 2
    matrix = np.hstack([measures, np.eye(7), -np.eye(7)])
    return program(
        [0] * 60 + [1] * 14,
        *zip(halves, matrix, halves, strict=True),
        upper=[1] * 60 + [INF if slack else 0] * 14,
        whole=[True] * 60 + [False] * 14,
        constant=constant,
    )


def transport(size: int) -> Program:
    """As many sources of 12 as there are needs of 10."""
    sends = [(-INF, row, 12) for row in np.kron(np.eye(size), np.ones(size))]
    needs = [(10, row, INF) for row in np.kron(np.ones(size), np.eye(size))]
    return program(np.random.default_rng(0).uniform(1, 9, size * size), *sends, *needs, upper=10)
