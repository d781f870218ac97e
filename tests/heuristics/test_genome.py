"""Genomes stand for consistent designs, and the best of them all is the optimum."""

import itertools
from pathlib import Path

import numpy as np
import pytest

import scndsl
import scndsl_pymoo
from tests.properties.cases import USUAL_SEEDS, agree, case
from tests.properties.oracle import Answer, rewards_unlimited_flow
from tests.properties.render import render

FEATURES = Path(__file__).parents[1] / "golden" / "features"
MOST_GENOMES = 40
STRIDE = 8


def every_genome(problem):
    values = [np.arange(low, high + 1) for low, high in zip(problem.xl, problem.xu, strict=True)]
    return np.array(list(itertools.product(*values)), float)


def drawn_cases():
    for seed in USUAL_SEEDS[::STRIDE]:
        network, expected = case(seed)
        if expected.status in ("optimal", "infeasible") and not rewards_unlimited_flow(network):
            yield render(network), expected


def test_the_best_of_all_genomes_is_the_optimum_by_brute_force():
    compared = 0
    for spec, expected in drawn_cases():
        with scndsl_pymoo.problem(scndsl.loads(spec), gap=1e-9) as problem:
            if np.prod(problem.xu - problem.xl + 1) > MOST_GENOMES:
                continue
            problem.evaluate(every_genome(problem))
            found = [each.objectives["goal"] for each in problem.result().solutions]

        assert agree(Answer("optimal", found[0]) if found else Answer("infeasible"), expected), spec
        compared += 1
    assert compared >= 5


@pytest.mark.parametrize("feature", ["site_statuses", "lane_statuses", "options", "flexible_options"])
def test_any_genes_meet_the_rows_about_opening(feature):
    with scndsl_pymoo.problem(scndsl.load(FEATURES / f"{feature}.scn")) as problem:
        genome, program = problem.genome, problem.genome.program
    draws = np.random.default_rng(0).uniform(problem.xl - 1, problem.xu + 1, (200, problem.n_var))
    names = np.repeat([each.name for each in program.row_families], [len(each) for each in program.row_families])
    rows = np.flatnonzero((abs(program.matrix) @ ~genome.is_gene == 0) & ~np.char.startswith(names, "covers"))

    genomes = genome.tidy(draws)
    activity = (program.matrix[rows] @ genome.columns_of(genomes).T).T

    assert len(np.unique(genomes, axis=0)) > 1
    assert (genome.tidy(genomes) == genomes).all()
    assert ((program.row_lower[rows] <= activity) & (activity <= program.row_upper[rows])).all()


def test_a_rule_on_genes_alone_is_repaired():
    model = scndsl.loads("""
        var pick[k in 1..30]: binary
        constraint three: sum(pick[k] for k in 1..30) == 3
        objective low: minimize sum(k * pick[k] for k in 1..30)
    """)
    with scndsl_pymoo.problem(model) as problem:
        genomes, misses = problem.evaluate(np.array([[0.0] * 30, [1.0] * 30]), return_values_of=["genome", "G"])

    assert genomes.sum(axis=1).tolist() == [3, 3]
    assert not misses.any()


DEPOTS = """
    echelon Depots {
      | id | supply | fixed_cost |
      | A  | 10     | 5          |
      | B  | 30     | 7          |
      | C  | 100    | 9          |
    }
    echelon Stores {
      | id   | demand |
      | York | 50     |
    }
    route Depots -> Stores { unit_cost = if from == "C" then 1 else 2 }
"""


def test_infeasibility_is_the_share_of_a_limit_that_cannot_be_met():
    model = scndsl.loads("""
        var lines: integer <= 5
        var made[k in 1..2]
        constraint room[k in 1..2]: made[k] <= 10 * lines
        constraint need: made[1] + made[2] >= 50
        objective outlay: minimize lines + made[1]
    """)
    with scndsl_pymoo.problem(model) as problem:
        _, misses = problem.evaluate(np.array([[0.0], [1.0], [2.0], [3.0]]))

    assert misses[:, 0] == pytest.approx([50 / 50, 30 / 50, 10 / 50, 0])


def test_what_is_open_and_unused_is_closed_and_a_design_is_decoded_once():
    # A gene is the period of opening: 0 is now and 1 is never.
    with scndsl_pymoo.problem(scndsl.loads(DEPOTS)) as problem:
        for designs in ([[0, 0, 0], [0.2, 0, 0]], [[1, 1, 0]]):
            scores, genomes = problem.evaluate(np.array(designs, float), return_values_of=["F", "genome"])
            assert (scores == 9 + 50).all()
            assert (genomes == [1, 1, 0]).all()

        assert problem.result().statistics == {"genomes": 3, "decodes": 1, "solves": 1}


def test_a_count_is_cut_to_what_the_flows_need():
    model = scndsl.loads("""
        var trucks: integer <= 100
        var load >= 50
        constraint fits: load <= 24 * trucks
        objective hire: minimize 300 * trucks + load
    """)
    with scndsl_pymoo.problem(model) as problem:
        assert problem.result([80]).best.objectives["hire"] == 3 * 300 + 50
