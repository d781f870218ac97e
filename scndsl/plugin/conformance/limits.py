"""Every solver heeds a time limit and a gap, and is none the worse for a start, a seed or a number of threads."""

import threading
from concurrent.futures import Future
from typing import Any

import numpy as np
import pytest

from scndsl.plugin.conformance.programs import knapsack, market_split, program
from scndsl.plugin.conformance.suite import Suite
from scndsl.plugin.session import Outcome, Request, Status
from scndsl.program.program import Program

_PATIENCE = 60.0  # seconds past its limit, after which a solver is taken to have ignored it


class Limits(Suite):
    def limited(self, model: Program, **changes: Any) -> Outcome:
        """A solve that would take hours but for its limit. It has a thread of its own, so that the suite can go on."""
        session, future = self.session(model), Future[Outcome]()

        def work() -> None:
            try:
                future.set_result(session.solve(Request(model, **changes)))
            except Exception as error:
                future.set_exception(error)

        thread = threading.Thread(target=work, daemon=True)
        thread.start()
        thread.join(changes.get("seconds_left", 0) + _PATIENCE)
        assert future.done(), f"The solver did not stop for {changes}."
        return future.result()

    def test_a_time_limit_gives_no_solution_if_none_was_found(self) -> None:
        outcome = self.limited(market_split(slack=False), seconds_left=0.1)
        assert outcome.status is Status.NO_SOLUTION
        assert outcome.bound is None or outcome.bound < 1e-6

    def test_a_time_limit_gives_the_best_answer_so_far(self) -> None:
        model = market_split()
        outcomes = (self.limited(model, seconds_left=0.1 * 2**tries) for tries in range(9))
        outcome = next((each for each in outcomes if each.status is not Status.NO_SOLUTION), None)
        assert outcome is not None, "No answer came back, though choosing no item is one."
        assert outcome.status is Status.FEASIBLE
        assert model.violations(np.array([outcome.values])) < 1e-5

    @pytest.mark.parametrize("seconds", [0, -1])
    def test_no_time_left_is_not_taken_for_no_limit(self, seconds: float) -> None:
        assert self.limited(market_split(slack=False), seconds_left=seconds).status is Status.NO_SOLUTION

    def test_a_stop_proves_nothing(self) -> None:
        """A solver that cannot be interrupted may run on to its time limit."""
        outcome = self.limited(market_split(), seconds_left=0.1, should_stop=lambda: True)
        assert outcome.status in (Status.FEASIBLE, Status.NO_SOLUTION)

    def test_a_wide_gap_ends_a_solve_that_would_take_hours(self) -> None:
        # No split misses by 20,000, which is 2% of the constant.
        outcome = self.limited(market_split(constant=1e6), gap=0.02)
        assert outcome.status is Status.OPTIMAL
        assert outcome.bound is not None
        assert outcome.bound < 1e-3, "Give the solver's bound, not the value of its answer."

    @pytest.mark.parametrize("value", [1.0, 7.5, np.nan, np.inf])
    def test_a_useless_start_does_no_harm(self, value: float) -> None:
        model, most = knapsack()
        assert self.solve(model, start=np.full(14, value), gap=0).bound == pytest.approx(-most)

    def test_the_same_seed_gives_the_same_of_many_equal_answers(self) -> None:
        # Any choice that lands each of two measures within 2 of a third of its total will do.
        measures = np.random.default_rng(4).integers(0, 100, (2, 20))
        model = program([0] * 20, *[(row.sum() // 3, row, row.sum() // 3 + 2) for row in measures], upper=1, whole=True)
        for seed in (0, 2**40):
            first, second = (self.solve(model, seed=seed, threads=1) for _ in range(2))
            assert first.status is Status.OPTIMAL
            assert first.values == pytest.approx(second.values, abs=1e-6)

    def test_the_number_of_threads_may_change_between_solves(self) -> None:
        model = program([1, 1], (3, [2, 2], 9), whole=True)
        session = self.session(model)
        found = [session.solve(Request(model, threads=count)).bound for count in (1, 2, 0, 3, 1)]
        assert found == pytest.approx([2] * 5)
