"""Expression graphs, beyond what the conformance suite asks."""

import pytest

from scndsl.plugin import Capability, Status
from scndsl.plugin.conformance.nonlinear import FIRST, POWER, PRODUCT, T, X, Y, graph
from scndsl.plugin.conformance.programs import INF, program
from tests.plugins.programs import solve

pytestmark = pytest.mark.parametrize("backend", ["scip", "gurobi"], indirect=True)


def test_they_are_declared(backend):
    assert backend.takes >= {Capability.CONES, Capability.NONLINEAR}


def test_a_deep_graph_whose_nodes_are_each_read_twice_is_not_written_out(backend):
    # Each pair of nodes is v -> sqrt(v * v), so the last is x. As one tree it would have 2^24 leaves.
    nodes = []
    for level in range(24):
        last = {FIRST + 2 * level - 1 if level else X: 1}
        nodes += [(PRODUCT, last, last), (POWER, {FIRST + 2 * level: 1}, {None: 0.5})]
    outcome = solve(backend, program([0, 0, 1], lower=[2, 0, 0], upper=3, graph=graph(*nodes)), gap=1e-6)
    assert (outcome.status, outcome.values[T]) == (Status.OPTIMAL, pytest.approx(2, abs=1e-4))


def test_a_continuous_search_that_ends_at_a_wide_gap_gives_a_true_bound(backend):
    # With x + y = 5, the product of x and y^1.5 is greatest at x = 2 and y = 3.
    product = graph((POWER, {Y: 1}, {None: 1.5}), (PRODUCT, {X: 1}, {FIRST: 1}), sense=0)
    model = program([0, 0, -1], (5, [1, 1, 0], 5), upper=[5, 5, INF], graph=product)
    outcome = solve(backend, model, gap=0.9)
    assert outcome.status is Status.OPTIMAL
    assert 1.9 * -outcome.values[T] <= outcome.bound < -2 * 3**1.5 - 1e-3
