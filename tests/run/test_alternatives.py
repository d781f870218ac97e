import itertools
import json

import numpy as np
import pytest

import scndsl
from scndsl.report.summary import render
from tests.plugins.programs import backend_called

PERIODS = 2
# The periods in which a site of each status may be open.
SPELLS = {
    "candidate": [(0, 0), (0, 1), (1, 1)],
    "existing": [(0, 0), (1, 0), (1, 1)],
    "flexible": [(0, 0), (0, 1), (1, 0), (1, 1)],
    "open": [(1, 1)],
}
THREE = """
echelon Depots {
  | id | supply | fixed_cost |
  | A  | 10     | 10         |
  | B  | 10     | 25         |
  | C  | 10     | 70         |
}
echelon Stores {
  | id | demand |
  | X  | 10     |
}
route Depots -> Stores
"""


def drawn(seed):
    """Depots with no limit on supply, and the cost of the best plan for each set of them, by trying every plan."""
    random = np.random.default_rng(seed)
    statuses = random.choice(list(SPELLS), 4, p=[0.3, 0.3, 0.3, 0.1])
    statuses[0] = "flexible"
    running, carriage = random.integers(1, 40, (4, PERIODS)), random.integers(1, 30, (4, 3))
    lines = ["periods 1..2", "echelon Depots {", "| id | status |"]
    lines += [f"| D{d} | {status} |" for d, status in enumerate(statuses)]
    lines += ["", "| id | period | operating_cost |"]
    lines += [f"| D{d} | {t + 1} | {cost} |" for (d, t), cost in np.ndenumerate(running)]
    lines += ["supply = unlimited", "}", "echelon Stores {", "| id |", "| S0 |", "| S1 |", "| S2 |", "demand = 1", "}"]
    lines += ["route Depots -> Stores {", "| from | to | unit_cost |"]
    lines += [f"| D{d} | S{s} | {cost} |" for (d, s), cost in np.ndenumerate(carriage)]
    best = {}
    for plan in map(np.array, itertools.product(*(SPELLS[each] for each in statuses))):
        if plan.any(axis=0).all():
            cost = (plan * running).sum() + sum(carriage[plan[:, t] == 1].min(axis=0).sum() for t in range(PERIODS))
            sites = frozenset(f"D{d}" for d in np.flatnonzero(plan.any(axis=1)))
            best[sites] = min(cost, best.get(sites, np.inf))
    return scndsl.loads("\n".join([*lines, "}"])), best


def depots(solution):
    return frozenset(solution.open_sites.filter(echelon="Depots")["id"])


@pytest.mark.parametrize("seed", range(9))
def test_the_best_designs_are_those_of_brute_force(seed):
    model, best = drawn(seed)
    backend = backend_called(["highs", "scip", "gurobi"][seed % 3]).name

    result = model.solve(alternatives=6, backend=backend, gap=0)

    costs = [each.objectives["cost"] for each in result.solutions]
    assert costs == pytest.approx(sorted(best.values())[:6])
    assert costs == pytest.approx([best[depots(each)] for each in result.solutions])
    assert len(set(map(depots, result.solutions))) == len(costs)
    assert result.status == "optimal"


def test_the_sites_in_all_and_in_none_are_named(tmp_path):
    spec = (
        THREE.replace("| X  | 10 ", "| X  | 15 ")
        .replace("| A  | 10 ", "| A  | 12 ")
        .replace("| 10     | 25", "| 4 | 25")
    )

    result = scndsl.loads(spec).solve(alternatives=2)
    result.write(tmp_path)

    # 15 units need A and B for 35, or A and C for 80.
    written = json.loads((tmp_path / "result.json").read_text())
    assert [each["objectives"]["cost"] for each in written["solutions"]] == pytest.approx([35, 80])
    assert written["alternatives"]["in_all"] == [{"echelon": "Depots", "id": "A"}]
    assert (written["alternatives"]["in_none"], "complete" in written) == ([], False)
    assert (tmp_path / "alternatives.csv").read_text().split() == ["solution,cost", "1,35.0", "2,80.0"]
    assert "Open in all: A" in render(result)


def test_asking_for_more_than_there_are_gives_all_and_says_so():
    result = scndsl.loads(THREE).solve(alternatives=20)

    assert [each.objectives["cost"] for each in result.solutions] == pytest.approx([10, 25, 35, 70, 80, 95, 105])
    assert (result.status, result.alternatives["no_more"]) == ("optimal", True)
    assert "There are only 7 designs" in render(result)


def test_a_nonlinear_model_has_alternatives_too():
    spec = THREE + "cost crowding = total(flow[l] ^ 2 for l in lanes)"

    result = scndsl.loads(spec).solve(alternatives=3, backend="scip")

    # One depot pays 100 for crowding, and two pay 50.
    assert [each.objectives["cost"] for each in result.solutions] == pytest.approx([85, 110, 125], rel=1e-4)


@pytest.mark.parametrize(
    ("spec", "flags", "words"),
    [
        ("var x <= 1\nobjective most: maximize x", {}, "No site is a choice"),
        (THREE + "objective minimize cost\nobjective few: minimize sum(open[d] for d in Depots)", {}, "--objective"),
        (THREE, {"backend": "epsilon"}, "Use a solver"),
    ],
)
def test_what_has_no_ranking_of_designs_is_refused(spec, flags, words):
    with pytest.raises(scndsl.SpecError, match=words):
        scndsl.loads(spec).solve(alternatives=2, **flags)


def test_alternatives_keep_a_nonlinear_term_that_reads_another():
    wear = "cost wear = sum(outflow[d] * outflow[d] * outflow[d] / 100 for d in Depots)"

    result = scndsl.loads(THREE + wear).solve(alternatives=3, backend="scip")

    # One depot sends all 10, which wears 10. A and B together send 5 each, which wears 2 * 1.25.
    assert result.status == "optimal"
    assert [each.objectives["cost"] for each in result.solutions] == pytest.approx([10 + 10, 25 + 10, 35 + 2.5], 1e-3)
