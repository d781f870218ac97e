"""Every solver gives the same status, answer and bound for one Request."""

from typing import Any

import numpy as np
import pytest

from scndsl.plugin.conformance.programs import INF, Row, bounds, knapsack, program, rows
from scndsl.plugin.conformance.suite import Suite
from scndsl.plugin.session import Status

both_kinds = pytest.mark.parametrize("whole", [False, True], ids=["continuous", "whole"])


class Statuses(Suite):
    @pytest.mark.parametrize("constant", [0, 1000, -7])
    @pytest.mark.parametrize(
        ("maximize", "whole", "point", "bound"),
        [
            # 3x + 2y, where 3 <= 2x + 2y <= 7 and x <= 2. The bound is minimised, and leaves out the constant.
            (False, False, [0, 1.5], 3),
            (False, True, [0, 2], 4),
            (True, False, [2, 1.5], -9),
            (True, True, [2, 1], -8),
        ],
    )
    def test_the_optimum_follows_the_sense_and_not_the_constant(
        self, maximize: bool, whole: bool, point: list[float], bound: float, constant: float
    ) -> None:
        model = program([3, 2], (3, [2, 2], 7), upper=[2, INF], whole=whole, maximize=maximize, constant=constant)
        outcome = self.solve(model, gap=0)
        assert outcome.status is Status.OPTIMAL
        assert outcome.values == pytest.approx(point)
        assert outcome.bound == pytest.approx(bound), "Give the bound of `costs @ x`, which for an LP is its optimum."

    @both_kinds
    def test_rows_may_be_equations_or_free_and_columns_negative(self, whole: bool) -> None:
        # y = x + 1 and x + y >= -9, so x >= -5.
        model = program([1, 0], (1, [-1, 1], 1), (-INF, [1, 5], INF), (-9, [1, 1], INF), lower=-INF, whole=whole)
        assert self.solve(model).values == pytest.approx([-5, -4])

    @both_kinds
    def test_a_program_needs_no_rows(self, whole: bool) -> None:
        outcome = self.solve(program([1, -1], lower=2, upper=5, whole=whole))
        assert outcome.status is Status.OPTIMAL
        assert outcome.bound == pytest.approx(2 - 5)

    def test_a_program_needs_no_columns(self) -> None:
        outcome = self.solve(program([], (-1, [], 1), constant=5))
        assert (outcome.status, outcome.bound) == (Status.OPTIMAL, 0)

    @both_kinds
    @pytest.mark.parametrize(
        ("costs", "triples", "limits"),
        [
            pytest.param([1, 1], [(3, [1, 1], INF)], {"upper": 1}, id="too little"),
            pytest.param([], [(1, [], INF)], {}, id="empty row, no columns"),
            pytest.param([1], [(-INF, [0], -1)], {}, id="empty row"),
            pytest.param([1], [], {"lower": 2, "upper": 1}, id="crossed column"),
            pytest.param([1], [(2, [1], 1)], {}, id="crossed row"),
            pytest.param([-1, 0, 0], [(1, [0, 1, -1], INF), (1, [0, -1, 1], INF)], {}, id="with an endless direction"),
        ],
    )
    def test_what_cannot_hold_is_infeasible(
        self, costs: list[float], triples: list[Row], limits: dict[str, Any], whole: bool
    ) -> None:
        assert self.solve(program(costs, *triples, whole=whole, **limits)).status is Status.INFEASIBLE

    def test_an_unbounded_relaxation_with_no_whole_point_is_infeasible(self) -> None:
        # 3y + 5z is never 7.
        model = program([-1, 0, 0], (7, [0, 3, 5], 7), whole=[False, True, True])
        assert self.solve(model).status is Status.INFEASIBLE, "UNBOUNDED needs an answer: look for one with no costs."
        assert self.solve(model, relax=True).status is Status.UNBOUNDED

    def test_bounds_with_no_whole_number_between_them_are_infeasible_until_relaxed(self) -> None:
        model = program([1], lower=0.2, upper=0.8, whole=True)
        assert self.solve(model).status is Status.INFEASIBLE
        assert self.solve(model, relax=True).values == pytest.approx([0.2])

    @both_kinds
    @pytest.mark.parametrize("triples", [[], [(-INF, [1, -1], 2)]], ids=["no rows", "a row"])
    def test_endless_gain_is_unbounded(self, triples: list[Row], whole: bool) -> None:
        assert self.solve(program([1, 1], *triples, maximize=True, whole=whole)).status is Status.UNBOUNDED

    def test_a_gap_of_0_gives_the_best_choice(self) -> None:
        model, most = knapsack()
        outcome = self.solve(model, gap=0)
        assert outcome.status is Status.OPTIMAL
        assert outcome.bound == pytest.approx(-most)
        assert model.goals[0].coefficients @ np.asarray(outcome.values) == pytest.approx(most)

    def test_the_gap_is_of_the_objective_with_its_constant(self) -> None:
        # The constant leaves an optimum of 0.1, so half of that is less than the 1/7 between any two choices.
        _, most = knapsack()
        model, _ = knapsack(constant=0.1 - most)
        outcome = self.solve(model, gap=0.5)
        assert outcome.status is Status.OPTIMAL
        assert model.goals[0].coefficients @ np.asarray(outcome.values) == pytest.approx(most)
        assert outcome.bound == pytest.approx(-most - 0.025, abs=0.025 + 1e-6)

    def test_a_first_request_may_differ_from_its_program(self) -> None:
        # x + y <= 3.5 in place of 9, x <= 1 in place of 5, and y <= 3x.
        model = program([2, 1], (-INF, [1, 1], 9), upper=5, whole=True, maximize=True)
        changes = {"column_bounds": bounds([0, 0], [1, 5]), "row_bounds": bounds([-INF], [3.5])}
        outcome = self.solve(model, added_rows=rows(2, (0, [3, -1], INF)), relax=True, **changes)
        assert outcome.values == pytest.approx([1, 2.5])
