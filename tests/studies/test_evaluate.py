"""`evaluate` keeps a design, and solves only the recourse."""

import json
import math
import signal

import polars as pl
import pytest

import scndsl
from scndsl.cli.main import run
from scndsl.report.studies.evaluate import render
from scndsl.studies import evaluate as evaluation
from scndsl.studies.designs import assessment
from tests.studies.networks import EXACT, FAILING, LANES, ORDER, PAIR, STRICT, TREE, sites, solved_draw

RANDOM = PAIR.replace("| demand |", "| mean   |").replace("100           |\n", "100 |\ndemand ~ uniform(0, mean)\n")
RANDOM += "scenarios sample 20 seed 1\n"


def evaluated(spec, design, *, set=(), **flags):
    return scndsl.evaluate(scndsl.loads(spec, set=set), design, **EXACT, **flags)


def cost(study):
    assert study.status == "optimal"
    return study.solutions[0]["objectives"]["cost"]


@pytest.fixture
def small_batches(monkeypatch):
    monkeypatch.setattr(evaluation, "BATCH_CELLS", 70)
    monkeypatch.setattr(evaluation, "_KEPT_CELLS", 0)


@pytest.mark.parametrize("seed", range(4))
def test_a_solves_own_design_gives_its_objective_again(seed, tmp_path, monkeypatch):
    monkeypatch.setattr(assessment, "BATCH_CELLS", 1 if seed % 2 else math.inf)
    model, result = solved_draw(seed)
    result.write(tmp_path / "plan")
    study = scndsl.evaluate(model, tmp_path / "plan" if seed % 3 else result, **EXACT)
    assert (study.status, study.completed) == ("optimal", [])
    assert study.solutions[0]["objectives"] == pytest.approx(result.best.objectives, rel=1e-6, abs=1e-4)


def test_a_design_that_is_not_the_best_is_kept():
    assert cost(evaluated(FAILING, sites("Derby"))) == pytest.approx(50 + 0.9 * 20 + 0.1 * 1000)


def test_unstated_lanes_are_optimised_and_a_results_lanes_are_kept():
    typed = evaluated(LANES, sites("Leeds", "Derby"))
    assert (cost(typed), typed.completed) == (pytest.approx(250 + 10 + 30 + 20), ["lanes"])
    dearer = 'unit_cost["Leeds", "York"] = 9'
    result = scndsl.loads(LANES, set='status["Derby"] = "open"; status["Leeds"] = "open"').solve(**EXACT)
    assert cost(evaluated(LANES, result, set=dearer)) == pytest.approx(250 + 10 + 270 + 20)


@pytest.mark.parametrize(("change", "expected"), [("*= 0.1", 400), ("*= 2", 400 + 0.5 * 100 * 10)])
def test_a_design_stage_flow_is_kept_even_where_no_scenario_needs_it(change, expected):
    result = scndsl.loads(ORDER).solve(**EXACT)
    assert cost(evaluated(ORDER, result, set=f'demand["X"] {change}')) == pytest.approx(expected)


def test_prestock_and_design_variables_are_kept(tmp_path):
    spec = ORDER.replace('{ stage = "design" }', "").replace("disposal_cost = 0", "prestock_cost = 1")
    spec += "var guards\nconstraint watch: guards >= demand['X'] / 3\ncost wages = guards\n".replace("'", '"')
    scndsl.loads(spec).solve(**EXACT).write(tmp_path / "plan")  # 100 in stock, and a third as many guards
    assert cost(evaluated(spec, tmp_path / "plan", set='demand["X"] *= 0.5')) == pytest.approx(100 + 100 / 3)
    assert cost(evaluated(spec, tmp_path / "plan")) == pytest.approx(100 + 100 / 3)
    assert evaluated(spec, tmp_path / "plan", set='demand["X"] *= 2').infeasible_probability == 0.5


