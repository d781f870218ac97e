"""Vars, lets, cost lines, constraints and objectives."""

from statistics import NormalDist

import numpy as np
import pytest

import scndsl
from tests.resolve.support import echelon, model, optimum, refusal, solved, statement, warnings

# Each period 2 units go to x and 3 to y, at a cost of 1 each.
NETWORK = (
    statement("periods", "id discount rate; 1 1 10; 2 0.5 20")
    + echelon("P", "id supply; p 99")
    + echelon("S", "id demand; x 2; y 3; z 0")
    + statement("route P -> S", "from to unit_cost km; p x 1 10; p y 1 100")
    + "var one >= 1 <= 1\nvar each[t in periods] >= t <= t\n"
)


@pytest.mark.parametrize(
    ("expression", "expected"),
    [
        ("total(flow[l] * km[l] for l in lanes)", 2 * 320),
        ("total(km[a, b] * flow[a, b] for a in P, b in S)", 2 * 320),
        ("sum(km[a, b] * total(flow[a, b]) for a in P, b in S)", 2 * 320),
        ("total(km[a, b] * flow[a, b] + flow[a, b] for a in P, b in S)", 2 * 325),
        ('total(flow["p", "z"]) + flow["p", "y", period = 2]', 3),
        ("total(open[d] for d in sites) + total(open[l] for l in lanes)", 8 + 4),
        ("total(served[c] - demand[c] + 1 for c in S)", 3),
        ("total(one + each)", 4),
        ("total(max(one, each))", 3),
        ("sum(one + each[t] for t in periods)", 5),
        ("sum(each[t] - each[t - 1] for t in periods if t > 1)", 1),
        ("total(if rate > 10 then each else one)", 3),
        ("cost + fill_rate", 7.5 + 1),
    ],
)
def test_a_let_reports_its_value(expression, expected):
    assert solved(f"{NETWORK}let z = {expression}").values["z"] == pytest.approx(expected)


@pytest.mark.parametrize(
    ("expression", "expected"),
    [
        ("30 * one", 30),
        ("each", 1 + 1),
        ("rate * one", 10 + 10),
        ("total(each) + one", 2 + 1),
        ("2 * total(each) / 4", 1),
        ("sum(one for t in periods)", 1.5),
        ("sum(each[t] for t in periods if t > 1)", 1),
        ("sum(flow[l] for l in lanes) - 1", 7.5 - 1),
        ("total(flow[l, t] for l in lanes, t in periods)", 7.5),
        ("3 * whole", 6),
        ("by_period", 2 + 1.5),
        ("sum(by_period[t] for t in periods)", 2 + 1.5),
        ("if count(S) > 1 then total(each) else 0", 2),
        ("expected(total(each))", 2),
    ],
)
def test_a_cost_line_is_discounted_wherever_its_period_is_known(expression, expected):
    best = solved(
        f"{NETWORK}let whole = total(each)\nlet by_period[t in periods] = each[t] + 1\ncost extra = {expression}"
    )
    assert best.costs["extra"] == pytest.approx(expected)
    assert best.objectives["cost"] == pytest.approx(7.5 + expected)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("var x: integer <= 2.5\nobjective o: maximize x", 2),
        ("var x: binary\nobjective o: maximize 3 * x", 3),
        ("var x >= -4\nobjective minimize x", -4),
        ("var x[i in 1..4 if i != 2] <= i\nobjective o: maximize sum(x[i] for i in 1..4 if i != 2)", 8),
        ("periods 1..3\nparam c[t in periods] = 5 - t\nvar x <= c\nobjective maximize x", 2),
        ("periods 1..3\nparam c[t in periods] = 5 - t\nvar x\nconstraint r: x <= c\nobjective maximize x", 2),
        ("periods 1..3\nparam c[t in periods] = 3 - t\nvar x[i in 1..1 if c > 0] <= c\nobjective o: maximize x[1]", 1),
        ("var x <= 9\nconstraint r: x <= unlimited\nobjective maximize x", 9),
        ("var x <= 9\nconstraint r[i in 1..0]: x <= i\nobjective maximize x", 9),
        ("var x[i in 1..0]\nvar y <= 1\nobjective o: maximize y + sum(x[i] for i in 1..0)", 1),
        ('scenarios a, b\nvar x[s in scenarios] <= if s == "a" then 1 else 3\nobjective maximize x', 2),
        ("var x[i in 1..2] >= i\nparam cost[i in 1..2] = 10 * i\ncost all = sum(cost[i] * x[i] for i in 1..2)", 50),
        ("var x[i in 1..3] >= i\nobjective o: minimize max(x[i] for i in 1..3 if i < 3)", 2),
    ],
)
def test_algebra_alone_reaches_its_optimum(text, expected):
    assert optimum(text) == pytest.approx(expected)


