"""Cones and expression graphs, solved globally by each solver that takes them."""

import math

import numpy as np
import pytest
from scipy import sparse

from scndsl.diagnostics import Span
from scndsl.plugin import Capability, Cones, Graph, Operator, Request, Status
from tests.plugins.programs import INF, bounds, open_session, program, rows, solve

pytestmark = pytest.mark.parametrize("backend", ["scip", "gurobi"], indirect=True)
PRODUCT, QUOTIENT, POWER, EXP, LOG, ABS = Operator
X, Y, T, FIRST = range(4)  # three columns, and then the first node


def cone(head, partner, *entries):
    """Each entry is its weights and then its constant."""
    table = np.array(entries, float)
    ends = {"heads": np.array([head]), "partners": np.array([partner]), "starts": np.array([0, len(table)])}
    return Cones(**ends, matrix=sparse.csr_array(table[:, :-1]), constants=table[:, -1], span=Span("cone"))


def graph(*nodes, sense=1):
    """Each node is (operator, left, right), each operand {position: weight, None: constant}. T links to the last."""
    table = np.zeros((2 * len(nodes), FIRST + len(nodes) + 1))
    for row, operand in enumerate(operand for node in nodes for operand in node[1:]):
        for position, weight in operand.items():
            table[row, -1 if position is None else position] = weight
    return Graph(
        operators=np.array([node[0] for node in nodes]),
        operands=sparse.csr_array(table[:, :-1]),
        constants=table[:, -1],
        lower=np.full(len(nodes), -INF),
        upper=np.full(len(nodes), INF),
        columns=np.array([T]),
        nodes=np.array([len(nodes) - 1]),
        senses=np.array([sense]),
        span=Span("graph"),
    )


def assert_optimum(backend, model, expected):
    outcome = solve(backend, model, gap=1e-6)
    assert outcome.status is Status.OPTIMAL
    assert model.violations(outcome.values[None]) < 1e-5
    assert model.goal_values(outcome.values[None])[0, 0] == pytest.approx(expected, abs=1e-4)
    assert outcome.bound * model.goals[0].sign == pytest.approx(expected, abs=1e-4)


def test_they_are_declared(backend):
    assert backend.takes >= {Capability.CONES, Capability.NONLINEAR}


@pytest.mark.parametrize(("whole", "distance"), [(False, 3 / math.sqrt(2)), (True, math.sqrt(5))])
def test_a_plain_cone_is_a_distance(backend, whole, distance):
    # From (3, 4) to x + y <= 4: at (1.5, 2.5), or in whole numbers at (1, 3).
    length = cone(T, T, [1, 0, 0, -3], [0, 1, 0, -4])
    assert_optimum(
        backend, program([0, 0, 1], (-INF, [1, 1, 0], 4), whole=[whole, whole, False], cones=length), distance
    )


def test_a_cone_may_hold_sums_and_constants(backend):
    # At x = y = 1 the entries are 2, 3 and 6, whose length is 7.
    length = cone(T, T, [1, 1, 0, 0], [3, 0, 0, 0], [0, 0, 0, 6])
    assert_optimum(backend, program([0, 0, 1], lower=[1, 1, 0], cones=length), 7)


def test_a_rotated_cone_follows_each_request(backend):
    # t >= x^2 / y, so 4y + t is least at y = x / 2, where it is 4x.
    model = program([0, 4, 1], lower=[3, 0, 0], upper=100, cones=cone(T, Y, [1, 0, 0, 0]))
    session = open_session(backend, model)
    for change, expected in [
        ({}, 12),
        ({"column_bounds": bounds([5, 0, 0], [100] * 3)}, 20),
        ({"added_rows": rows(3, (3, [0, 1, 0], 4))}, 4 * 3 + 9 / 3),
        ({}, 12),
    ]:
        assert session.solve(Request(model, gap=1e-6, **change)).bound == pytest.approx(expected, abs=1e-4)
    assert session.solve(Request(model, goal_limits={0: 11})).status is Status.INFEASIBLE


