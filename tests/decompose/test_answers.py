"""What `--backend decompose` answers, with and without a MIP solver to finish for it."""

import pytest

import scndsl
from scndsl.plugin import Outcome, Status
from scndsl_decompose import finish, recourse, search
from tests.decompose.specs import STORM, failing_depots

ALONE = {"backend": "decompose", "options": {"prove": "no"}, "threads": 1}
OBJECTIVES = {
    "minimize cost": 208,
    "maximize -cost": -208,
    "minimize worst(cost)": 230,
    "minimize cvar(cost, 50%)": 230,  # North alone would be (0.2 * 600 + 0.3 * 110) / 0.5 = 306
    "minimize cvar(cost, 50%) + cvar(cost, 90%)": 460,  # North alone would be 306 + 600
    "minimize expected(cost) + 0.1 * cvar(cost, 50%)": 238.6,
    "minimize expected(cost) + 0.05 * worst(cost)": 238,
}


@pytest.mark.parametrize("prove", ["yes", "no"])
@pytest.mark.parametrize("objective", OBJECTIVES)
def test_each_kind_of_objective_gets_its_optimum(objective, prove, short_search):
    result = scndsl.loads(f"{STORM}objective goal: {objective}").solve(backend="decompose", options={"prove": prove})

    optimum = OBJECTIVES[objective]
    assert result.best.objectives["goal"] == pytest.approx(optimum)
    assert result.best.bound == pytest.approx(optimum, rel=1e-4 if prove == "yes" else 0.05)
    assert result.status == "optimal" or prove == "no"


def test_a_design_that_a_rare_scenario_cannot_serve_is_repaired(monkeypatch, short_search):
    """The first dive sees one scenario, almost surely the calm one, in which North is enough."""
    spec = STORM.replace("0.8   ", "0.999 ").replace("0.2   ", "0.001 ").replace("shortage_cost", "price")
    spec += "scenarios sample 4\nparam noise ~ uniform(0, 1)\ncost noise_cost = 0 * noise\n"
    monkeypatch.setattr(search, "_SMALL_SAMPLE", 0)
    monkeypatch.setattr(search, "_LEAST_SAMPLE", 1)

    result = scndsl.loads(spec).solve(**ALONE)

    assert result.statistics["repairs"] >= 1
    assert result.best.objectives["cost"] == pytest.approx(230)


def test_stock_that_the_design_buys_is_chosen_with_it(short_search):
    """A unit costs 2. The first 10 save 9 for sure, and the next 20 only with probability 0.2."""
    spec = """
    scenarios {
      | id   | probability |
      | low  | 0.8         |
      | high | 0.2         |
    }
    echelon Depots {
      | id | fixed_cost | prestock_cost | storage |
      | A  | 5          | 2             | 100     |
    }
    echelon Stores {
      | id | scenario | demand |
      | X  | low      | 10     |
      | X  | high     | 30     |
      shortage_cost = 9
    }
    route Depots -> Stores
    """

    assert scndsl.loads(spec).solve(**ALONE).best.objectives["cost"] == pytest.approx(5 + 20 + 0.2 * 20 * 9)


def test_a_spec_that_no_design_can_serve_is_infeasible():
    spec = STORM.replace("shortage_cost", "price") + 'constraint none: open["South"] == 0'

    assert scndsl.loads(spec).solve(**ALONE).status == "infeasible"


@pytest.mark.parametrize("rules", ["", "constraint few: sum(open[d] for d in Depots) <= 2"])
def test_many_scenarios_on_one_matrix_get_the_optimum_of_the_whole_model(rules, monkeypatch, short_search):
    monkeypatch.setattr(recourse, "_OWN_SESSIONS", 2)
    model = scndsl.loads(failing_depots(4, 5, 30, rules=rules))
    optimum = model.solve(backend="highs", gap=0).best.objectives["cost"]

    best = model.solve(**ALONE).best

    assert best.objectives["cost"] == pytest.approx(optimum)
    assert 0.8 * optimum < best.bound <= optimum * (1 + 1e-9)


def test_one_seed_gives_one_search_on_two_threads(short_search):
    model = scndsl.loads(failing_depots(5, 5, 4))

    first, second = (model.solve(**ALONE | {"threads": 2, "seed": 3}) for _ in range(2))

    assert first.statistics == second.statistics
    assert [(row["best"], row["bound"]) for row in first.history] == [(r["best"], r["bound"]) for r in second.history]


def test_a_search_that_stalls_says_so_and_how_to_go_on(monkeypatch):
    monkeypatch.setattr(search, "_GRACE", (0, 0))
    monkeypatch.setattr(search.Tree, "grow", lambda tree, costs: iter(()))

    result = scndsl.loads(failing_depots(6, 6, 3)).solve(**ALONE)

    assert result.status == "feasible"
    assert "--time-limit" in result.warnings[-1].message


def test_a_search_ends_where_the_best_design_is_worth_exactly_nothing(short_search):
    # Up to 3, only 0 and 0 balance. The relaxation has 3 and 15/7.
    spec = "var x: integer <= 3\nvar y: integer <= 3\nconstraint even: 5 * x == 7 * y\nobjective goal: maximize x"

    result = scndsl.loads(spec).solve(**ALONE)

    assert result.best.objectives["goal"] == 0


def test_a_rule_in_tiny_units_still_binds(short_search):
    spec = """
    var x[i in 1..3]: binary
    constraint room_for_one: sum(2e-7 * x[i] for i in 1..3) <= 3e-7
    objective goal: maximize sum(x[i] for i in 1..3)
    """

    assert scndsl.loads(spec).solve(**ALONE).best.objectives["goal"] == 1


def test_rows_that_all_limit_one_scenario_keep_their_own_places_on_one_matrix(monkeypatch, short_search):
    monkeypatch.setattr(recourse, "_OWN_SESSIONS", 1)
    spec = """
    scenarios {
      | id   | room |
      | calm | 6    |
      | wet  | 3    |
    }
    var x[s in scenarios] <= 10
    var y[s in scenarios] <= 10
    constraint first: x["calm"] + y["calm"] <= room
    constraint each[s in scenarios]: x[s] + y[s] <= 9
    objective goal: maximize x + y
    """

    assert scndsl.loads(spec).solve(**ALONE).best.objectives["goal"] == pytest.approx((3 + 9) / 2)


def test_the_design_is_kept_when_the_solver_that_takes_over_fails(monkeypatch):
    monkeypatch.setattr(finish._Run, "_handed_over", lambda run: Outcome(Status.ERROR, message="Out of memory."))

    result = scndsl.loads(STORM).solve(backend="decompose", options={"prove": "yes"})

    assert result.best.objectives["cost"] == pytest.approx(208)
    assert "Out of memory" in result.warnings[-1].message


@pytest.mark.filterwarnings("error")
def test_a_decision_with_no_lower_bound_may_be_pinned_by_a_rule(short_search):
    spec = f"{STORM}var fee >= -unlimited\nconstraint pinned: fee == 2\nobjective goal: minimize cost + fee"

    assert scndsl.loads(spec).solve(**ALONE).best.objectives["goal"] == pytest.approx(208 + 2)
