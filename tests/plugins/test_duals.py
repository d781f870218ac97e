"""Duals, rays and first-order solves, beyond what the conformance suite asks."""

import numpy as np
import pytest

from scndsl.plugin import Capability, Request, Status
from scndsl.plugin.conformance.duals import dual_value
from scndsl.plugin.conformance.programs import INF, program, rows, transport
from tests.plugins.programs import solve

pytestmark = pytest.mark.parametrize("backend", ["highs", "gurobi"], indirect=True)


def test_they_are_declared(backend):
    assert backend.gives == {Capability.DUALS, Capability.WARM_LP, Capability.FIRST_ORDER}


def test_duals_are_in_the_requests_units_however_small(backend):
    # Each row holds one column, so its dual is that column's cost over its entry. The last row does not bind.
    entries = np.diag([2, 1, 1e-6, 1, 1])
    sides = [(4, INF), (-INF, 5), (1e-6, 3e-6), (1, 3), (2, 2)]
    triples = [(lower, row, upper) for row, (lower, upper) in zip(entries, sides, strict=True)]
    model = program(np.array([3, -2, 5, -7, 4]) * 1e-8, *triples[:3], whole=True, constant=9)
    added = rows(5, *triples[3:], (-INF, [1, 1, 1, 1, 1], INF))
    outcome = solve(backend, model, added_rows=added, relax=True, duals=True)
    assert outcome.duals / 1e-8 == pytest.approx([1.5, -2, 5e6, -7, 4, 0])


def test_a_ray_is_in_the_requests_units(backend):
    model = program([1], (2e-7, [1e-7], INF), (-INF, [1], 1))
    assert dual_value(Request(model), solve(backend, model, duals=True).ray, 0) > 1e-7


def test_a_first_order_solve_that_is_cut_short_still_gives_duals(backend):
    limit = {"highs": {"pdlp_iteration_limit": "40"}, "gurobi": {"PDHGIterLimit": "40"}}[backend.name]
    model = transport(30)
    outcome = solve(backend, model, limit, first_order=True)
    assert (outcome.status, outcome.bound) == (Status.NO_SOLUTION, None)
    assert outcome.duals[30:].sum() > 0  # demand has a price