@pytest.mark.parametrize(
    ("costs", "nodes", "sense", "expected"),
    [
        # x and y are from 1 to 4. A product is least at a corner: (1 - 2)(4 - 2).
        pytest.param([0, 0, 1], [(PRODUCT, {X: 1, None: -2}, {Y: 1, None: -2})], 1, -2, id="product"),
        pytest.param([0, 0, -1], [(PRODUCT, {X: 1}, {X: -1, None: 5})], -1, -6.25, id="at most"),
        pytest.param([-1, 0, 1], [(PRODUCT, {None: 3}, {X: 1})], 0, 2, id="constant factor"),
        pytest.param([1, 0, 1], [(QUOTIENT, {None: 4}, {X: 1})], 1, 4, id="reciprocal"),
        pytest.param([0, 0, 1], [(QUOTIENT, {X: 1}, {None: 4})], 1, 0.25, id="constant divisor"),
        pytest.param([0, 0.25, 1], [(POWER, {X: 1}, {None: 2}), (QUOTIENT, {FIRST: 1}, {Y: 1})], 1, 1, id="x^2/y"),
        # The root is concave, so the ends compete: 1 - 0.4 and 2 - 1.6.
        pytest.param([-0.4, 0, 1], [(POWER, {X: 1}, {None: 0.5})], 1, 0.4, id="root"),
        pytest.param([-3, 0, 1], [(POWER, {X: 1, None: -2}, {None: 3})], 0, -8, id="cube"),
        pytest.param([4, 0, 16], [(POWER, {X: 1}, {None: -2})], 1, 12, id="negative power"),
        pytest.param([-1, 0, 1], [(EXP, {X: 1, None: -2}, {})], 1, -1, id="exp"),
        pytest.param([0.5, 0, -1], [(LOG, {X: 1}, {})], -1, 1 - math.log(2), id="log"),
        pytest.param([0, 0, -1], [(ABS, {X: 1, Y: -2}, {})], 0, -7, id="abs"),
        pytest.param([0, 0, 1], [(PRODUCT, {X: 1}, {Y: 1}), (ABS, {FIRST: 1, None: -20}, {})], 1, 4, id="abs of more"),
        pytest.param([0, 0, 1], [(EXP, {None: 1}, {})], 1, math.e, id="constant"),
        pytest.param([0, 0, 1], [(ABS, {None: -3}, {}), (PRODUCT, {FIRST: 2}, {X: 1})], 1, 6, id="constant node"),
        pytest.param(
            [0, 0, -1],
            [(PRODUCT, {X: 1}, {Y: 1}), (LOG, {X: 1}, {}), (PRODUCT, {FIRST: 1}, {FIRST: 1, FIRST + 1: 1, Y: 1})],
            0,
            -16 * (16 + math.log(4) + 4),
            id="nodes of each kind in a sum",
        ),
    ],
)
def test_each_operator_reaches_its_global_optimum(backend, costs, nodes, sense, expected):
    model = program(costs, lower=[1, 1, -INF], upper=[4, 4, INF], graph=graph(*nodes, sense=sense))
    assert_optimum(backend, model, expected)


def test_a_deep_graph_whose_nodes_are_each_read_twice_is_not_written_out(backend):
    # Each pair of nodes is v -> sqrt(v * v), so the last is x. As one tree it would have 2^24 leaves.
    nodes = []
    for level in range(24):
        last = {FIRST + 2 * level - 1 if level else X: 1}
        nodes += [(PRODUCT, last, last), (POWER, {FIRST + 2 * level: 1}, {None: 0.5})]
    assert_optimum(backend, program([0, 0, 1], lower=[2, 0, 0], upper=3, graph=graph(*nodes)), 2)


def test_a_graph_follows_a_relaxation_and_takes_a_start(backend):
    # (x - 1.4)^2 is 0.16 at the nearest whole number.
    square = graph((POWER, {X: 1, None: -1.4}, {None: 2}))
    model = program([0, 0, 1], upper=9, whole=[True, False, False], graph=square)
    session = open_session(backend, model)
    changes = [{"start": np.array([3, 0, 2.56])}, {"relax": True}, {}]
    assert [session.solve(Request(model, **each)).bound for each in changes] == pytest.approx([0.16, 0, 0.16], abs=1e-5)


def test_a_continuous_search_that_ends_at_a_wide_gap_gives_a_true_bound(backend):
    # With x + y = 5, the product of x and y^1.5 is greatest at x = 2 and y = 3.
    product = graph((POWER, {Y: 1}, {None: 1.5}), (PRODUCT, {X: 1}, {FIRST: 1}), sense=0)
    model = program([0, 0, -1], (5, [1, 1, 0], 5), upper=[5, 5, INF], graph=product)
    outcome = solve(backend, model, gap=0.9)
    assert outcome.status is Status.OPTIMAL
    assert 1.9 * -outcome.values[T] <= outcome.bound < -2 * 3**1.5 - 1e-3
