"""A session answers each Request as if it were the first."""

import itertools
from typing import Any

import numpy as np
import pytest

from scndsl.plugin.conformance.programs import INF, bounds, goal, program, rows
from scndsl.plugin.conformance.suite import Suite
from scndsl.plugin.session import Request, Rows, Status

# Maximise 3x + 2y in whole numbers, where 2x + 2y <= 7, x <= 1 and y <= 5. The second goal is to minimise y - x + 10.
PLAN = program([3, 2], (-INF, [2, 2], 7), upper=[1, 5], whole=True, maximize=True, others=[goal([-1, 1], 10)])


class Resolves(Suite):
    @pytest.mark.parametrize(
        ("change", "expected"),
        [
            ({"weights": (0, 1)}, [1, 0]),
            ({"weights": (1, 3)}, [1, 0]),  # -6x + y
            ({"goal_limits": {1: 10}}, [1, 1]),
            ({"weights": (0, 1), "goal_limits": {0: 5}}, [1, 1]),
            ({"column_bounds": bounds([0, 3], [1, 5])}, [0, 3]),
            ({"column_bounds": bounds([0, 0], [9, 5])}, [3, 0]),  # x was binary
            ({"column_bounds": bounds([2, 1], [2, 1])}, [2, 1]),
            ({"column_bounds": bounds([0, 0], [0.5, 5]), "relax": True}, [0.5, 3]),
            ({"row_bounds": bounds([-INF], [INF])}, [1, 5]),
            ({"row_bounds": bounds([10], [10])}, [1, 4]),
            ({"row_bounds": bounds([8], [11]), "weights": (0, 1)}, [1, 3]),
            ({"row_bounds": bounds([10], [INF]), "weights": (0, 1)}, [1, 4]),
            ({"added_rows": rows(2, (1, [1, 1], 2))}, [1, 1]),
            ({"relax": True}, [1, 2.5]),
            ({"start": np.array([0.0, 0.0])}, [1, 2]),
            ({"added_rows": rows(2, (4, [1, 1], INF))}, Status.INFEASIBLE),
            ({"row_bounds": bounds([0], [INF]), "column_bounds": bounds([0, 0], [1, INF])}, Status.UNBOUNDED),
        ],
    )
    def test_a_change_holds_for_its_own_request_alone(
        self, change: dict[str, Any], expected: list[float] | Status
    ) -> None:
        session = self.session(PLAN)
        for _ in range(2):
            assert session.solve(Request(PLAN)).values == pytest.approx([1, 2])
            outcome = session.solve(Request(PLAN, **change))
            if isinstance(expected, Status):
                assert outcome.status is expected
            else:
                assert outcome.values == pytest.approx(expected)

    def test_a_time_limit_holds_for_its_own_request_alone(self) -> None:
        session = self.session(PLAN)
        session.solve(Request(PLAN, seconds_left=0))
        assert session.solve(Request(PLAN)).values == pytest.approx([1, 2])

    def test_bounds_may_be_changed_in_place(self) -> None:
        session, limits = self.session(PLAN), bounds([0, 0], [1, 5])
        session.solve(Request(PLAN, column_bounds=limits))
        limits[1][1] = 1
        assert session.solve(Request(PLAN, column_bounds=limits)).values == pytest.approx([1, 1])

    def test_drawn_requests_to_one_session_match_trying_every_point(self) -> None:
        rng = np.random.default_rng(0)
        points = np.array(list(itertools.product(range(-2, 4), repeat=3)))
        base, cuts = rng.integers(-3, 4, (2, 3)), rng.integers(-2, 3, (4, 3))
        others = [goal(rng.integers(-5, 6, 3), 4, maximize=True)]
        model = program([2, -3, 1], *[(-1, row, 4) for row in base], upper=1, whole=True, others=others)
        session, statuses = self.session(model), set()
        for _ in range(80):
            chosen = np.flatnonzero(rng.random(4) < 0.6)
            matrix = np.vstack([base, cuts[chosen]])
            least, most = rng.choice([-INF, -3, 0, 1], len(matrix)), rng.choice([INF, 5, 1], len(matrix))
            lower, upper = bounds(rng.integers(-2, 1, 3), rng.integers(0, 4, 3))
            request = Request(
                model,
                weights=rng.integers(0, 3, 2).tolist(),
                column_bounds=(lower, upper),
                row_bounds=(least[:2], most[:2]),
                added_rows=Rows(rows(3, *[(0, row, 0) for row in cuts[chosen]]).matrix, least[2:], most[2:]),
                start=rng.choice([np.nan, 0, 1], 3),
                relax=rng.random() < 0.25,
                gap=0,
            )
            outcome = session.solve(request)
            statuses.add(outcome.status)
            activity = points @ matrix.T
            fits = ((least <= activity) & (activity <= most)).all(1) & ((lower <= points) & (points <= upper)).all(1)
            best = (points[fits] @ request.costs).min(initial=INF)
            found = INF if outcome.values is None else request.costs @ outcome.values
            assert found <= best + 1e-6 if request.relax else found == pytest.approx(best)
        assert statuses == {Status.OPTIMAL, Status.INFEASIBLE}
