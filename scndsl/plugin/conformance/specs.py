"""Whole specs, from text to an audited result. A search need not find the best, but all that it claims must be true."""

from typing import Any

import pytest

import scndsl
from scndsl.plugin.backend import Capability
from scndsl.plugin.conformance.suite import Suite

DEPOTS = """
echelon Depots {
  | id | supply | supply_cost | fixed_cost | unit_emissions |
  | A  | 100    | 1           | 500        | 1              |
  | B  | 100    | 4           | 100        | 2              |
  | C  | 100    | 2           | 200        | 3              |
}
echelon Stores {
  | id | demand |
  | X  | 90     |
}
route Depots -> Stores
"""  # A alone costs 590 and emits 90. B costs 460 and emits 180, and C 380 and 270. Any two cost more than 460
FRONT = [(380, 270), (460, 180), (590, 90)]  # with one depot
FAILING = 'reliability Depots { uptime = if id == "C" then 0.5 else 1 }; scenarios enumerate'  # C needs a backup
ALL_OPEN = 'status[d in Depots] = "open"'
_TOLERANCE = 1e-3  # costs here are in the hundreds


class _Runs(Suite):
    def result(self, more: str = "", changes: str = "", **flags: Any) -> "scndsl.Result":
        """A solver has to answer. A search may refuse a spec, with a RefusalError."""
        model = scndsl.loads(DEPOTS + more, set=[changes] if changes else [])
        try:
            result = model.solve(backend=self.backend.name, options=self.options, gap=0, **flags)
        except scndsl.SpecError as error:
            if self.backend.search or Capability.INTEGER not in self.backend.takes:
                pytest.skip(f"Refused: {error}")
            raise
        assert result.status != "error", " ".join(map(str, result.errors))
        return result

    def assert_true_to(
        self, result: "scndsl.Result", optimum: float, sign: int = 1, may_fall_short: bool = False
    ) -> None:
        assert result.status in (("optimal", "feasible") if may_fall_short or self.backend.search else ("optimal",))
        (value,), bound = result.best.objectives.values(), result.best.bound
        assert bound is None or sign * (bound - optimum) <= _TOLERANCE, "The bound is not true."
        assert result.status == "feasible" or value == pytest.approx(optimum, abs=_TOLERANCE)


class Specs(_Runs):
    @pytest.mark.parametrize(
        ("more", "changes", "optimum"),
        [
            pytest.param("", "", 380, id="plain"),
            pytest.param("objective goal: minimize cost + 1000", "", 1380, id="constant"),
            pytest.param("objective goal: maximize 1000 - cost", "", 620, id="maximised"),
            pytest.param("", "demand[s in Stores] = 150", 300 + 100 * 2 + 50 * 4, id="two sites"),
            pytest.param("", ALL_OPEN, 800 + 90, id="no design to choose"),
            pytest.param("periods 1..3", "", 200 + 3 * 180, id="periods"),
            pytest.param('constraint rule: open["C"] == 0', "", 460, id="a rule"),
            pytest.param(FAILING, "", 460, id="scenarios"),
        ],
    )
    def test_what_is_claimed_of_a_spec_is_true(self, more: str, changes: str, optimum: float) -> None:
        self.assert_true_to(self.result(more, changes), optimum, -1 if "maximize" in more else 1)

    def test_at_least_one_spec_is_not_refused(self) -> None:
        """Or every other test here would be skipped."""
        refusals = []
        for more, changes in (("", ""), (FAILING, ""), ("", ALL_OPEN)):
            try:
                self.result(more, changes)
            except pytest.skip.Exception as refusal:
                refusals.append(refusal.msg)
            else:
                return
        pytest.fail(f"{refusals[0]}", pytrace=False)

    def test_a_spec_with_no_answer_gets_none(self) -> None:
        status = self.result(changes="demand[s in Stores] = 301").status
        assert status == "infeasible" or (self.backend.search and status == "no_solution")

    def test_a_spec_with_no_best_answer_is_not_called_optimal_or_infeasible(self) -> None:
        status = self.result("var gain; cost rebate = -gain").status
        assert status == "unbounded" or (self.backend.search and status in ("feasible", "no_solution"))

    def test_no_time_proves_nothing_false(self) -> None:
        if (result := self.result(time_limit=1e-9)).status != "no_solution":
            self.assert_true_to(result, 380, may_fall_short=True)

    def test_the_same_seed_gives_the_same_design(self) -> None:
        first, second = (
            self.result(changes="supply_cost[d in Depots] = 1; fixed_cost[d in Depots] = 9", seed=7) for _ in range(2)
        )
        assert first.best.open_sites.equals(second.best.open_sites)


class ConeSpecs(_Runs):
    def test_a_spec_with_a_cone_is_taken(self) -> None:
        # Whichever depot sends the 90, this adds the length of (54, 72).
        self.assert_true_to(self.result('cost more = sqrt((0.6 * inflow["X"]) ^ 2 + 72 ^ 2)'), 380 + 90)


class NonlinearSpecs(_Runs):
    def test_a_spec_with_a_concave_cost_is_taken(self) -> None:
        self.assert_true_to(self.result('cost more = sqrt(10 + inflow["X"])'), 380 + 10)


class Fronts(_Runs):
    @pytest.mark.parametrize("second", ["minimize emissions", "maximize -emissions"])
    def test_a_front_is_complete_only_with_every_point(self, second: str) -> None:
        result = self.result(
            f"constraint one: sum(open[d] for d in Depots) <= 1; objective minimize cost; objective green: {second}"
        )
        found = [(round(each.objectives["cost"]), abs(round(each.objectives["green"]))) for each in result.solutions]
        assert found
        assert set(found) <= set(FRONT)
        assert found == FRONT or (self.backend.search and not result.complete)
