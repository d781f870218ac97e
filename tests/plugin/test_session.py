"""What a Request derives from its goals."""

import pytest

from scndsl.plugin import Request
from scndsl.plugin.conformance.programs import INF, goal, program, rows

# Minimise x + 2y + 10, and maximise 3x - y + 5.
PLAN = program([1, 2], (1, [1, 1], 4), upper=[7, 8], constant=10, others=[goal([3, -1], 5, maximize=True)])


@pytest.mark.parametrize(
    ("changes", "costs", "constant"),
    [
        ({}, [1, 2], 10),
        ({"weights": (0, 1)}, [-3, 1], -5),
        ({"weights": (2, 0.5)}, [2 - 1.5, 4 + 0.5], 20 - 2.5),
        ({"weights": ()}, [0, 0], 0),
    ],
)
def test_weighted_goals_become_one_thing_to_minimise(changes, costs, constant):
    request = Request(PLAN, **changes)
    assert (request.costs.tolist(), request.constant) == (costs, constant)


def test_bounds_are_the_programs_unless_given():
    request = Request(PLAN)
    assert [side.tolist() for side in request.column_bounds] == [[0, 0], [7, 8]]
    assert [side.tolist() for side in request.row_bounds] == [[1], [4]]


def test_there_are_no_extra_rows_unless_asked_for():
    extra = Request(PLAN).extra_rows
    assert (extra.matrix.shape, extra.lower.size, extra.upper.size) == ((0, 2), 0, 0)


def test_goal_limits_come_in_the_goals_order_and_before_added_rows():
    # x + 2y + 10 <= 16, and 3x - y + 5 >= 9.
    extra = Request(PLAN, goal_limits={1: 9, 0: 16}, added_rows=rows(2, (2, [0, 5], 3))).extra_rows
    assert extra.matrix.toarray().tolist() == [[1, 2], [-3, 1], [0, 5]]
    assert (extra.lower.tolist(), extra.upper.tolist()) == ([-INF, -INF, 2], [6, -4, 3])


def test_a_program_with_no_columns_may_limit_its_constant_goal():
    extra = Request(program([], constant=10), goal_limits={0: 7}).extra_rows
    assert (extra.matrix.shape, extra.upper.tolist()) == ((1, 0), [-3])