@pytest.mark.parametrize("samples", [None, 400])
@pytest.mark.usefixtures("small_batches")
def test_an_unserved_scenario_gives_its_probability_and_the_mean_of_the_rest(samples, monkeypatch):
    monkeypatch.setattr(evaluation, "BATCH_CELLS", 1000)
    study = evaluated(STRICT, sites("Leeds"), samples=samples)
    assert (study.status, study.solutions) == ("infeasible", [])
    assert study.infeasible_probability == pytest.approx(0.1, abs=0.045 if samples else 1e-12)
    assert study.mean_of_the_rest["objectives"]["cost"] == pytest.approx(50 + 10)
    assert set(study.tables["infeasible"]["down"]) == {"Leeds"}
    assert "York" in " ".join(each["message"] for each in study.explanation)


def test_a_repair_is_called_enough_only_for_the_scenario_that_it_was_tested_in():
    # Opening Derby is no help where both depots are down.
    headline, reason, *others = (each["message"] for each in evaluated(STRICT, sites("Leeds")).explanation)
    likeliest = headline.split(": ")[1].split()[0]
    assert all(f"be enough for scenario {likeliest}." in each for each in (reason, *others))


def test_unserved_scenarios_are_found_where_lanes_are_still_to_be_chosen():
    study = evaluated(LANES + "reliability Depots = 90%\nscenarios enumerate", sites("Leeds", "Derby"))
    # Derby alone is too small. With Leeds up, it serves both stores if Derby is down: 70, or else 50 over three lanes.
    assert study.infeasible_probability == pytest.approx(0.1)
    assert study.mean_of_the_rest["objectives"]["cost"] == pytest.approx(250 + 15 + 0.9 * 50 + 0.1 * 70)


def test_a_design_that_breaks_a_constraint_is_infeasible_in_every_scenario():
    study = evaluated(
        FAILING + "constraint few: sum(open[d] for d in Depots) <= 1", sites("Leeds", "Derby"), samples=99
    )
    assert (study.status, study.infeasible_probability, study.mean_of_the_rest) == (
        "infeasible",
        pytest.approx(1),
        None,
    )
    assert "few" in study.explanation[1]["message"]


def test_no_single_scenario_is_blamed_for_a_row_over_all_of_them():
    study = evaluated(FAILING + "constraint service: expected(fill_rate) >= 95%", sites("Leeds"))
    assert (study.status, study.infeasible_probability) == ("infeasible", None)


def test_the_interval_covers_the_enumerated_truth_about_95_times_in_100():
    model = scndsl.loads(FAILING.replace("90%", "60%"))
    truth = 100 + 0.6 * 10 + 0.4 * 0.6 * 20 + 0.16 * 1000
    studies = (scndsl.evaluate(model, sites("Leeds", "Derby"), samples=400, seed=seed, **EXACT) for seed in range(40))
    intervals = [each.solutions[0]["interval"] for each in studies]
    assert sum(low <= truth <= high for low, high in intervals) >= 35
    sd = math.sqrt(0.6 * 10**2 + 0.24 * 20**2 + 0.16 * 1000**2 - (truth - 100) ** 2)
    assert sum(high - low for low, high in intervals) / 40 == pytest.approx(2 * 1.966 * sd / 20, rel=0.03)


def test_fresh_draws_are_none_of_the_specs_own():
    own, fresh = (evaluated(RANDOM, sites("Leeds"), samples=n).tables["scenarios"]["cost"] for n in (None, 20))
    assert len(own) == len(fresh) == 20
    assert not set(own) & set(fresh)


@pytest.mark.parametrize("objective", ["cost", "0.5 * cost + cvar(cost, 80%)"])
def test_draws_in_batches_give_the_figures_of_all_at_once(objective, request):
    spec = f"{RANDOM}scenarios calm, rough\nreliability Depots = 80%\nobjective goal: minimize {objective}\n"
    spec += "let tail = cvar(total(shortage[s] for s in Stores), 50%)"
    whole = evaluated(spec, sites("Leeds"), samples=23)
    request.getfixturevalue("small_batches")
    batched = evaluated(spec, sites("Leeds"), samples=23)
    assert (whole.tables_are_means, batched.tables_are_means, batched.scenarios["draws"]) == (False, True, 46)
    for key in ("objectives", "costs", "values", "interval"):
        assert batched.solutions[0][key] == pytest.approx(whole.solutions[0][key])
    assert batched.tables["flows"]["flow"].sum() == pytest.approx(whole.tables["flows"]["flow"].sum() / 46)