def test_a_var_over_lanes_and_periods_may_be_named_by_the_lanes_ends():
    text = NETWORK + "var v[l in lanes, t in periods] >= km[l] * t\ncost c = total(v[l] for l in lanes)\n"
    values = solved(text + 'let a = total(v["p", "y"])\nlet b = v["p", "x", 2]').values
    assert (values["a"], values["b"]) == pytest.approx((300, 20))


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("objective o: minimize each", "total(each)"),
        ("objective minimize 2 * one", "needs a name"),
        ("objective minimize cost\nobjective maximize cost", "declared twice"),
        ("constraint r: one < 2", "strict"),
        ("constraint r: one >= unlimited", "never hold"),
        ("constraint r[d in P]: outflow[d] <= capacity[d] * open[d]", "d = p"),
        ("constraint r: one <= 2 in 120% of scenarios", "at most 100%"),
        ("constraint r: one <= 2 with probability 95%", "no `normal` param"),
        ("var v[c in S] >= 3 <= demand[c] + 1", "for z"),
        ("var v[c in S, t in periods]\nconstraint r[c in S, d in P]: v[c, d] <= 1", "too many"),
        ("var flow", "built in"),
        ("param cost = 5", "built in"),
        ("cost transport = one", "built-in cost line"),
        ("cost tax = 0.1 * cost", "needs itself"),
        ("let a = b\nlet b = a + one", "a needs itself, through b"),
        ("param p = one", "is a decision"),
        ("let big = one * 1e200 * 1e200", "too large"),
    ],
)
def test_a_fault_in_a_rule_is_one_located_error(text, words):
    assert words in refusal(NETWORK + text)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("constraint r: total(each) <= 9 * each", "leaves the period free in another"),
        ("constraint r[t in periods]: each <= 5", "add t to the subscript"),
        ("cost c = discount * each", "discounted twice"),
    ],
)
def test_a_likely_slip_in_a_rule_gets_a_warning(text, words):
    assert words in warnings(NETWORK + text)


NEEDS = statement("set C", "id mean sd; a 10 3; b 20 4") + "param need[c in C] ~ normal(mean[c], sd[c])\n"
NEEDS += "param other ~ normal(5, 12)\nparam level = 95%\nvar room\nvar one >= 1 <= 1\nobjective minimize room\n"


@pytest.mark.parametrize(
    ("left", "extra", "mean", "deviation"),
    [
        ("sum(need[c] for c in C)", "", 30, 5),
        ("sum(need[c] * one for c in C) + other", "", 35, 13),
        ('need["a"] + 2 * need["a"] * one', "", 30, 9),
        ('need["b"] - need["a"] + need["b"] - need["b"]', "", 10, 5),
        ("sum(twice[c] for c in C) / 4", "let twice[c in C] = 2 * need[c] * one", 15, 2.5),
        ("total(need[c] for c in C)", "periods 1..4", 120, 10),
        ('total(need["b", t] * t for t in periods if t > 2)', "periods 1..4", 140, 20),
        ("sum(need[c] for c in C)", "case it { need[c in C] *= 2 }", 60, 10),
        ("sum(need[c] for c in C)", 'case it { need["a"] = 1; need["b"] += 1 }', 22, 4),
        ("sum(need[c] for c in C)", 'case it { sd["a"] = 0; mean["b"] = 0 }', 10, 4),
    ],
)
def test_a_probability_keeps_its_quantile_of_the_deviation_to_spare(left, extra, mean, deviation):
    text = f"{NEEDS}{extra}\nconstraint fits: {left} <= room with probability level"
    result = scndsl.loads(text, cases=["it"] if "case" in extra else []).solve(backend="scip")
    assert result.best.objectives["room"] == pytest.approx(mean + NormalDist().inv_cdf(0.95) * deviation, rel=1e-4)


def test_a_row_with_probability_95_holds_in_95_percent_of_fresh_draws():
    text = NEEDS.replace(
        "objective minimize room", "var share[c in C] <= 1\nobjective o: maximize total(share[c] for c in C)"
    )
    text += 'let a = share["a"]\nlet b = share["b"]\n'
    text += "constraint fits: 25 >= sum(need[c] * share[c] for c in C) with probability 95%"
    values = scndsl.loads(text).solve(backend="scip").best.values
    fresh = np.random.default_rng(1).normal([10, 20], [3, 4], (200_000, 2))
    assert (fresh @ [values["a"], values["b"]] <= 25).mean() == pytest.approx(0.95, abs=0.002)


@pytest.mark.parametrize(
    ("rule", "words"),
    [
        ("constraint r: other * other <= room with probability 95%", "linear in other"),
        ("constraint r: other == room with probability 95%", "equality"),
        ("constraint r: other <= room with probability 40%", "at least 50%"),
        ("constraint r: other <= room", "needs a sample"),
        ("param bad ~ normal(1, -1)", "negative"),
    ],
)
def test_a_probability_that_has_no_cone_is_refused(rule, words):
    assert words in refusal(NEEDS + rule)


def test_an_objective_takes_the_name_of_its_single_word():
    assert [each.name for each in model(NETWORK + "objective maximize profit").objectives] == ["profit"]
