"""What a report says, read without a browser."""

import attrs
import polars as pl
import pytest

import scndsl
from scndsl.diagnostics import Diagnostic, Span
from tests.page.reading import HOSTILE, page
from tests.page.studies import front, mapped, raced, searched, studied, tuned
from tests.results.answers import idle, model_of, result_of, schedule, solution_of
from tests.results.examples import BACKUP, GROWTH, backup, growth


def test_it_opens_with_what_to_open_and_when_and_what_that_costs(tmp_path):
    text = page(result_of(growth(bound=906)), tmp_path).text

    opening = text[text.index("The decision") : text.index("The network")]
    assert "Open 1 of 2 Depots: Leeds (small in 2030, then large from 2031)." in opening
    assert "Cost 906 over 2 periods Demand served 70.0%" in opening
    assert "Proven best: no design costs less than 906." in opening


def test_existing_sites_are_kept_or_closed_and_like_fates_are_told_together(tmp_path):
    model = model_of("""
        periods 1..3
        echelon Depots {
          | id | status    |
          | A  | existing  |
          | B  | existing  |
          | C  | candidate |
          | D  | candidate |
          | E  | candidate |
          fixed_cost = 1
        }
    """)
    answer = idle(model, closed={"E"})
    for site, builds in {"B": [0, 0, None], "C": [None, 0, 0], "D": [None, 0, 0]}.items():
        schedule(model, answer, site, builds)

    text = page(result_of(solution_of(model, answer)), tmp_path).text

    assert "Open 2 of 3 new Depots: C and D (both from period 2)." in text
    assert "Keep 1 of 2 existing Depots: A. Close 1 of 2 existing Depots: B (in period 3)." in text


@pytest.mark.parametrize(
    ("builds", "sentence"),
    [
        ([0, 0], "Keep 1 of 1 existing Depots: Leeds (small)."),
        ([0, 1], "Rebuild 1 of 1 existing Depots: Leeds (small in period 1, then large from period 2)."),
        ([1, 1], "Rebuild 1 of 1 existing Depots: Leeds (small today, then large from period 1)."),
        (
            [1, None],
            "Close 1 of 1 existing Depots: Leeds (small today, then large in period 1, then closed in period 2).",
        ),
    ],
)
def test_an_existing_site_is_only_kept_if_it_stays_as_it_stands(tmp_path, builds, sentence):
    model = model_of("""
        periods 1..2
        echelon Depots {
          | id    | option | fixed_cost |
          | Leeds | small  | 5          |
          | Leeds | large  | 9          |
          status = "existing"
        }
    """)
    answer = idle(model)
    schedule(model, answer, "Leeds", builds)

    assert sentence in page(result_of(solution_of(model, answer)), tmp_path).text


@pytest.mark.parametrize(
    ("bound", "claim"),
    [(815.4, "Not proven best: no design costs less than 815.40, a gap of 10%."), (None, "It is not known how much")],
)
def test_an_unproven_answer_is_never_called_the_best(bound, claim, tmp_path):
    text = page(result_of(growth(bound=bound), status="feasible", interrupted=True), tmp_path).text

    assert claim in text
    assert "The search was interrupted." in text
    assert "Proven best" not in text


def test_the_claim_is_about_the_objective_that_was_optimised(tmp_path):
    model = scndsl.loads(f"{BACKUP}\nobjective minimize cost\nobjective service: maximize fill_rate")

    text = page(model.solve(objective="service", backend="highs"), tmp_path).text

    assert "no design has service above 0.99." in text
    assert "costs less" not in text


def test_cost_by_period_has_a_place_for_what_belongs_to_none(tmp_path):
    read = page(result_of(growth()), tmp_path)

    assert read.row("Period") == ["Period", "Shortage", "Fixed", "Fleet", "Transport", "Total"]
    assert read.row("2030")[1:] == ["600", "100", "0", "8", "708"]
    assert read.row("2031")[1:] == ["0", "150", "8", "10", "168"]
    assert read.row("No period")[1:] == ["0", "0", "30", "0", "30"]


def test_the_tail_is_the_mean_of_the_worst_five_per_cent(tmp_path):
    read = page(result_of(backup()), tmp_path)

    # 1% at 1,100 and 4% at 110 make 308. In 1% nothing is served, which leaves 80% of those five.
    assert [chart["traces"][1]["name"] for chart in read.having("traces")] == [
        "Worst 5%: 308 on average",
        "Worst 5%: 80.0% on average",
    ]
    assert "There is a 99% chance that all demand is served" in read.text
    assert ["1.0%", "1,100", "0%", "Leeds and Derby"] in [row[1:] for row in read.rows]


