import itertools

import numpy as np
import pytest

import scndsl
from scndsl_common import driver, light
from tests.plugins.programs import backend_called


@pytest.fixture
def budgets(monkeypatch):
    """The light nodes of each search that reaches a solver."""
    seen, watch = [], driver.SolverSession._watch
    monkeypatch.setattr(
        driver.SolverSession, "_watch", lambda self, run: seen.append(run.light_nodes) or watch(self, run)
    )
    return seen


def knapsack():
    """Gains so near the weights that it takes much branching, and its optimum by trying every choice."""
    random = np.random.default_rng(1)
    weights = random.integers(1000, 9000, (3, 15))
    gains, room = weights.sum(axis=0) + random.integers(0, 50, 15), weights.sum(axis=1) // 2
    choices = np.array(list(itertools.product((0, 1), repeat=15)), np.int32)

    def total(row):
        return " + ".join(f"{each} * x[{n}]" for n, each in enumerate(row, 1))

    rows = [f"constraint fits{k}: {total(row)} <= {room[k]}" for k, row in enumerate(weights)]
    spec = "\n".join(["var x[i in 1..15]: binary", *rows, f"objective gain: maximize {total(gains)}"])
    return scndsl.loads(spec), (choices @ gains)[(choices @ weights.T <= room).all(axis=1)].max()


@pytest.mark.parametrize("name", ["highs", "scip", "gurobi"])
def test_a_light_search_that_runs_out_is_finished_by_a_full_one(name, budgets, monkeypatch):
    backend_called(name)
    model, optimum = knapsack()
    monkeypatch.setattr(light.LightSearches, "next_nodes", lambda self: 2)

    result = model.solve(backend=name, gap=0)

    assert budgets == [2, 0]
    assert (result.status, result.best.objectives["gain"]) == ("optimal", optimum)


def test_a_users_own_parameters_rule_out_a_light_search(budgets):
    model = scndsl.loads("var x: integer <= 7.5\nobjective most: maximize x")

    model.solve(backend="highs")
    model.solve(backend="highs", options={"presolve": "off"})

    assert [each > 0 for each in budgets] == [True, False]


def test_light_searches_stop_once_they_keep_running_out():
    searches = light.LightSearches(knapsack()[0]._program({}), at_first=False)
    tried = []

    for has_finished in (None, True, False, False, False, None):
        tried.append(searches.next_nodes() > 0)
        if has_finished is not None:
            searches.note(has_finished=has_finished)

    assert tried == [False, True, True, True, True, False]
