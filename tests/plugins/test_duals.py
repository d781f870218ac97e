"""Duals, rays and first-order solves, for each solver that declares them."""

import numpy as np
import pytest

from scndsl.plugin import Capability, Request, Status
from tests.plugins.programs import INF, bounds, open_session, program, rows, solve

pytestmark = pytest.mark.parametrize("backend", ["highs", "gurobi"], indirect=True)


def least(weights, lower, upper):
    """The least that `weights @ v` can be within the bounds."""
    used = np.abs(weights) > 1e-9
    return weights[used] @ np.where(weights > 0, lower, upper)[used]


def dual_value(request, multipliers, costs):
    """By weak duality no point costs less. With no costs, a value above 0 proves that there is no point."""
    extra = request.extra_rows
    matrix = np.vstack([request.program.matrix.toarray(), extra.matrix.toarray()])
    sides = np.append(request.row_bounds[0], extra.lower), np.append(request.row_bounds[1], extra.upper)
    return least(multipliers, *sides) + least(costs - multipliers @ matrix, *request.column_bounds)


def transport(size):
    rng = np.random.default_rng(0)
    sends = [(-INF, row, 12) for row in np.kron(np.eye(size), np.ones(size))]
    needs = [(10, row, INF) for row in np.kron(np.ones(size), np.eye(size))]
    return program(rng.uniform(1, 9, size * size), *sends, *needs, upper=10)


def test_they_are_declared(backend):
    assert backend.gives == {Capability.DUALS, Capability.WARM_LP, Capability.FIRST_ORDER}


@pytest.mark.parametrize("scale", [1, 1e-8])
def test_a_dual_is_how_fast_the_optimum_rises_with_the_binding_bound(backend, scale):
    # Each row holds one column, so its dual is that column's cost over its entry. The last row does not bind.
    entries = np.diag([2, 1, 1e-6, 1, 1])
    sides = [(4, INF), (-INF, 5), (1e-6, 3e-6), (1, 3), (2, 2)]
    triples = [(lower, row, upper) for row, (lower, upper) in zip(entries, sides, strict=True)]
    model = program(np.array([3, -2, 5, -7, 4]) * scale, *triples[:3], whole=True, constant=9)
    added = rows(5, *triples[3:], (-INF, [1, 1, 1, 1, 1], INF))
    outcome = solve(backend, model, added_rows=added, relax=True, duals=True)
    assert outcome.duals / scale == pytest.approx([1.5, -2, 5e6, -7, 4, 0])


def test_drawn_requests_are_each_proven_by_duals_or_by_a_ray(backend):
    rng = np.random.default_rng(1)
    model = program(rng.integers(-5, 6, 4), *[(0, row, 1) for row in rng.integers(-3, 4, (3, 4))], whole=True)
    session, statuses = open_session(backend, model), set()
    for _ in range(150):
        sides = [(rng.choice([-INF, -2, 3]), rng.choice([INF, 3, 6])) for _ in range(5)]
        added = [(lower, rng.integers(-1, 2, 4), upper) for lower, upper in sides[3 : rng.integers(3, 6)]]
        request = Request(
            model,
            column_bounds=bounds(rng.choice([-INF, 0, 0, 0], 4), rng.choice([INF, 1, 4], 4)),
            row_bounds=bounds(*zip(*sides[:3], strict=True)),
            added_rows=rows(4, *added),
            relax=True,
            duals=True,
        )
        outcome = session.solve(request)
        statuses.add(outcome.status)
        if outcome.status is Status.OPTIMAL:
            assert dual_value(request, outcome.duals, request.costs) == pytest.approx(request.costs @ outcome.values)
        elif outcome.status is Status.INFEASIBLE:
            assert dual_value(request, outcome.ray, 0) > 1e-7
    assert statuses == {Status.OPTIMAL, Status.INFEASIBLE, Status.UNBOUNDED}


@pytest.mark.parametrize(
    "model",
    [
        program([1, 1], (3, [1, 1], 5), upper=1),
        program([1], (2e-7, [1e-7], INF), (-INF, [1], 1)),
        program([1], (0, [1], 1), (-INF, [0], -1)),
        program([-1, 0, 0], (1, [0, 1, -1], INF), (1, [0, -1, 1], INF)),
    ],
    ids=["ranged", "scaled", "empty row", "with an endless direction"],
)
def test_a_ray_proves_that_there_is_no_point(backend, model):
    assert dual_value(Request(model), solve(backend, model, duals=True).ray, 0) > 1e-7


def test_a_first_order_solve_meets_its_duals_and_leaves_nothing_behind(backend):
    model = transport(10)
    session, request = open_session(backend, model), Request(model, first_order=True)
    rough, exact = session.solve(request), session.solve(Request(model, duals=True))
    optimum = dual_value(request, exact.duals, request.costs)
    assert request.costs @ exact.values == pytest.approx(optimum, rel=1e-12)
    assert rough.status is Status.OPTIMAL
    assert dual_value(request, rough.duals, request.costs) == pytest.approx(optimum, rel=1e-4)


def test_a_first_order_solve_that_is_cut_short_still_gives_duals(backend):
    limit = {"highs": {"pdlp_iteration_limit": "40"}, "gurobi": {"PDHGIterLimit": "40"}}[backend.name]
    model = transport(30)
    outcome = solve(backend, model, limit, first_order=True)
    assert (outcome.status, outcome.bound) == (Status.NO_SOLUTION, None)
    assert outcome.duals[30:].sum() > 0  # demand has a price


def test_a_first_order_solve_ends_where_there_is_no_optimum(backend):
    assert solve(backend, program([1, 1], (3, [1, 1], 5), upper=1), first_order=True).status is Status.INFEASIBLE
    assert solve(backend, program([-1, -1], (-INF, [1, -1], 5)), first_order=True).status is Status.UNBOUNDED
