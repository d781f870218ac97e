"""`value` sets the stochastic optimum beside foresight and beside simpler plans."""

import attrs
import pytest

import scndsl
from scndsl.studies import value as valuation
from tests.studies.networks import EXACT, FAILING, ORDER, PAIR, STRICT, solved_draw

NAMES = ("stochastic", "wait_and_see", "mean_design", "failure_blind_design", "evpi", "vss")

# The farmer of Birge and Louveaux, Introduction to Stochastic Programming, section 1.1.
FARMER = """
scenarios {
  | id   | weather |
  | good | 1.2     |
  | fair | 1       |
  | poor | 0.8     |
}
set Crops {
  | id    | tons | planting | selling | buying | need | quota | spare |
  | wheat | 2.5  | 150      | 170     | 238    | 200  | 9000  | 0     |
  | corn  | 3    | 230      | 150     | 210    | 240  | 9000  | 0     |
  | beets | 20   | 260      | 36      | 999    | 0    | 6000  | 10    |
}
var acres[c in Crops]
var sold[c in Crops, s in scenarios] <= quota[c]
var dumped[c in Crops, s in scenarios]
var bought[c in Crops, s in scenarios]
constraint land: sum(acres[c] for c in Crops) <= 500
constraint fed[c in Crops, s in scenarios]:
  weather[s] * tons[c] * acres[c] + bought[c, s] - sold[c, s] - dumped[c, s] >= need[c]
let outlay = sum(planting[c] * acres[c] for c in Crops)
"""
TRADE = "selling[c] * sold[c{0}] + spare[c] * dumped[c{0}] - buying[c] * bought[c{0}]"


def valued(spec, *, set=(), **flags):
    study = scndsl.value(scndsl.loads(spec, set=set), **EXACT, **flags)
    assert study.status == "optimal"
    assert all(study.meanings[name].endswith(".") for name in NAMES)
    return study


def figures(study):
    return [study.figures[name] for name in NAMES]


def test_the_six_figures_of_an_order_in_advance():
    # Knowing demand costs 4 * 75. Ordering that mean leaves 25 short half of the time.
    assert figures(valued(ORDER)) == pytest.approx([400, 300, 425, 400, 100, 25])


@pytest.mark.parametrize(
    "trade",
    [
        f"sum({TRADE.format('')} for c in Crops)",
        f"sum(expected({TRADE.format('')}) for c in Crops)",
        f"sum(probability[s] * ({TRADE.format(', s')}) for c in Crops, s in scenarios)",
    ],
)
def test_the_farmer_has_the_books_figures_however_the_mean_is_written(trade):
    study = valued(f"{FARMER}objective gain: maximize {trade} - outlay")
    assert figures(study) == pytest.approx([108_390, 115_405.56, 107_240, 108_390, 7_015.56, 1_150], abs=0.01)


def test_a_design_that_ignores_failure_is_judged_with_it():
    study = valued(FAILING)
    assert (study.stochastic, study.failure_blind_design) == pytest.approx((100 + 9 + 1.8 + 10, 50 + 9 + 100))
    assert study.wait_and_see == pytest.approx(0.9 * 60 + 0.09 * 70 + 0.01 * 1000)
    assert "leaves out Derby" in study.meanings["failure_blind_design"]


def test_a_design_that_breaks_has_no_figure():
    study = valued(STRICT.replace("enumerate", "enumerate up to 1"))
    assert study.failure_blind_design is None
    assert "breaks" in study.meanings["failure_blind_design"]


@pytest.mark.parametrize(("uptime", "promised"), [(0.5, 60), (0.49, 1000)])
def test_what_has_nothing_to_scale_is_up_in_the_mean_from_a_half(uptime, promised):
    spec = f"{PAIR}reliability Depots -> Stores = {uptime}\nscenarios enumerate"
    real = {60: 50 + uptime * 10 + (1 - uptime) * 1000, 1000: 1000}[promised]
    assert valued(spec).mean_design == pytest.approx(real)


