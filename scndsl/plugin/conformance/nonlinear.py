"""Cones and expression graphs, solved globally by each solver that takes them."""

import math
from typing import Any, TypeAlias

import numpy as np
import pytest
from scipy import sparse

from scndsl.diagnostics import Span
from scndsl.plugin.conformance.programs import INF, bounds, program, rows
from scndsl.plugin.conformance.suite import Suite
from scndsl.plugin.session import Request, Status
from scndsl.program.nonlinear import Cones, Graph, Operator
from scndsl.program.program import Program

PRODUCT, QUOTIENT, POWER, EXP, LOG, ABS = Operator
X, Y, T, FIRST = range(4)  # three columns, and then the first node
Operand: TypeAlias = dict[int | None, float]  # {position: weight, None: constant}
Node: TypeAlias = tuple[Operator, Operand, Operand]


def cone(head: int, partner: int, *entries: list[float]) -> Cones:
    """Each entry is its weights and then its constant."""
    table = np.array(entries, float)
    return Cones(
        heads=np.array([head]),
        partners=np.array([partner]),
        starts=np.array([0, len(table)]),
        matrix=sparse.csr_array(table[:, :-1]),
        constants=table[:, -1],
        span=Span("cone"),
    )


def graph(*nodes: Node, sense: int = 1) -> Graph:
    """T links to the last node."""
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


class _Nonlinear(Suite):
    def assert_optimum(self, model: Program, expected: float) -> None:
        outcome = self.solve(model, gap=1e-6)
        assert outcome.status is Status.OPTIMAL
        assert model.violations(np.array([outcome.values])) < 1e-5
        assert model.goal_values(np.array([outcome.values]))[0, 0] == pytest.approx(expected, abs=1e-4)
        assert outcome.bound == pytest.approx(expected, abs=1e-4)


class ConeConstraints(_Nonlinear):
    @pytest.mark.parametrize(("whole", "distance"), [(False, 3 / math.sqrt(2)), (True, math.sqrt(5))])
    def test_a_plain_cone_is_a_distance(self, whole: bool, distance: float) -> None:
        # From (3, 4) to x + y <= 4: at (1.5, 2.5), or in whole numbers at (1, 3).
        length = cone(T, T, [1, 0, 0, -3], [0, 1, 0, -4])
        self.assert_optimum(
            program([0, 0, 1], (-INF, [1, 1, 0], 4), whole=[whole, whole, False], cones=length), distance
        )

    def test_a_cone_may_hold_sums_and_constants(self) -> None:
        # At x = y = 1 the entries are 2, 3 and 6, whose length is 7.
        length = cone(T, T, [1, 1, 0, 0], [3, 0, 0, 0], [0, 0, 0, 6])
        self.assert_optimum(program([0, 0, 1], lower=[1, 1, 0], cones=length), 7)

    def test_a_rotated_cone_follows_each_request(self) -> None:
        # t >= x^2 / y, so 4y + t is least at y = x / 2, where it is 4x.
        model = program([0, 4, 1], lower=[3, 0, 0], upper=100, cones=cone(T, Y, [1, 0, 0, 0]))
        session = self.session(model)
        changes: list[tuple[dict[str, Any], float]] = [
            ({}, 12),
            ({"column_bounds": bounds([5, 0, 0], [100] * 3)}, 20),
            ({"added_rows": rows(3, (3, [0, 1, 0], 4))}, 4 * 3 + 9 / 3),
            ({}, 12),
        ]
        for change, expected in changes:
            assert session.solve(Request(model, gap=1e-6, **change)).bound == pytest.approx(expected, abs=1e-4)
        assert session.solve(Request(model, goal_limits={0: 11})).status is Status.INFEASIBLE


class Graphs(_Nonlinear):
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
            pytest.param(
                [0, 0, 1], [(PRODUCT, {X: 1}, {Y: 1}), (ABS, {FIRST: 1, None: -20}, {})], 1, 4, id="abs of more"
            ),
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
    def test_each_operator_reaches_its_global_optimum(
        self, costs: list[float], nodes: list[Node], sense: int, expected: float
    ) -> None:
        model = program(costs, lower=[1, 1, -INF], upper=[4, 4, INF], graph=graph(*nodes, sense=sense))
        self.assert_optimum(model, expected)

    def test_a_graph_follows_a_relaxation_and_takes_a_start(self) -> None:
        # (x - 1.4)^2 is 0.16 at the nearest whole number.
        square = graph((POWER, {X: 1, None: -1.4}, {None: 2}))
        model = program([0, 0, 1], upper=9, whole=[True, False, False], graph=square)
        session = self.session(model)
        changes: list[dict[str, Any]] = [{"start": np.array([3, 0, 2.56])}, {"relax": True}, {}]
        assert [session.solve(Request(model, **each)).bound for each in changes] == pytest.approx(
            [0.16, 0, 0.16], abs=1e-5
        )