def test_listed_scenarios_are_strata_and_add_nothing_to_the_interval():
    spec = ORDER + "reliability Plants = 100%\nscenarios sample 2"
    design = scndsl.loads(ORDER, set='demand["X"] = 50').solve(**EXACT)
    assert evaluated(spec, design, samples=50).solutions[0]["interval"] == pytest.approx([200 + 0.5 * 500] * 2)


def test_cvar_has_a_bootstrap_interval_and_worst_has_none():
    spec = RANDOM + "objective tail: minimize cvar(cost, 50%)\nobjective most: minimize worst(cost)"
    (solution,) = evaluated(spec, sites("Leeds"), samples=300).solutions
    low, high = solution["interval"]
    assert (solution["interval_method"], solution["intervals"]["most"]) == ("bootstrap", None)
    assert low < 50 + 7.5 < high < low + 1  # the upper half of a uniform cost from 0 to 10
    assert evaluated(spec, sites("Leeds"), samples=9, objective="most").solutions[0]["interval"] is None


def test_draws_that_a_row_ties_together_get_their_interval_from_sections():
    # Only 4 of the mean demand of 5 may be made.
    study = evaluated(RANDOM + 'constraint cap: expected(made["Leeds"]) <= 4', sites("Leeds"), samples=400, seed=1)
    low, high = study.solutions[0]["interval"]
    assert study.solutions[0]["interval_method"] == "sections"
    assert low < 50 + 4 + 100 < high < low + 100


@pytest.mark.usefixtures("small_batches")
def test_data_that_is_a_mean_of_the_draws_is_that_of_all_of_them():
    study = evaluated(RANDOM + 'cost rent = expected(demand["York"])', sites("Leeds"), samples=30)
    assert study.tables["costs"].filter(line="rent")["cost"].to_list() == pytest.approx(
        [study.solutions[0]["costs"]["supply"]] * 30
    )