@pytest.mark.parametrize(
    ("line", "reason"),
    [
        ("objective tail: minimize cvar(cost, 90%)", "risk measure in tail"),
        ("constraint mostly: fill_rate >= 90% in 50% of scenarios", "constraint mostly"),
        ("constraint mean: expected(fill_rate) >= 90%", "constraint mean"),
        ('constraint alike: shortage["X", scenario = "low"] >= shortage["X", scenario = "high"]', "constraint alike"),
        ('cost fine = sum(shortage["X", s] + 1 for s in scenarios)', "sum over the scenarios"),
    ],
)
def test_coupled_scenarios_have_no_wait_and_see(line, reason):
    study = valued(ORDER + line)
    assert (study.wait_and_see, study.evpi) == (None, None)
    assert reason in study.meanings["evpi"]
    assert study.stochastic is not None


def test_a_rule_that_names_a_scenario_leaves_no_mean():
    study = valued(ORDER + 'constraint dock[s in scenarios if s == "low"]: served["X", s] <= 40')
    assert (study.mean_design, study.vss) == (None, None)
    assert study.wait_and_see == pytest.approx(0.5 * (160 + 100) + 0.5 * 400)


@pytest.mark.parametrize("seed", range(3))
def test_foresight_beats_the_optimum_and_that_beats_the_mean_design(seed):
    def is_wanted(network):
        objective = network.objective
        is_cost = (objective.sense, objective.risk) == ("minimize", "expected")
        return is_cost and len(network.scenarios) > 1 and not network.outages

    model, result = solved_draw(seed, is_wanted)
    study = scndsl.value(model, **EXACT)
    table, optimum = study.tables["scenarios"], result.best.objectives["goal"]
    assert study.stochastic == pytest.approx(optimum, abs=1e-4)
    assert table["probability"].dot(table["wait_and_see"]) == pytest.approx(study.wait_and_see, abs=1e-4)
    assert study.wait_and_see <= optimum + 1e-4
    assert study.mean_design is None or study.mean_design >= optimum - 1e-4


def test_the_gap_of_a_sampled_design_is_within_its_interval():
    spec = ORDER.replace("scenarios low, high", "scenarios sample 8 seed 3")
    spec = (
        spec[: spec.index("  | id | scenario")]
        + "| id |\n| X |\ndemand ~ uniform(0, 100)\n"
        + spec[spec.index("  shortage") :]
    )
    order = scndsl.loads(spec).solve(**EXACT).best.flows["flow"][0]
    # An order of q costs 4 q + (100 - q)^2 / 20, which is least at 60.
    gap = valued(spec, replications=12).optimality_gap
    assert (gap["replications"], gap["draws"], gap["interval"][0]) == (12, 8, 0)
    assert (order - 60) ** 2 / 20 <= gap["interval"][1] < 60
    assert 0 < gap["estimate"] < gap["interval"][1]


def test_a_mean_design_outside_the_true_bounds_breaks():
    table = "scenarios {\n| id | need |\n| a | 10 |\n| b | 30 |\n}\n"
    study = valued(f"{table}var x >= max(need[s] for s in scenarios)\nobjective z: minimize x")
    assert (study.stochastic, study.mean_design, study.vss) == (30, None, None)
    assert "promises 20.00. This design breaks a rule" in study.meanings["mean_design"]


def test_a_sample_that_drew_no_failure_is_not_called_certain():
    study = valued(f"{PAIR}reliability Depots = 99.9%\nscenarios sample 5 seed 1", replications=2)
    assert study.meanings["evpi"] == "Every draw came out alike, so this is 0."
    assert "too rare to have been drawn" in study.meanings["optimality_gap"]


def test_figures_that_are_not_proven_make_no_promise(monkeypatch):
    solved = valuation.Planner.solved
    monkeypatch.setattr(valuation.Planner, "solved", lambda *a, **k: attrs.evolve(solved(*a, **k), status="feasible"))
    study = scndsl.value(scndsl.loads(FAILING), **EXACT)
    assert (study.status, study.vss) == ("feasible", 0)
    assert all(study.meanings[name].endswith("may be more or less.") for name in ("evpi", "vss"))
