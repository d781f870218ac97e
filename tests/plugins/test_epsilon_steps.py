import numpy as np
import pytest

from scndsl.plugin.conformance.programs import goal
from scndsl_epsilon.scale import step_of


@pytest.mark.parametrize(
    ("coefficients", "step"),
    [
        ([6, -9, 15, 0], 3),
        ([1000000, 1000020, 1000040], 20),
        ([0.1 + 0.2, 0.7], 0.1),
        ([0.37 * 0.91 + 0.63, 0.5, 0.0002], 0.0001),
        ([1234567.89, 2345678.91, 0.02], 0.01),
        ([2e-9, 5e-9], 1e-9),
        ([4e15, 6e15], 2e15),
        ([2 / 3, 1, 5 / 7], 1 / 21),
        ([2 * np.pi, 3 * np.pi], np.pi),
    ],
)
def test_the_step_is_the_largest_that_divides_every_coefficient(coefficients, step):
    assert step_of(goal(coefficients), np.ones(len(coefficients), bool)) == pytest.approx(step, rel=1e-12)


@pytest.mark.parametrize("coefficients", [[1, 2**0.5, np.pi], [1, 1e12], [1, 1 + 1e-10], [1, 1e-17]])
def test_there_is_no_step_that_a_solver_could_not_see(coefficients):
    assert step_of(goal(coefficients), np.ones(len(coefficients), bool)) is None


def test_a_continuous_column_takes_away_the_step_only_if_it_counts():
    is_integer = np.array([True, False])

    assert step_of(goal([4, 2]), is_integer) is None
    assert step_of(goal([4, 0]), is_integer) == 4
