"""The algorithms find known answers, claim no more than they know, and stop."""

import math
import signal

import numpy as np
import polars as pl
import pytest

import scndsl
from tests.specs.shipped import PAPERS

# Of the 64 loads, the best within 10 is items 1, 2 and 5: 3 + 4 + 3 in weight, and 9 + 11 + 8 in worth.
KNAPSACK = """
    set Items {
      | id | weight | worth |
      | 1  | 3      | 9     |
      | 2  | 4      | 11    |
      | 3  | 5      | 12    |
      | 4  | 6      | 13    |
      | 5  | 3      | 8     |
      | 6  | 2      | 3     |
    }
    var take[k in Items]: binary
    constraint room: sum(weight[k] * take[k] for k in Items) <= 10
    objective haul: maximize sum(worth[k] * take[k] for k in Items)
"""
DENTED = """
    set Plans {
      | id | outlay | towns |
      | a  | 0      | 0     |
      | b  | 0      | 1     |
      | c  | 7      | 4     |
      | d  | 6      | 4     |
      | e  | 10     | 9     |
      | f  | 9      | 9     |
    }
    var pick[k in Plans]: binary
    constraint one: sum(pick[k] for k in Plans) == 1
    objective spend: minimize sum(outlay[k] * pick[k] for k in Plans)
    objective reach: maximize sum(towns[k] * pick[k] for k in Plans)
"""


def solved(spec, flags=(), **options):
    model = scndsl.loads(spec) if isinstance(spec, str) else spec
    return model.solve(backend="pymoo", options=options, **dict(flags))


def front(result):
    return np.array([list(each.objectives.values()) for each in result.solutions])


def paper(name, size):
    return scndsl.load(PAPERS / f"{name}.scn", data=PAPERS / name / size)


@pytest.mark.parametrize(
    ("algorithm", "operators"),
    [("ga", "guided"), ("ga", "cut"), ("sa", "cut"), ("ga-sa", "guided"), ("nsga2", "sbx"), ("nsga3", "guided")],
)
def test_each_algorithm_fills_a_knapsack_and_does_not_call_it_optimal(algorithm, operators):
    settings = {"population": 12, "generations": 8, "moves": 3, "temperature": 5}

    result = solved(KNAPSACK, algorithm=algorithm, operators=operators, **settings)

    assert (result.status, result.best.objectives["haul"], result.best.bound) == ("feasible", 28, None)


@pytest.mark.parametrize("algorithm", ["nsga2", "nsga3"])
def test_a_front_has_its_dent_and_no_weak_point(algorithm):
    result = solved(DENTED, algorithm=algorithm, generations=1)

    assert front(result).tolist() == [[0, 1], [6, 4], [9, 9]]
    assert (result.status, result.complete) == ("feasible", False)


def test_aims_spread_a_front_that_is_one_straight_line():
    # A weighted sum would give only its two ends.
    spec = "var x <= 10; var y <= 10; constraint both: x + y >= 10; objective a: minimize x; objective b: maximize -y"

    points = front(solved(spec, population=20, generations=2, points=11))

    assert points[:, 0] - points[:, 1] == pytest.approx([10] * 11)
    assert points[[0, -1], 0] == pytest.approx([0, 10])
    assert np.diff(points[:, 0]).max() < 2.5


@pytest.mark.parametrize("encoding", ["design", "direct"])
def test_with_nothing_to_find_it_stops_by_itself_and_shows_nothing(encoding):
    spec = """
        var n[k in 1..4]: integer <= 5
        constraint odd: sum(2 * n[k] for k in 1..4) == 7
        objective count_up: minimize sum(n[k] for k in 1..4)
    """
    result = solved(spec, encoding=encoding, population=3, moves=1, patience=2)

    assert (result.status, len(result.solutions)) == ("no_solution", 0)


def test_a_spec_with_no_design_is_solved_once_and_says_so():
    result = solved("var x <= 4; objective most: maximize 3 * x")

    assert result.best.objectives["most"] == 12
    assert "no design" in result.warnings[0].message


def test_an_unbounded_decode_is_an_unbounded_spec():
    assert solved("var on: binary; var x; objective most: maximize x + on").status == "unbounded"


@pytest.mark.parametrize("solver", ["highs", "scip"])
def test_whole_flows_and_single_sources_are_left_to_the_solver(solver):
    # Neither depot can serve both, so both open. A to Y and B to X costs 6 + 2 * 5, the other way 5 + 4 * 6.
    spec = """
        echelon Depots {
          | id | supply | fixed_cost |
          | A  | 8      | 10         |
          | B  | 8      | 10         |
          | C  | 20     | 99         |
        }
        echelon Stores {
          | id | demand | max_sources |
          | X  | 5      | 1           |
          | Y  | 6      | 1           |
        }
        route Depots -> Stores { integer = true; unit_cost = if from != "B" then 1 else if to == "X" then 2 else 4 }
    """
    assert solved(spec, {"solver": solver}, algorithm="ga", generations=1).best.objectives["cost"] == 20 + 16


@pytest.mark.parametrize("encoding", ["design", "direct"])
def test_a_nonlinear_design_variable_is_a_gene(encoding):
    # The economic order quantity: 200 / q + 2 q is least at q = 10.
    spec = "var q >= 1 <= 50; objective yearly: minimize 200 / q + 2 * q"

    result = solved(spec, algorithm="ga", encoding=encoding, generations=4)

    assert result.best.objectives["yearly"] == pytest.approx(40, rel=1e-3)
    assert result.statistics["solves"] == 0


