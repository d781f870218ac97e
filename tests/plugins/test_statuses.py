"""Every solver gives the same status, answer and bound for one Request."""

import numpy as np
import pytest

from scndsl.plugin import Status
from tests.plugins.programs import INF, bounds, knapsack, program, rows, solve

both_kinds = pytest.mark.parametrize("whole", [False, True], ids=["continuous", "whole"])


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
def test_the_optimum_follows_the_sense_and_not_the_constant(backend, maximize, whole, point, bound, constant):
    model = program([3, 2], (3, [2, 2], 7), upper=[2, INF], whole=whole, maximize=maximize, constant=constant)
    outcome = solve(backend, model, gap=0)
    assert outcome.status is Status.OPTIMAL
    assert outcome.values == pytest.approx(point)
    assert outcome.bound == pytest.approx(bound)


@both_kinds
def test_rows_may_be_equations_or_free_and_columns_negative(backend, whole):
    # y = x + 1 and x + y >= -9, so x >= -5.
    model = program([1, 0], (1, [-1, 1], 1), (-INF, [1, 5], INF), (-9, [1, 1], INF), lower=-INF, whole=whole)
    assert solve(backend, model).values == pytest.approx([-5, -4])


@both_kinds
def test_a_program_needs_no_rows(backend, whole):
    outcome = solve(backend, program([1, -1], lower=2, upper=5, whole=whole))
    assert (outcome.status, outcome.bound) == (Status.OPTIMAL, pytest.approx(2 - 5))


def test_a_program_needs_no_columns(backend):
    outcome = solve(backend, program([], (-1, [], 1), constant=5))
    assert (outcome.status, outcome.values.shape, outcome.bound) == (Status.OPTIMAL, (0,), 0)


@both_kinds
@pytest.mark.parametrize(
    ("costs", "triples", "limits"),
    [
        pytest.param([1, 1], [(3, [1, 1], INF)], {"upper": 1}, id="too little"),
        pytest.param([], [(1, [], INF)], {}, id="empty row, no columns"),
        pytest.param([1], [(-INF, [0], -1)], {}, id="empty row"),
        pytest.param([1], [], {"lower": 2, "upper": 1}, id="crossed column"),
        pytest.param([1], [(2, [1], 1)], {}, id="crossed row"),
        pytest.param([1], [(INF, [1], INF)], {}, id="infinite need"),
        pytest.param([-1, 0, 0], [(1, [0, 1, -1], INF), (1, [0, -1, 1], INF)], {}, id="with an endless direction"),
    ],
)
def test_what_cannot_hold_is_infeasible(backend, costs, triples, limits, whole):
    outcome = solve(backend, program(costs, *triples, whole=whole, **limits))
    assert (outcome.status, outcome.values, outcome.bound) == (Status.INFEASIBLE, None, None)


def test_an_unbounded_relaxation_with_no_whole_point_is_infeasible(backend):
    # 3y + 5z is never 7.
    model = program([-1, 0, 0], (7, [0, 3, 5], 7), whole=[False, True, True])
    assert solve(backend, model).status is Status.INFEASIBLE
    assert solve(backend, model, relax=True).status is Status.UNBOUNDED


def test_bounds_with_no_whole_number_between_them_are_infeasible_until_relaxed(backend):
    model = program([1], lower=0.2, upper=0.8, whole=True)
    assert solve(backend, model).status is Status.INFEASIBLE
    assert solve(backend, model, relax=True).values == pytest.approx([0.2])


def test_bounds_that_cross_by_round_off_are_equal(backend):
    assert solve(backend, program([1], lower=0.1 + 0.2, upper=0.3)).values == pytest.approx([0.3])


@both_kinds
@pytest.mark.parametrize("triples", [[], [(-INF, [1, -1], 2)]], ids=["no rows", "a row"])
def test_endless_gain_is_unbounded(backend, triples, whole):
    outcome = solve(backend, program([1, 1], *triples, maximize=True, whole=whole))
    assert (outcome.status, outcome.values, outcome.bound) == (Status.UNBOUNDED, None, None)


@pytest.mark.parametrize("scale", [1, 1e-9, 1e-14, 1e9, 1e22])
def test_a_gap_of_0_gives_the_best_choice_at_any_scale(backend, scale):
    model, most = knapsack(scale)
    outcome = solve(backend, model, gap=0)
    assert outcome.status is Status.OPTIMAL
    assert model.goals[0].coefficients @ outcome.values == pytest.approx(most, rel=1e-8, abs=0)
    assert outcome.bound == pytest.approx(-most, rel=1e-8, abs=0)


def test_the_gap_is_of_the_objective_with_its_constant(backend):
    # The constant leaves an optimum of 0.1, so half of that is less than the 1/7 between any two choices.
    _, most = knapsack()
    model, _ = knapsack(constant=0.1 - most)
    outcome = solve(backend, model, gap=0.5)
    assert outcome.status is Status.OPTIMAL
    assert model.goals[0].coefficients @ outcome.values == pytest.approx(most)
    assert -outcome.bound <= most + 0.05 + 1e-6


@pytest.mark.parametrize("entry", [1e-7, 1e-15, 1e16])
def test_a_row_of_tiny_or_huge_entries_still_binds(backend, entry):
    model = program([1, 2], (3 * entry, [entry, entry], INF), upper=2)
    assert solve(backend, model).values == pytest.approx([2, 1])


def test_a_tiny_entry_beside_an_ordinary_one_is_kept(backend):
    # y >= x / 1e10, and x is 1e10.
    model = program([0, 1], (0, [-1e-10, 1], INF), lower=[1e10, 0])
    assert solve(backend, model).values[1] == pytest.approx(1)


@pytest.mark.parametrize(
    "model",
    [program([-1], upper=1e25), program([1], lower=1e25), program([np.nan]), program([1, 1e30])],
    ids=["huge limit", "huge need", "no number", "huge cost"],
)
def test_a_number_that_the_solver_would_misread_is_an_error(backend, model):
    outcome = solve(backend, model)
    assert outcome.status is Status.ERROR
    assert "solver" in outcome.message


def test_a_first_request_may_differ_from_its_program(backend):
    # x + y <= 4.5 in place of 9, x <= 1 in place of 5, and y <= 3x.
    model = program([2, 1], (-INF, [1, 1], 9), upper=5, whole=True, maximize=True)
    changes = {"column_bounds": bounds([0, 0], [1, 5]), "row_bounds": bounds([-INF], [4.5])}
    outcome = solve(backend, model, added_rows=rows(2, (0, [3, -1], INF)), relax=True, **changes)
    assert outcome.values == pytest.approx([1, 3])
