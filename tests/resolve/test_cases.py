"""Cases and `--set`."""

import math

import pytest

from tests.resolve.support import echelon, errors, model, near, optimum, refusal, statement, value, warnings

BASE = (
    "periods 1..2\nparam rate = 2\nparam twice = 2 * rate\nparam w[c in S] = 10 * k[c]\n"
    + echelon("D", "id option capacity fixed_cost; d S 5 1; d L 9 2; e S 4 3", "supply = 9")
    + echelon("S", "id period demand k; x 1 1 1; x 2 2 1; y 1 3 2; y 2 4 2")
    + "route D -> S { km = k[to]; unit_cost = twice * km }\n"
)
INF = math.inf


@pytest.mark.parametrize(
    ("change", "expression", "over", "expected"),
    [
        ("rate = 5", "unit_cost[l, period = 1]", "l in lanes", [10, 20, 10, 20]),
        ("rate += 1; rate *= 10; rate = rate - 5", "twice", "", 50),
        ('k["x"] = 7', "w[c]", "c in S", [[70, 70], [20, 20]]),
        ('w["y", period = 2] += 1', "w[c]", "c in S", [[10, 10], [20, 21]]),
        ("demand[c in S] *= 2", "demand[c]", "c in S", [[2, 4], [6, 8]]),
        ("demand[c in S, period = 2] += 10", "demand[c]", "c in S", [[1, 12], [3, 14]]),
        ("demand[c in S, t in periods if t > 1] = demand[c, t - 1]", "demand[c]", "c in S", [[1, 1], [3, 3]]),
        ("demand[c in S if demand[c] > 1] = 0", "demand[c]", "c in S", [[1, 0], [0, 0]]),
        ('demand["x", period = 1] = 10 * demand["x"]', "demand[c]", "c in S", [[10, 2], [3, 4]]),
        ("demand[c in S, t in periods] = t * demand[c]", "demand[c]", "c in S", [[1, 4], [3, 8]]),
        ("demand[c in S, period = 1 if demand[c] > 1] = 0", "demand[c]", "c in S", [[1, 2], [0, 4]]),
        ('unit_cost["d", "y"] = 0', "unit_cost[l]", "l in lanes", [[4, 4], [0, 0], [4, 4], [8, 8]]),
        ('km[l in D -> S if from[l] == "e"] *= 10', "unit_cost[l, period = 1]", "l in lanes", [4, 8, 40, 80]),
        ('unit_cost[a in D, "x"] += 1', "unit_cost[l, period = 1]", "l in lanes", [5, 8, 5, 8]),
        ('capacity["d", option = "L"] = 1', 'capacity["d", option = o, period = 1]', 'o in {"S", "L"}', [5, 1]),
        ("capacity[a in D] *= 2", 'capacity[a, option = "S", period = 1]', "a in D", [10, 8]),
        ('capacity["x"] = 6', "capacity[c, period = 1]", "c in S", [6, INF]),
        ('capacity["d", "x"] = 6', "capacity[l, period = 1]", "l in lanes", [6, INF, INF, INF]),
        ("capacity[c in sites] *= 0.5", "capacity[c, period = 1]", "c in S", [INF, INF]),
        ('availability["e", period = 2] = 0', "availability[a]", "a in D", [[1, 1], [1, 0]]),
        ('status["d"] = "closed"', 'status[a] == "candidate"', "a in D", [0, 1]),
        ('fixed_cost["x"] = 1', 'status[c] == "candidate"', "c in S", [1, 0]),
        ("discount[t in periods] = 0.5 ^ t", "discount", "", [0.5, 0.25]),
        ("discount[period = 2] *= 0.5", "discount", "", [1, 0.5]),
        ("discount[t in periods] = discount / t", "discount", "", [1, 0.5]),
    ],
)
def test_a_change_holds_and_what_is_computed_from_it_follows(change, expression, over, expected):
    assert value(BASE, expression, over, set=change) == near(expected)


def test_members_that_a_case_does_not_name_keep_a_feature_off():
    assert model(BASE, set='shortage_cost["y"] = 3').sites.may_fall_short.ravel().tolist() == [False] * 3 + [True]


def test_cases_apply_in_order_and_the_flag_comes_last():
    text = BASE + "case a { rate += 1 }\ncase b { rate *= 10 }\ncase broken { nothing = 1 }"
    assert value(text, "rate", cases=["b", "a"], set="rate *= 2") == 42


