"""Small Programs built by hand, and the built-in solvers to give them to."""

import importlib
import itertools

import numpy as np
import pytest
from scipy import sparse

from scndsl.plugin import Goal, Program, Request, Rows

INF = np.inf


def backend_called(name):
    backend = importlib.import_module(f"scndsl_{name}").scndsl_backend()
    if reason := backend.missing():
        pytest.skip(reason)
    return backend


def open_session(backend, program, parameters=None):
    return backend.open_session(program, backend.options(parameters=parameters or {}))


def solve(backend, program, parameters=None, **request):
    return open_session(backend, program, parameters).solve(Request(program, **request))


def goal(costs, constant=0.0, maximize=False):
    return Goal(name="goal", maximize=maximize, coefficients=np.array(costs, float), constant=constant)


def rows(width, *triples):
    """Each row is (lower, entries, upper)."""
    matrix = np.array([entries for _, entries, _ in triples], float).reshape(len(triples), width)
    return Rows(sparse.csr_array(matrix), *(np.array([row[side] for row in triples], float) for side in (0, 2)))


def program(costs, *triples, lower=0.0, upper=INF, whole=False, constant=0.0, maximize=False, others=(), **parts):
    width = len(costs)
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


def bounds(lower, upper):
    return np.array(lower, float), np.array(upper, float)


def knapsack(scale=1.0, constant=0.0):
    """Fourteen items under three limits, and the most that they can be worth, by trying every choice."""
    weights = np.random.default_rng(3).integers(20, 100, (3, 14))
    worth = (weights.sum(axis=0) + np.arange(14) / 7) * scale
    room = weights.sum(axis=1) // 2
    choices = np.array(list(itertools.product([0, 1], repeat=14)))
    most = (choices[(choices @ weights.T <= room).all(axis=1)] @ worth).max()
    limits = [(-INF, row, limit) for row, limit in zip(weights, room, strict=True)]
    return program(worth, *limits, upper=1, whole=True, maximize=True, constant=constant), most


def market_split(slack=True, constant=0.0):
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