def test_a_sample_and_a_case_are_named_before_any_picture(tmp_path):
    spec = BACKUP.replace("enumerate", "sample 20 seed 3") + "case dear { fixed_cost[d in Depots] *= 2 }"

    text = page(scndsl.loads(spec, cases="dear").solve(backend="highs"), tmp_path).text

    assert text.index("With case dear") < text.index("a sample of 20 random draws (seed 3)") < text.index("The network")


def test_a_folder_gives_the_page_that_its_result_gives(tmp_path):
    mapped().write(tmp_path / "out")

    direct, stored = page(mapped(), tmp_path), page(tmp_path / "out", tmp_path)

    assert (stored.text, stored.having("views")) == (direct.text, direct.having("views"))


def test_a_network_across_the_pacific_stays_in_one_piece(tmp_path):
    model = model_of("""
        echelon Ports {
          | id       | lat | lon  |
          | Tokyo    | 35  | 140  |
          | Honolulu | 21  | -158 |
          | Seattle  | 47  | -122 |
        }
    """)

    (places,) = page(result_of(solution_of(model, idle(model))), tmp_path).having("map")

    tokyo, honolulu, seattle = places["map"]["x"]
    assert (honolulu - tokyo) / (seattle - tokyo) == pytest.approx((202 - 140) / (238 - 140), abs=1e-3)


def test_layers_run_from_upstream_to_downstream_whatever_the_order_of_the_spec(tmp_path):
    model = model_of("echelon Shops {\n|id|\n|S|\n}\nechelon Mills {\n|id|\n|M|\n}\nroute Mills -> Shops")

    (places,) = page(result_of(solution_of(model, idle(model))), tmp_path).having("map")

    assert (places["layers"]["columns"], places["map"]) == (["Mills", "Shops"], None)


def test_algebra_alone_is_told_by_its_variables(tmp_path):
    spec = 'set K = {"a", "b"}\nvar x[k in K] <= 3\nvar y <= 2.5\nobjective gain: maximize y + x["b"] - x["a"]'

    read = page(scndsl.loads(spec).solve(backend="highs"), tmp_path)

    assert "Set x for b (3). Set y to 2.5. Gain 5.50 higher is better" in read.text
    assert "The network" not in read.text


def test_lanes_between_the_same_sites_are_told_apart_by_their_routes(tmp_path):
    spec = """
        periods 1..1
        echelon Plants {\n| id | supply |\n| P | 10 |\n}
        echelon Stores {\n| id | demand |\n| X | 10 |\n}
        route Plants -> Stores as Rail { unit_cost = 1; capacity = 7 }
        route Plants -> Stores as Road { unit_cost = 2 }
        var trucks[l in Road, t in periods] >= 2 <= 2
    """

    text = page(scndsl.loads(spec).solve(backend="highs"), tmp_path).text

    assert "P → X by Rail (7) and P → X by Road (3)." in text
    assert "P → X / period 1 (2)." in text


def test_no_answer_is_told_with_its_reasons(tmp_path):
    reason = Diagnostic(f"{HOSTILE} needs 5 more.", Span("/home/someone/depots.scn", 4))

    read = page(result_of(status="infeasible", explanation=[reason]), tmp_path)

    assert f"no answer obeys every limit and constraint. {HOSTILE} needs 5 more. (depots.scn, line 4)" in read.text


def test_a_front_tells_its_range_its_knee_and_what_changes(tmp_path):
    read = page(front(2), tmp_path)

    assert "Design 2 is the most even compromise." in read.text
    assert "cost from 119.90 to 1,000 and sites from 0 to 2" in read.text
    assert read.row("Design 2") == ["Design 2", "159.00", "1", "Drops Derby"]


def test_alternatives_show_how_far_each_is_behind(tmp_path):
    read = page(scndsl.loads(BACKUP).solve(alternatives=4, backend="highs"), tmp_path)

    assert read.row("Design 4")[1:] == ["1,000.00", "880.10", "Drops Leeds and Derby"]
    assert "trade off" not in read.text


def test_alternatives_are_behind_in_the_objective_that_was_ranked_first(tmp_path):
    model = scndsl.loads(f"{BACKUP}\nobjective few: minimize sum(open[d] for d in Depots)\nobjective minimize cost")

    read = page(model.solve(alternatives=4, priority="cost,few", backend="highs"), tmp_path)

    # With nothing open all is lost, at 1,000, where the best costs 119.9.
    assert read.row("Design 4")[1:4] == ["1,000.00", "0", "880.10"]