def test_what_has_no_tangents_goes_to_a_nonlinear_solver():
    # x y is at most 25, and 36 with the extension, which costs 5.
    spec = """
        var x; var y; var wider: binary
        constraint fence: x + y == 10 + 2 * wider
        objective area: maximize x * y - 5 * wider
    """
    result = solved(spec, {"solver": "scip"}, algorithm="ga", generations=1)

    assert result.best.objectives["area"] == pytest.approx(31, rel=1e-4)


def test_cones_and_roots_by_tangents_give_the_proven_front():
    result = solved(paper("disrupted_dcs", "2"), {"solver": "highs"}, population=20, generations=1)

    assert len(result.solutions) == 4
    assert front(result)[0, 0] == pytest.approx(1_534_881.74, rel=1e-4)
    assert front(result)[-1, 1] == pytest.approx(2.5013)


def test_the_lot_size_is_found_within_half_a_percent():
    result = solved(paper("epq_rework", "1"), algorithm="ga", generations=1)

    assert 1 - 1e-8 <= result.best.objectives["cost"] / 146_208.411 <= 1.005


def test_the_hybrid_lies_between_the_four_tier_optimum_and_as_many_random_genomes():
    model = paper("reliable_four_tier", "S1")

    hybrid, chance = (solved(model, algorithm=each, decodes=60).best.objectives["cost"] for each in ("ga-sa", "random"))

    assert 3_102_553.2 <= hybrid < chance


@pytest.mark.parametrize(("name", "size"), [("epq_rework", "1"), ("transient_demand", "paper"), ("disrupted_dcs", "2")])
def test_the_direct_encoding_meets_the_balances_with_no_solver(name, size):
    result = solved(paper(name, size), algorithm="nsga2", encoding="direct", population=4, decodes=4, points=2)

    assert result.status == "feasible"
    assert result.statistics["solves"] == 0


def test_one_seed_gives_one_answer():
    model = paper("reliable_four_tier", "S1")

    def course(seed):
        history = solved(model, {"seed": seed}, population=4, moves=2, generations=2, priced_starts=0).history
        return [(row["best"], row["mean"], row["decodes"]) for row in history]

    assert course(1) == course(1) != course(2)


def test_the_history_has_each_generation_and_the_falling_temperature(tmp_path):
    shown = []
    flags = {"progress": lambda seconds, best, bound: shown.append(best)}
    result = solved(KNAPSACK, flags, algorithm="sa", generations=3, moves=4, temperature=8, cooling=0.5)
    result.write(tmp_path / "out")

    history = pl.read_csv(tmp_path / "out" / "history.csv")

    assert history["generation"].to_list() == [0, 1, 2, 3]
    assert history["temperature"].to_list() == [8, 4, 2, 1]
    assert history["best"].is_sorted()
    assert history["best"][-1] == shown[-1] == result.best.objectives["haul"]
    assert history["decodes"][-1] == result.statistics["decodes"]


def test_annealing_takes_worse_neighbours_only_while_it_is_warm():
    def means(temperature):
        result = solved(KNAPSACK, algorithm="sa", population=1, moves=1, generations=15, temperature=temperature)
        return [row["mean"] for row in result.history]

    assert (cold := means(1e-9)) == sorted(cold)
    assert (warm := means(1e9)) != sorted(warm)


@pytest.mark.parametrize(("flags", "fresh_starts"), [({}, 0), ({"time_limit": 600}, 3)])
def test_spare_time_goes_to_fresh_starts_until_three_are_in_vain(flags, fresh_starts):
    # Any x up to 9 is best, so no start can beat the first.
    spec = "var x <= 10; objective excess: minimize max(x ^ 3 - 9 ^ 3, 0)"

    history = solved(spec, flags, algorithm="sa", moves=1, temperature=8, encoding="direct").history

    assert [row["temperature"] for row in history].count(8) == 1 + fresh_starts
    assert [row["generation"] for row in history] == list(range(len(history)))


def test_decodes_are_limited_exactly():
    assert solved(KNAPSACK, algorithm="random", decodes=7).statistics["decodes"] == 7


def test_more_decodes_than_there_are_designs_still_ends():
    assert solved(DENTED, population=4, decodes=1000).statistics["decodes"] <= 6


def test_ctrl_c_keeps_the_best_so_far():
    pressed = []

    def press(seconds, best, bound):
        if not pressed:
            pressed.append(best)
            signal.raise_signal(signal.SIGINT)

    result = solved(KNAPSACK, {"progress": press}, generations=10**9)

    assert result.interrupted
    assert [result.best.objectives["haul"]] == pressed


@pytest.mark.parametrize(
    ("spec", "options", "words"),
    [
        (KNAPSACK, {"algorithm": "tabu"}, "nsga3 or random, not tabu"),
        (KNAPSACK, {"populaton": 5}, "Did you mean population"),
        (KNAPSACK, {"cooling": 1.5}, "cooling must be from 0 to 1"),
        (KNAPSACK, {"temperature": math.inf}, "temperature must be"),
        (KNAPSACK, {"population": 2.5}, "a whole number"),
        (KNAPSACK, {"algorithm": "ga", "mutation": 1.5}, "at most 1"),
        (DENTED, {"algorithm": "sa"}, "sa takes one objective"),
    ],
)
def test_a_wrong_option_is_refused(spec, options, words):
    with pytest.raises(scndsl.SpecError, match=words):
        solved(spec, **options)
