"""The statistics of tune and race, against arithmetic and against published figures.

The tables in najafi/ are Tables 4, 5, 8-10, 12 and 13 of M. Najafi, A. Ghodratnama and S. H. R. Pasandideh, "The
optimization of a multi-product three-echelon supply chain", Int. J. of Supply and Operations Management 4(3), 2017.
"""

import math
from pathlib import Path

import numpy as np
import polars as pl
import pytest

from scndsl.studies import judging, standings, surface
from scndsl.studies.factors import Factor
from scndsl.studies.indicators import Yardstick
from scndsl.studies.typeset import typeset

FACTORS = [
    Factor("population", 10, 50, True),
    Factor("generations", 5, 15, True),
    Factor("crossover", 0.6, 0.8, False),
    Factor("mutation", 0.01, 0.1, False),
]


def published(name):
    return pl.read_csv(Path(__file__).parent / "najafi" / f"{name}.csv")


def papers_runs():
    runs = published("ga_design")
    return np.column_stack([each.coded(runs[each.name].to_numpy()) for each in FACTORS]), runs["cost"].to_numpy()


def test_the_design_of_four_factors_is_the_papers_thirty_runs():
    ours = [tuple(each.value(x) for each, x in zip(FACTORS, row, strict=True)) for row in surface.face_centred(4, 6)]
    assert sorted(ours) == sorted(published("ga_design").drop("run", "cost").rows())


def test_the_regression_gives_the_papers_table():
    found, table = surface.fit(*papers_runs()), published("ga_fit")
    assert surface.term_names([each.name for each in FACTORS]) == table["term"].to_list()
    # The paper prints its costs as whole numbers, and the intercept to four figures.
    assert found.coefficients[0] == pytest.approx(728_300, abs=50)
    assert found.coefficients[1:] == pytest.approx(table["coefficient"][1:].to_numpy(), abs=0.2)
    assert found.std_errors == pytest.approx(table["std_error"].to_numpy(), abs=0.01)
    assert found.f[1:] == pytest.approx(table["f"][1:].to_numpy(), abs=0.0051)
    assert found.p[1:] == pytest.approx(table["p"][1:].to_numpy(), abs=0.0001)
    assert (round(found.quality["f"], 2), round(found.quality["p"], 4)) == (3.21, 0.0161)


@pytest.mark.parametrize("maximize", [False, True])
def test_no_point_of_a_grid_beats_the_best_of_the_papers_saddle(maximize):
    points, costs = papers_runs()
    found, sign = surface.fit(points, costs), -1 if maximize else 1
    grid = np.stack(np.meshgrid(*[np.linspace(-1, 1, 5)] * 4), -1).reshape(-1, 4)
    assert sign * found.at(found.best(points, maximize=maximize)) <= min(sign * found.at(x) for x in grid) + 1e-6


@pytest.mark.parametrize("count", range(1, 9))
def test_a_design_of_any_size_tells_every_term_apart(count):
    points = surface.face_centred(count, 6)
    found = surface.fit(points, 3 + 2 * points[:, 0] * points[:, -1])
    assert sorted(found.coefficients)[-3:] == pytest.approx([0, 2, 3])
    assert np.isnan(found.p).all()  # an exact fit leaves nothing to test against


def test_the_weights_and_ranking_are_the_papers():
    means = published("results").select(
        instance=pl.col("problem").cast(pl.String),
        entrant="algorithm",
        mean="cost",
        seconds="seconds",
        runs=30,
        answered=30,
    )
    ranking, _ = standings.ranking(means, maximize=False)
    ga, sa = ranking.filter(entrant="GA"), ranking.filter(entrant="SA")
    weights, scores = published("entropy_weights"), published("saw_scores")
    assert ga["value_weight"].to_list() == pytest.approx(weights["cost"].to_list(), abs=1e-5)
    assert ga["seconds_weight"].to_list() == pytest.approx(weights["seconds"].to_list(), abs=1e-5)
    assert [*ga["score"], *sa["score"]] == pytest.approx([*scores["ga"], *scores["sa"]], abs=1e-6)
    assert ranking.filter(rank=1)["entrant"].to_list() == scores["best"].to_list()


@pytest.mark.parametrize("row", published("t_test").to_dicts(), ids=lambda row: row["measure"])
def test_differences_with_the_papers_mean_and_spread_give_its_t_test(row):
    spread = np.arange(30.0) - 14.5
    found = judging.paired(np.zeros(30), row["mean_difference"] + row["std_dev"] * spread / spread.std(ddof=1))
    assert [found.std_error, found.low, found.high] == pytest.approx(
        [row["std_error"], row["low"], row["high"]], abs=1e-4
    )
    assert (round(found.t, 3), round(found.p_t, 3)) == (row["t"], row["p"])


def test_six_wins_in_six_have_the_chance_of_six_like_coins():
    assert judging.paired(np.zeros(6), np.arange(1.0, 7)).p_wilcoxon == pytest.approx(2 / 2**6)


def test_rounding_is_no_difference_and_a_constant_one_has_no_t():
    costs = np.full(8, 1e6)
    assert judging.paired(costs, costs + 1e-4 * np.arange(8)).p_t == 1
    steady = judging.paired(costs, costs + 50)
    assert math.isnan(steady.p_t)
    assert steady.p_wilcoxon == pytest.approx(2 / 2**8)


def test_holms_correction_keeps_the_order_and_skips_what_is_no_test():
    # 4 x 0.01, 3 x 0.03, 2 x 0.04 raised to the one before, and 1 x 0.7.
    adjusted = judging.holm(np.array([0.04, np.nan, 0.01, 0.7, 0.03]))
    assert adjusted == pytest.approx([0.09, np.nan, 0.04, 0.7, 0.09], nan_ok=True)


def test_the_indicators_of_a_front_are_in_shares_of_each_range():
    # Scaled, the whole front is (0, 1), (0.25, 0.5), (1, 0), and the reference point is (1.1, 1.1).
    whole = np.array([[100.0, 4], [125, 3], [200, 2]])
    yardstick = Yardstick.of([whole, whole[1:2]])
    assert yardstick.hypervolume(whole) == pytest.approx((0.25 * 0.1 + 0.75 * 0.6 + 0.1 * 1.1) / 1.21)
    assert yardstick.igd_plus(whole[1:2]) == pytest.approx((0.25 + 0 + 0.5) / 3)
    assert yardstick.spacing(whole) == pytest.approx(np.std([0.75, 0.75, 1.25], ddof=1))
    assert yardstick.spacing(whole[1:2]) is None


def test_a_name_stays_text_in_markdown_and_latex():
    texts = typeset("t", pl.DataFrame({"who_won": ["<b>|*x*\n_y_", r"[50%] & \input{z}"], "p": [0.012345, None]}))
    assert texts["t.md"].splitlines() == [
        "| who_won | p |",
        "| --- | ---: |",
        r"| \<b\>\|\*x\* \_y\_ | 0.01235 |",
        r"| \[50%\] \& \\input{z} |  |",
    ]
    assert r"{[}50\%] \& \textbackslash{}input\{z\} &  \\" in texts["t.tex"].splitlines()