def test_an_exact_figure_is_given_no_confidence_interval(tmp_path):
    model = scndsl.loads("var x <= 7; objective maximize x")

    assert "95% confidence" not in page(scndsl.evaluate(model, model.solve(), samples=10), tmp_path).text


def test_the_value_of_a_risk_measure_is_not_called_expected(tmp_path):
    text = page(scndsl.value(scndsl.loads(f"{BACKUP}\nobjective tail: minimize cvar(cost, 50%)")), tmp_path).text

    assert "improves tail by" in text
    assert "expected tail" not in text.lower()


def test_convergence_leaves_out_the_steps_with_no_answer(tmp_path):
    best, bound = page(searched(), tmp_path).having("traces")[-1]["traces"]

    assert (best["x"], best["y"], bound["y"]) == ([1, 3], [159, 119.9], [100, 101, 102, 103])


@pytest.mark.parametrize(
    ("kind", "said"),
    [
        # With one depot out, running costs go from 19.9 to 0.9 * 10 + 0.1 * 1000 = 109, and shortage from 0.1 to 1.
        ("stress", "it would add 89.10 to the cost and leave 0.9 more units of demand unmet"),
        # Knowing the future, one depot opens if either is up: 0.99 * 60 + 0.01 * 1000 = 69.4, which is 50.5 less.
        ("value", "A perfect forecast would improve the best expected cost by 50.50."),
        ("sweep", "there are 3. Cost runs from 20 to 119.90."),
        # At 99% one depot is enough: 50 + 9.9 + 10.
        ("compare", "Cost falls by 50 (41.7%), to 69.90."),
        ("evaluate", "The design was given, so another may be better."),
    ],
)
def test_a_study_opens_with_its_finding(kind, said, tmp_path):
    studied(kind).write(tmp_path / "out")

    read = page(tmp_path / "out", tmp_path)

    assert said in read.text
    assert "no design costs less" not in read.text
    assert "img" not in read.tags


def test_each_way_of_planning_tells_when_a_site_is_rebuilt(tmp_path):
    # The small build covers the 4 of 2030, and the large one costs 300 then or 150 a year on.
    spec = GROWTH.replace("| 100           |", "| 999 |\ndemand = if period == 2030 then 4 else demand")
    spec = spec.replace("Derby | small  | 100", "Derby | small  | 999")

    read = page(scndsl.value(scndsl.loads(spec), backend="highs"), tmp_path)

    assert ["Planning for uncertainty", "Leeds (small in 2030, then large from 2031)"] in read.rows


def test_sensitivity_is_drawn_against_the_values_that_were_tried(tmp_path):
    (chart,) = page(studied("sweep"), tmp_path).having("traces")

    # At 2 nothing opens. At 10 one depot does: 50 + 9 + 10.
    assert chart["traces"][0]["x"] == [2, 10, 100]
    assert chart["traces"][0]["y"] == pytest.approx([20, 69, 119.9])


def test_the_response_surface_is_the_fitted_quadratic_in_the_factors_own_units(tmp_path):
    surface = page(tuned(), tmp_path).having("traces")[0]["traces"][0]
    curve = page(tuned(["a"]), tmp_path).having("traces")[0]["traces"][0]

    middle = surface["y"].index(2)
    assert (surface["z"][middle][0], surface["z"][middle][-1], surface["z"][0][0]) == pytest.approx((8, 12, 11))
    assert (curve["y"][0], curve["y"][-1]) == pytest.approx((8, 12))


def test_settings_that_did_not_prove_better_are_not_recommended(tmp_path):
    study = tuned(["a"])
    unclear = attrs.evolve(study, figures={**study.figures, "check": {**study.check, "verdict": "unclear"}})

    assert "Run pymoo with a = 0." in page(study, tmp_path).text
    assert "Run pymoo" not in page(unclear, tmp_path).text


def test_a_race_has_a_box_of_every_run_for_each_entrant(tmp_path):
    read = page(raced(), tmp_path)

    assert [box["x"] for box in read.having("traces")[0]["traces"]] == [pytest.approx([119.9] * 2)] * 2
    assert f"The best mean cost: {HOSTILE} and other." in read.text


def test_a_race_of_fronts_draws_each_entrants_front(tmp_path):
    study = raced()
    rows = [(study.instances[0], "other", seed, 1.0 + seed, 5.0) for seed in (0, 1)]
    fronts = pl.DataFrame(rows, ["instance", "entrant", "seed", "cost", "sites"], orient="row")

    chart = page(attrs.evolve(study, tables={"fronts": fronts}), tmp_path).having("traces")[-1]

    assert [(each["x"], each["y"]) for each in chart["traces"]] == [([], []), ([1], [5])]
