"""Slicing a Program, fixing its columns, and evaluating it on a batch of points."""

import numpy as np
import pytest

import scndsl

SPEC = """
    scenarios low, high
    var built: binary
    var sold[s in scenarios] <= 9
    constraint room: sold <= 5 * built
    constraint both: expected(sold) >= 1
    objective gain: maximize 2 * sold - 3 * built + 1
"""


def program(text=SPEC):
    return scndsl.loads(text)._program({})


def test_a_batch_of_points_gets_each_goal_and_its_worst_violation():
    points = np.array([[1, 5, 5], [1, 7, 0], [0.5, 1, 1], [1, 0, 0.5]])

    assert program().goal_values(points)[:, 0] == pytest.approx([10 - 2, 7 - 2, 2 - 0.5, 0.5 - 2])
    # Nothing, two above the room, half way between whole numbers, and a mean of 0.25 for 1.
    assert program().violations(points) == pytest.approx([0, 2, 0.5, 0.75])


@pytest.mark.parametrize(("goal", "true_value"), [("sqrt(x ^ 2 + 16)", 5), ("sqrt(x + 1)", 2), ("x ^ 2 / (x + 6)", 1)])
def test_a_column_below_its_cone_or_its_graph_is_a_violation(goal, true_value):
    compiled = program(f"var x <= 3\nobjective goal: minimize {goal}")
    unit = np.zeros(compiled.column_count)
    unit[compiled.goals[0].coefficients.argmax()] = 1 / compiled.goals[0].coefficients.max()
    rest = np.where(unit, 0, compiled.upper)  # x, and what is defined as a linear function of it

    exact, below = compiled.violations(np.array([rest + true_value * unit, rest + 0.9 * true_value * unit]))

    assert (exact, below > 0.01) == (pytest.approx(0, abs=1e-9), True)


def test_one_scenario_can_be_sliced_out_with_its_labels():
    whole = program()
    part = whole.sliced(whole.column_scenarios != 0, whole.row_scenarios == 1)

    assert part.matrix.toarray().tolist() == [[-5, 1]]
    assert [family.labels(0) for family in part.column_families] == [(), ("high",)]
    assert part.goals[0].coefficients.tolist() == [-3, 1]


def test_fixed_columns_keep_their_numbers_and_leave_the_original_alone():
    whole = program()
    fixed = whole.with_fixed(np.array([0]), np.array([1.0]))

    assert (fixed.lower.tolist(), fixed.upper.tolist(), whole.lower.tolist()) == ([1, 0, 0], [1, 9, 9], [0, 0, 0])