def test_a_run_that_is_stopped_keeps_the_draws_so_far(small_batches):

    study = evaluated(RANDOM, sites("Leeds"), samples=500, progress=lambda *_: signal.raise_signal(signal.SIGINT))
    assert (study.status, study.interrupted, study.samples) == ("feasible", True, 70 // 5)


def test_the_command_writes_what_a_solve_does_and_that_is_a_design_too(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "it.scn").write_text(FAILING, encoding="utf-8")
    assert run(["solve", "it.scn", "--out", "plan", "--json"]) == 0
    solved = json.loads(capsys.readouterr().out)
    assert run(["evaluate", "it.scn", "--design", "plan", "--out", "again", "--json"]) == 0
    found = json.loads(capsys.readouterr().out)
    assert found.keys() >= solved.keys()
    assert found["solutions"][0].keys() >= solved["solutions"][0].keys()
    for name in ("open_sites", "open_lanes", "flows", "sites", "costs", "scenarios"):
        assert pl.read_csv(f"again/{name}.csv").equals(pl.read_csv(f"plan/{name}.csv"))
    assert run(["evaluate", "it.scn", "--design", "again", "--set", 'min_fill["York"] = 1', "--quiet"]) == 3
    assert "probability of 1%" in capsys.readouterr().out


def test_a_budget_on_the_risk_of_cost_leaves_the_interval_as_it_was():
    free, limited = (
        evaluated(RANDOM + rule, sites("Leeds"), samples=30).solutions[0]
        for rule in ("", "constraint budget: cvar(cost, 90%) <= 60")
    )
    assert (limited["interval_method"], limited["interval"]) == ("t", pytest.approx(free["interval"]))


def test_scenarios_that_a_rule_leaves_unserved_are_told_from_those_that_salvage_saves():
    # Of the 100 ordered for 400, the low scenario sells 50 back for 3 each.
    design = scndsl.loads(ORDER).solve(**EXACT)
    study = evaluated(ORDER + "constraint budget: cost <= 300", design, set='disposal_cost["X"] = -3')
    assert study.tables["infeasible"]["scenario"].to_list() == ["high"]
    assert study.mean_of_the_rest["objectives"]["cost"] == pytest.approx(250)


def test_a_risk_that_is_called_cost_is_not_shown_as_the_expected_cost():
    model = scndsl.loads("""
        echelon Depots {\n| id | supply | fixed_cost |\n| A | 10 | 50 |\n}
        echelon Stores {\n| id | demand | shortage_cost |\n| X | 10 | 100 |\n}
        route Depots -> Stores
        reliability Depots = 90%
        scenarios enumerate
        objective cost: minimize worst(cost)
    """)

    lines = render(scndsl.evaluate(model, pl.DataFrame({"id": ["A"]})), None).splitlines()

    # The worst is 50 + 1,000, and the mean 50 + 100.
    assert [line.split() for line in lines if "cost  " in line] == [
        ["cost", "1,050.00"],
        ["Expected", "cost", "150.00"],
    ]


def test_the_summary_tells_when_each_kept_site_is_open_and_in_which_build():
    model = scndsl.loads("""
        periods 1..3
        echelon Depots {
          | id    | option | fixed_cost |
          | Leeds | small  | 1          |
          | Leeds | large  | 2          |
          | Derby | small  | 1          |
        }
    """)
    rows = [("Leeds", "small", 1), ("Leeds", "small", 2), ("Leeds", "large", 3), ("Derby", "small", 3)]

    said = render(scndsl.evaluate(model, pl.DataFrame(rows, ["id", "option", "period"], orient="row")), None)

    assert "Kept 2 of 2 Depots: Leeds (small in periods 1 to 2, large from period 3)" in said
    assert "Derby (small from period 3)" in said


@pytest.mark.parametrize("spec", [TREE, ORDER.replace("shortage_cost = 10", "shortage_cost = 6")])
def test_a_choice_that_scenarios_share_is_made_for_the_risk_and_not_for_the_mean(spec):
    # Ordering 100 costs 400 either way. Ordering 50 costs 200 or 500, which is better only on average.
    (solution,) = evaluated(f"{spec}objective tail: minimize cvar(cost, 50%)", sites("P")).solutions
    assert (solution["objectives"]["tail"], solution["bound"]) == pytest.approx((400, 400))


def test_a_design_variable_is_not_moved_to_fit_the_bounds_of_fresh_draws():
    model = scndsl.loads(
        "scenarios sample 3 seed 1\nparam need ~ uniform(0, 100)\nvar x >= worst(need)\nobjective z: minimize x"
    )
    study = scndsl.evaluate(model, model.solve(**EXACT), samples=200, **EXACT)
    assert study.status == "infeasible"
    assert "x is below its lower bound" in study.explanation[1]["message"]


def test_a_solution_that_is_kept_is_as_good_in_its_later_objectives():
    goals = "objective few: minimize sum(open[d] for d in Depots)\nobjective minimize emissions\n"
    spec = f"{PAIR}{goals}constraint both: sum(open[d] for d in Depots) >= 2"
    model = scndsl.loads(spec, set='unit_emissions["Leeds"] = 3; unit_emissions["Derby"] = 1; min_fill["York"] = 100%')
    # Leeds is the cheaper way to send York's 10, and Derby the cleaner.
    study = scndsl.evaluate(model, model.solve(priority="few,emissions", **EXACT).best, **EXACT)
    assert study.solutions[0]["objectives"] == pytest.approx({"few": 2, "emissions": 10})


def test_a_failure_that_is_known_is_told_even_if_no_draw_meets_it():
    study = evaluated(f"{LANES}reliability Depots = 99.99%\nscenarios enumerate", sites("Leeds"), samples=5)
    assert cost(study) == pytest.approx(100 + 10 + 30 + 40)
    assert "cannot serve some of the spec's own scenarios" in study.warnings[0].title