@pytest.mark.parametrize(
    ("text", "expression"),
    [
        ("periods 1..n", "count(periods)"),
        ("scenarios 1..n", "count(scenarios)"),
        ("products 1..n", "count(products)"),
        ("set I = 1..n", "count(I)"),
        ("scenarios sample n seed n\nparam r ~ uniform(0, 1)", "count(scenarios)"),
        ("periods 1..n\n" + statement("scenarios", "id parent branch_period; a _ _; b a 2"), "count(periods)"),
        (echelon("S", "id; a; b; c") + "route S -> S where n > 2", "count(lanes) / 2"),
    ],
)
def test_a_case_may_change_a_param_that_sets_the_size_of_the_model(text, expression):
    assert value(f"param n = 2\n{text}", expression, set="n = 3") == 3


def test_a_case_changes_probabilities():
    text = statement("scenarios", "id probability; a 0.5; b 0.5")
    assert value(text, "probability", set='probability["a"] = 0.9; probability[scenario = "b"] = 0.1') == [0.9, 0.1]


def test_a_change_to_a_parent_reaches_its_children_until_they_branch():
    text = (
        "periods 1..2\n"
        + statement("scenarios", "id parent branch_period; a _ _; b a 2")
        + echelon("S", "id demand; x 1")
    )
    assert value(text, 'demand["x"]', set='demand["x", scenario = "a"] = 5') == [[5, 5], [5, 1]]
    assert value(text, 'demand["x"]', set='demand["x", scenario = "b"] = 5') == [[1, 1], [1, 5]]


@pytest.mark.parametrize(("period", "is_lost"), [(1, True), (2, False)])
def test_a_change_to_a_child_before_it_branches_gets_a_warning(period, is_lost):
    tree = "periods 1..2\n" + statement("scenarios", "id parent branch_period; a _ _; b a 2")
    change = f'demand["x", scenario = "b", period = {period}] = 5'
    assert ("no effect" in warnings(tree + echelon("S", "id demand supply; x 1 9"), set=change)) == is_lost


FLAKY = "param up = 90%\n" + echelon("D", "id supply; d 1; e 1") + "reliability D = up\nscenarios enumerate\n"


@pytest.mark.parametrize(
    ("change", "expected"),
    [
        ("up = 50%", [0.5, 0.5]),
        ('uptime["e"] = 1', [0.9, 1]),
        ("uptime[a in D] *= 0.5", [0.45] * 2),
        ('loss["d"] = 0.5', [0.95, 0.9]),
    ],
)
def test_a_case_changes_random_outages(change, expected):
    assert value(FLAKY, "expected(availability[a])", "a in D", set=change) == near(expected)


def test_a_listed_scenario_stands_for_all_that_are_made_from_it():
    text = FLAKY + "scenarios lo, hi"
    assert value(text, 'expected(supply["d"])', set='supply["d", scenario = "hi"] = 3') == pytest.approx(2)
    assert value(text, 'expected(supply["d"])', set='supply["d", s in scenarios if s == "hi"] = 3') == pytest.approx(2)


RULES = """
var x <= 9
constraint few: x <= 4
objective most: maximize x
case free { few = false }
case fewer { few = false; constraint few: x <= 2 }
case turned { constraint some: x >= 1; objective most: minimize x }
"""


@pytest.mark.parametrize(
    ("cases", "expected"), [([], 4), (["free"], 9), (["fewer"], 2), (["turned"], 1), (["fewer", "free"], 9)]
)
def test_a_case_drops_and_adds_constraints_and_replaces_objectives(cases, expected):
    assert optimum(RULES, cases=cases) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ("rat = 1", "Did you mean rate?"),
        ("demand = 1", "Say whose"),
        ('demand["w"] = 1', "no site called w"),
        ('demand["x", period = 1] = -1', "cannot be negative"),
        ('demand["x"] = "lots"', "not a number"),
        ('status["d"] = "shut"', "must be open"),
        ('status["d"] *= 2', "Use `=`"),
        ('open["d"] = 1', "set its `status`"),
        ('k["d"] = 1', "D has no k"),
        ('capacity["d", option = "XL"] = 1', "no option called XL"),
        ("rate = twice", "needs itself"),
    ],
)
def test_a_fault_in_a_case_is_one_located_error(change, words):
    assert words in refusal(f"{BASE}case it {{ {change} }}", cases="it")


@pytest.mark.parametrize(
    "change", ['capacity["x", product = "A"] = 1', "capacity[c in S] *= size", 'initial_stock["x", period = 1] = 1']
)
def test_a_key_that_an_attribute_cannot_have_is_blamed_on_the_case_that_adds_it(change):
    text = 'products A, B { size = if id == "A" then 1 else 2 }\nperiods 1..2\n'
    text += echelon("S", "id capacity initial_stock; x 5 5")
    (error,) = errors(text, set=f'{change}; capacity["x"] += 1')
    assert (error.span.file, error.span.offset < len(change), "table" in error.hint) == ("--set", True, False)


def test_a_change_to_no_member_gets_a_warning():
    assert "no member" in warnings(BASE, set="demand[c in S if k[c] > 5] = 0")
