"""A restricted Model lowers as the spec with only those scenarios does."""

import pickle

import numpy as np
import pytest

import scndsl
from scndsl.ir.restrict import restrict
from scndsl.lower.lower import lower
from tests.resolve.support import echelon, model, statement

CHANCES = {"u": 0.5, "v": 0.3, "w": 0.2}
NEEDS = {"u": 2, "v": 5, "w": 9}


def spec(names, rules, parents=None):
    total = sum(CHANCES[name] for name in names)
    rows = ";".join(f"{n} {CHANCES[n] / total!r} {NEEDS[n]} {(parents or {}).get(n, '_ _')}" for n in names)
    text = "periods 1..2\n" + statement("scenarios", f"id probability need parent branch_period;{rows}")
    text += echelon(
        "P",
        "id fixed_cost; p 7; q 8",
        "supply = 6; holding_cost = 1; availability = if period == 2 then 2 / need else 1",
    )
    text += echelon("S", "id shortage_cost; x 20", "demand = if period == 2 then need else 1")
    return model(f"{text}route P -> S {{ unit_cost = 1 }}\n{rules}")


def arrays(found):
    program = lower(found).program
    goals = [np.append(goal.coefficients, goal.constant) for goal in program.goals]
    return [program.matrix.toarray(), program.lower, program.upper, program.row_lower, program.row_upper, *goals]


def assert_same(left, right):
    assert left.scenarios.labels == right.scenarios.labels
    for ours, theirs in zip(arrays(left), arrays(right), strict=True):
        assert ours == pytest.approx(theirs)


@pytest.mark.parametrize("names", ["v", "uw", "wu", "uvw"])
@pytest.mark.parametrize(
    "rules",
    [
        "",
        "objective o: minimize cvar(cost, 60%) + worst(cost) + expected(cost)",
        "constraint r: fill_rate >= 50% in 70% of scenarios",
        'var y[t in periods, s in scenarios] <= need[s]\ncost c = need * y\nconstraint r: y >= shortage["x"]',
        'let lost[s in scenarios] = total(shortage["x", s])\nconstraint r: lost <= need / 2',
        'param z ~ normal(need, 1)\nconstraint r: z * open["p"] <= 20 with probability 90%',
    ],
)
def test_a_restricted_model_lowers_as_the_smaller_spec_does(names, rules):
    assert_same(restrict(spec("uvw", rules), ["uvw".index(name) for name in names]), spec(names, rules))


def test_a_rule_written_for_each_scenario_keeps_only_the_rows_of_those_kept():
    rules = 'constraint r[s in scenarios]: total(served["x", s]) >= need[s] / 2'
    assert_same(restrict(spec("uvw", rules), [0, 2]), spec("uw", rules))


def test_scenarios_stay_tied_when_their_parent_is_left_out():
    whole = spec("uvw", "", {"v": "u 2", "w": "u 2"})
    assert_same(restrict(whole, [1, 2]), spec("vw", "", {"w": "v 2"}))


def test_a_kept_scenario_still_knows_its_table_row_and_a_pickled_model_its_header():
    rows = "| id | scenario | demand |\n| X | a | 1 |\n| X | b | 2 |\n| X | c | 3 |"
    model = scndsl.loads(f"scenarios a, b, c\nechelon Stores {{\n{rows}\n}}")._ir
    demand = restrict(model, [2, 0]).sites.groups[0].attributes["demand"]
    assert [demand.place((0, 0, 0, 0, scenario)).line for scenario in (0, 1)] == [6, 4]
    assert pickle.loads(pickle.dumps(demand)).place((0, 0, 0, 0, 0)).line == 3
