"""What a solver may declare that it gives: duals and rays, warm LPs, and a first-order method."""

import numpy as np
import pytest

from scndsl.arrays.axes import Floats
from scndsl.plugin.backend import Capability
from scndsl.plugin.conformance.programs import INF, bounds, program, rows, transport
from scndsl.plugin.conformance.suite import Suite
from scndsl.plugin.session import Request, Status
from scndsl.program.program import Program


def dual_value(request: Request, multipliers: Floats | None, costs: Floats | float) -> float:
    """By weak duality no point costs less. With no costs, a value above 0 proves that there is no point."""
    assert multipliers is not None, "The Request asked for duals, or a ray."
    extra = request.extra_rows
    matrix = np.vstack([request.program.matrix.toarray(), extra.matrix.toarray()])
    sides = np.append(request.row_bounds[0], extra.lower), np.append(request.row_bounds[1], extra.upper)
    return _least(multipliers, *sides) + _least(costs - multipliers @ matrix, *request.column_bounds)


def _least(weights: Floats, lower: Floats, upper: Floats) -> float:
    """The least that `weights @ v` can be within the bounds."""
    used = np.abs(weights) > 1e-9
    return float(weights[used] @ np.where(weights > 0, lower, upper)[used])


class Duals(Suite):
    def test_a_dual_is_how_fast_the_optimum_rises_with_the_binding_bound(self) -> None:
        # Each row holds one column, so its dual is that column's cost over its entry. The last row does not bind.
        sides = [(4, INF), (-INF, 5), (1, 3), (1, 3), (2, 2)]
        triples = [(lower, row, upper) for row, (lower, upper) in zip(np.diag([2, 1, 1, 1, 1]), sides, strict=True)]
        model = program([3, -2, 5, -7, 4], *triples[:3], constant=9)
        outcome = self.solve(model, added_rows=rows(5, *triples[3:], (-INF, [1, 1, 1, 1, 1], INF)), duals=True)
        assert outcome.duals == pytest.approx([1.5, -2, 5, -7, 4, 0])

    def test_drawn_requests_are_each_proven_by_duals_or_by_a_ray(self) -> None:
        rng = np.random.default_rng(1)
        whole = Capability.INTEGER in self.backend.takes
        model = program(rng.integers(-5, 6, 4), *[(0, row, 1) for row in rng.integers(-3, 4, (3, 4))], whole=whole)
        session, statuses = self.session(model), set()
        for _ in range(150):
            sides = [(rng.choice([-INF, -2, 3]), rng.choice([INF, 3, 6])) for _ in range(5)]
            added = [(lower, rng.integers(-1, 2, 4), upper) for lower, upper in sides[3 : rng.integers(3, 6)]]
            request = Request(
                model,
                column_bounds=bounds(rng.choice([-INF, 0, 0, 0], 4), rng.choice([INF, 1, 4], 4)),
                row_bounds=bounds(*zip(*sides[:3], strict=True)),
                added_rows=rows(4, *added),
                relax=True,
                duals=True,
            )
            outcome = session.solve(request)
            statuses.add(outcome.status)
            if outcome.status is Status.OPTIMAL:
                assert dual_value(request, outcome.duals, request.costs) == pytest.approx(
                    request.costs @ np.asarray(outcome.values)
                )
            elif outcome.status is Status.INFEASIBLE:
                assert dual_value(request, outcome.ray, 0) > 1e-7
        assert statuses == {Status.OPTIMAL, Status.INFEASIBLE, Status.UNBOUNDED}

    @pytest.mark.parametrize(
        "model",
        [
            program([1, 1], (3, [1, 1], 5), upper=1),
            program([1], (0, [1], 1), (-INF, [0], -1)),
            program([-1, 0, 0], (1, [0, 1, -1], INF), (1, [0, -1, 1], INF)),
        ],
        ids=["ranged", "empty row", "with an endless direction"],
    )
    def test_a_ray_proves_that_there_is_no_point(self, model: Program) -> None:
        assert dual_value(Request(model), self.solve(model, duals=True).ray, 0) > 1e-7


class WarmLps(Suite):
    def test_an_lp_that_is_solved_again_has_the_optimum_of_a_fresh_one(self) -> None:
        rng, model = np.random.default_rng(2), transport(5)
        session = self.session(model)
        for _ in range(10):
            # Each need is at most 10 and each lane takes at least 2, so there is always an answer.
            request = Request(
                model,
                column_bounds=(model.lower, rng.uniform(2, 10, 25)),
                row_bounds=(model.row_lower * rng.uniform(0.1, 1, 10), model.row_upper),
            )
            warm, fresh = session.solve(request), self.session(model).solve(request)
            assert warm.status is Status.OPTIMAL
            assert warm.bound == pytest.approx(fresh.bound)


class FirstOrder(Suite):
    def test_a_first_order_solve_meets_its_duals_and_leaves_nothing_behind(self) -> None:
        model = transport(10)
        session, request = self.session(model), Request(model, first_order=True)
        rough, exact = session.solve(request), session.solve(Request(model))
        assert exact.bound == pytest.approx(self.solve(model).bound, rel=1e-12)
        assert rough.status is Status.OPTIMAL
        assert dual_value(request, rough.duals, request.costs) == pytest.approx(exact.bound, rel=1e-4)

    def test_a_first_order_solve_ends_where_there_is_no_optimum(self) -> None:
        assert self.solve(program([1, 1], (3, [1, 1], 5), upper=1), first_order=True).status is Status.INFEASIBLE
        assert self.solve(program([-1, -1], (-INF, [1, -1], 5)), first_order=True).status is Status.UNBOUNDED
