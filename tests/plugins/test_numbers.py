"""Our solvers go beyond the conformance suite: they take numbers of any size, or say that they cannot."""

import numpy as np
import pytest

from scndsl.plugin import Status
from scndsl.plugin.conformance.programs import INF, knapsack, program
from tests.plugins.programs import solve


def test_an_infinite_need_is_infeasible(backend):
    assert solve(backend, program([1], (INF, [1], INF))).status is Status.INFEASIBLE


def test_bounds_that_cross_by_round_off_are_equal(backend):
    assert solve(backend, program([1], lower=0.1 + 0.2, upper=0.3)).values == pytest.approx([0.3])


@pytest.mark.parametrize("scale", [1e-9, 1e-14, 1e9, 1e22])
def test_a_gap_of_0_gives_the_best_choice_at_any_scale(backend, scale):
    model, most = knapsack(scale)
    outcome = solve(backend, model, gap=0)
    assert outcome.status is Status.OPTIMAL
    assert model.goals[0].coefficients @ outcome.values == pytest.approx(most, rel=1e-8, abs=0)
    assert outcome.bound == pytest.approx(-most, rel=1e-8, abs=0)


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
