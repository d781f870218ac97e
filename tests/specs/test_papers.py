"""The papers' specs reach optima that were computed without scndsl."""

import math
import runpy
from collections import Counter

import pytest

import scndsl
from tests.specs.shipped import PAPERS, case_names


def optimum(paper, size, **flags):
    model = scndsl.load(PAPERS / f"{paper}.scn", data=PAPERS / paper / size)
    result = model.solve(**flags)
    assert (result.status, model.warnings) == ("optimal", ())
    return result.best


@pytest.mark.parametrize(
    ("paper", "size", "objective", "known"),
    [
        ("reliable_four_tier", "S1", "cost", 3_102_553.218),
        ("epq_rework", "1", "cost", 146_208.411),
        ("epq_rework", "2", "cost", 687_784.429),
        ("disrupted_dcs", "1", "cost", 1_210_860.55),
        ("disrupted_dcs", "2", "cost", 1_534_881.74),
        ("disrupted_dcs", "3", "cost", 1_693_395.80),
        ("disrupted_dcs", "1", "dc_reliability", 1.53),
        ("disrupted_dcs", "2", "dc_reliability", 2.5013),
        ("disrupted_dcs", "3", "dc_reliability", 2.5381),
    ],
)
def test_a_paper_reaches_its_known_optimum(paper, size, objective, known):
    best = optimum(paper, size, objective=objective, gap=1e-6)

    assert best.objectives[objective] == pytest.approx(known, rel=2e-6)


GOALS = ("cost", "flow_time", "satisfaction", "flexibility")


@pytest.mark.parametrize(
    ("leading", "row", "warehouses"),
    [
        ("cost", (2_695_046.98, 2_201_860, 35.91432, 11_154), {"W2"}),
        ("flow_time", (2_982_352.7, 1_572_740, 28.79929, 27_534), {"W1", "W2", "W3", "W4"}),
        ("satisfaction", (4_166_352.8, 3_825_050, 72, 466), {"W2", "W4"}),
        ("flexibility", (2_878_474.7, 1_988_930, 28.59792, 27_534), {"W1", "W2", "W3", "W4"}),
    ],
)
def test_priorities_give_the_pay_off_table_of_transient_demand(leading, row, warehouses):
    ranked = [leading, *(goal for goal in GOALS if goal != leading)]

    best = optimum("transient_demand", "paper", priority=ranked, backend="highs")

    assert best.objectives == pytest.approx(dict(zip(GOALS, row, strict=True)), rel=1e-5)
    assert set(best.open_sites.filter(echelon="Warehouses")["id"]) == warehouses


def test_the_scenario_table_has_the_published_probabilities():
    # The table is the same for any design, and a fixed one is quick to solve.
    all_open = ['status[n in sites] = "open"', 'status[l in lanes] = "open"']
    table = scndsl.load(PAPERS / "four_tier_scenarios.scn", set=all_open).solve().best.scenarios
    published = {0: 0.159432, 2: 0.001968, 3: 0.000219, 4: 0.000024, 5: 0.000003}

    found = Counter(
        (len(down.split(";")) if down else 0, round(p, 6)) for down, p in table["down", "probability"].rows()
    )

    assert table.height == 384
    assert table["probability"].sum() == pytest.approx(1)
    for failures, probability in published.items():
        assert found[failures, probability] == 3 * math.comb(7, failures)  # three trends, and seven things can fail


@pytest.mark.parametrize("case", case_names(PAPERS / "four_tier_scenarios.scn"))
def test_each_sensitivity_case_of_the_scenario_table_reads_without_a_warning(case):
    assert scndsl.load(PAPERS / "four_tier_scenarios.scn", cases=case).warnings == ()


@pytest.mark.parametrize(
    "shipped",
    sorted({table.parent for generator in PAPERS.glob("*/generate.py") for table in generator.parent.glob("*/*.csv")}),
    ids=lambda folder: f"{folder.parent.name}-{folder.name}",
)
def test_a_generator_reproduces_the_shipped_tables(shipped, tmp_path):
    def tables(folder):
        return {table.name: table.read_text(encoding="utf-8") for table in folder.iterdir()}

    runpy.run_path(str(shipped.parent / "generate.py"))["generate"](shipped.name, tmp_path, seed=1)

    assert tables(tmp_path) == tables(shipped)
