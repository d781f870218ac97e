"""Params, sets, subscripts, conditions and functions, on data."""

import itertools
import math
import random

import pytest

from scndsl.resolve import indices
from tests.resolve.support import echelon, frame, model, near, refusal, statement, value, warnings

BASE = (
    statement("products", "id size; a 1; b 2")
    + statement("periods", "id rate; 2020 1; 2025 2; 2030 4")
    + statement("scenarios", "id probability boost; lo 0.5 1; mid 0.3 2; hi 0.2 10")
    + echelon("P", "id supply zone k; p 9 n 1; q 8 s 2")
    + echelon("S", "id demand zone k; x 1 n 3; y 2 s 4; z 0 s 5")
    + statement("route P -> S as Road", "from to unit_cost; p x 1; p y 2; q y 3")
    + statement("route P -> S as Rail", "from to unit_cost; q y 7; q z 8")
    + statement("set Zones", "id duty; s 20; n 10")
    + 'set Kinds = {"van", "truck"}\nset South = {c in S if zone[c] == "s"}\nset None = {c in S if k[c] > 9}\n'
    + statement("param toll[i in P, v in Kinds]", "v i toll; van q 3; truck p 2; van p 1; truck q 4")
    + statement("param fee[l in Road]", "to from fee; y q 30; x p 10; y p 20")
    + statement("param plan[t in periods]", "t plan; 2030 300; 2020 100; 2025 200")
    + "param start = first(periods)\nparam side[c in S] = zone[c]\n"
)


@pytest.mark.parametrize(
    ("expression", "over", "expected"),
    [
        ("1_000.5 + 95% + 1e2 - 2 ^ 3 ^ 0 - -2 ^ 2", "", 1000.5 + 0.95 + 100 - 2 + 4),
        ("sqrt(16) + exp(0) + log(exp(2)) + abs(-3) + min(4, 2, 3) + max(-1, -2)", "", 4 + 1 + 2 + 3 + 2 - 1),
        ("min(unlimited, 3) + 1 / unlimited + 0 * unlimited", "", 3),
        ('capacity["p"] * (1 - rate / 8) > 5', "", [1, 1, 1]),
        ("count(sites) + 10 * count(P -> S) + 100 * count(Rail) + 1000 * count(None)", "", 255),
        ("count(P + S) + 10 * count(S + South) + 100 * count(2..4) + 1000 * count(4..2)", "", 335),
        ("count(1..7% * 100)", "", 7),
        ("count({c in S if k[c] > 2 + k[i]})", "i in P", [2, 1]),
        ("toll[i, v]", "i in P, v in Kinds", [1, 2, 3, 4]),
        ('toll["q", "van"] + toll[first(P), last(Kinds)]', "", 5),
        ('fee["p", "y"] + fee[Road["q", "y"]]', "", 50),
        ("fee[l] + k[from[l]] * k[to[l]]", "l in Road", [13, 24, 38]),
        ("duty[zone[to[l]]]", "l in P -> S", [10, 20, 20, 20, 20]),
        ("duty[side[c]]", "c in S", [10, 20, 20]),
        ('unit_cost["q", "z"] + unit_cost[Rail["q", "y"]]', "", 15),
        ("size[m] * rate[t]", "t in periods, m in products", [[1, 2, 4], [2, 4, 8]]),
        ('size["b"] + size[product = "b"] + rate[period = 2030] + plan[2025]', "", 208),
        ('probability["mid"] + probability[scenario = "hi"]', "", 0.5),
        ("sum(plan[t - 1] for t in periods if t > first(periods))", "", 300),
        ("sum(plan[1 + t] for t in periods if t != last(periods))", "", 500),
        ("sum(plan[t - 2 + 1] for t in periods if t >= 2025)", "", 300),
        ("plan[if t > start then t - 1 else t]", "t in periods", [100, 100, 200]),
        ("if t > 2020 then plan[t - 1] else 0", "t in periods", [0, 100, 200]),
        ("plan[start + 1]", "", 200),
        ("t - 2019", "t in periods", [1, 6, 11]),
        ("sum(plan[u] for u in periods if u <= t)", "t in periods", [100, 300, 600]),
        ("sum(1 for t in periods if t < 2026)", "", 2),
        ("sum(1 / demand[c] for c in S if demand[c] > 0)", "", [[1.5] * 3] * 2),
        ("sum(1 for c in S if demand[c] > 0 and 1 / demand[c] < 1)", "", 1),
        ("sum(1 for c in S if demand[c] == 0 or 1 / demand[c] < 1)", "", 2),
        ("sum(k[c] for c in sites if c in South or not c in S)", "", 12),
        ('sum(k[c] for c in sites if zone[c] in {"n", "e"} and c not in P)', "", 3),
        ("sum(k[c] for c in None) + total(demand[c] for c in None)", "", 0),
        ("max(k[c] for c in S if zone[c] == zone[i])", "i in P", [3, 5]),
        ("min(rate[t] * size for t in periods)", "", [1, 2]),
        ('k[if zone[i] == "n" then "x" else "z"]', "i in P", [3, 5]),
        ("expected(boost)", "", 0.5 + 0.6 + 2),
        ("worst(boost) + worst(-boost)", "", 9),
        ("cvar(boost, 60%)", "", (0.2 * 10 + 0.2 * 2) / 0.4),
        ("cvar(boost, 0) - sum(probability[s] * boost[s] for s in scenarios)", "", 0),
        # demand counts in 2 products and 3 periods, capacity in the periods, and other data in its own keys.
        ("total(demand[c] for c in S)", "", 3 * 6),
        ("sum(demand[c] for c in S)", "", [[3] * 3] * 2),
        ("total(demand[c] + k[c] for c in S)", "", 18 + 12),
        ("total(2 * (demand[c] - (k[c] + rate)) / 4 for c in S)", "", (18 - 12 - 3 * 7) / 2),
        ("total(size * (1 + rate))", "", 3 + 3 * 7),
        ("total(max(size + rate, 0))", "", 3 * 3 + 2 * 7),
        ("total(abs(5)) + total(5)", "", 10),
        ("total(if size > 0 then 1 else rate)", "", 6),
        ("total(if size > 0 then 1 else 0) + 10 * total(size > 0)", "", 22),
        ("total(demand[c, t] for c in S)", "t in periods", [6, 6, 6]),
        ("total(boost * size)", "", [3, 6, 30]),
        ("total(total(rate) + size)", "", 10),
        ("total(rate) * rate", "", [7, 14, 28]),
        ("total(total(rate) * rate)", "", 49),
        ("total(1 for t in periods, m in products)", "", 6),
    ],
)
def test_an_expression_has_its_arithmetic_value(expression, over, expected):
    assert value(BASE, expression, over) == near(expected)


@pytest.mark.parametrize(
    ("expression", "words"),
    [
        ("sum(demnd[c] for c in S)", "Did you mean demand?"),
        ("sum(k[c] for c in Suth)", "Did you mean South?"),
        ("k[x]", 'in quotes: "x"'),
        ('k["w"]', "no site called w"),
        ("k", "needs a site"),
        ("sum(toll[i] for i in P)", "needs 2 members"),
        ("sum(toll[v, i] for i in P, v in Kinds)", "no site called van"),
        ('toll["x", "van"]', "no site called x"),
        ('sum(toll[c, "van"] for c in S)', "for c = x"),
        ("sum(fee[l] for l in Rail)", "l = q -> y"),
        ("sum(plan[c] for c in S)", "too many"),
        ('demand["x", 2020]', "period = 2020"),
        ('demand["x", perod = 2020]', "Did you mean period?"),
        ('unit_cost["q", "y"]', "Several lanes"),
        ('unit_cost["p", "z"]', "No lane"),
        ("sum(plan[t - 1] for t in periods)", "outside the horizon (for t = 2020)"),
        ("sum(plan[t + 0.5] for t in periods)", "whole number"),
        ("sum(1 / demand[c] for c in S)", "is 0 (for c = z"),
        ("sum(sqrt(4 - k[c]) for c in S)", "negative number (for c = z)"),
        ("log(0)", "not positive"),
        ("unlimited - unlimited", "has no value"),
        ("sum(1 for c in S if served[c] > 0)", "is a decision"),
        ("sum(1 for c in S if k[c])", "neither true nor false"),
        ('sum(1 for c in S if c == "w")', "no site called w"),
        ('zone["x"] + 1', "not a number"),
        ("sum(1 for c in S, c in P)", "already in use"),
        ("sum(1 for c in S, n in 1..k[c])", "cannot depend on the index c"),
        ("max(k[c] for c in None)", "no member"),
        ("k[first(None)]", "no member"),
        ("count(S + periods)", "mixes"),
        ("sum(k)", "sum(x[i] for i in SET)"),
        ("cvar(boost, 95)", "write 95%"),
        ("z + 1", "needs itself"),
    ],
)
def test_a_fault_in_an_expression_is_one_located_error(expression, words):
    assert words in refusal(f"{BASE}let z = {expression}")


def test_a_total_distributes_through_lets():
    assert (
        value(BASE + "let one[c in S] = demand[c] + k[c]\nlet two = sum(one[c] for c in S) - 1", "total(2 * two)") == 58
    )


def test_periods_with_names_compare_by_their_order():
    text = "periods Mar, Jan, Feb\n" + echelon("S", "id since; x Jan; y Feb")
    assert value(text, "sum(1 for t in periods if t >= since[c])", "c in S") == [2, 1]
    assert "Did you mean Feb?" in refusal(
        text.replace("| Feb", "| Fbe") + "let z = sum(1 for t in periods, c in S if t >= since[c])"
    )


def test_a_set_that_is_not_declared_has_one_member():
    text = echelon("S", "id demand; x 5")
    assert value(text, "sum(demand[c, m, t, s] for c in S, m in products, t in periods, s in scenarios)") == 5
    assert value(text, 'count(products) + expected(demand["x"]) + cvar(demand["x"], 90%)') == 11


@pytest.mark.parametrize(
    ("declaration", "rows", "over", "expected"),
    [
        ("w", "other,w;x,3", "", 3),
        ("w", "period,w;2,4;1,3", "", [3, 4]),
        ("w[c in S]", "id,w;y,2;x,1", "c in S", [1, 2]),
        ("w[C in S]", "C,W;y,2;x,1", "c in S", [1, 2]),
        ('w[c in {"y"} + {"x"}]', "c,w;y,2;x,1", "c in S", [1, 2]),
        ('w[c in S if c != "x"]', "c,w;y,2;x,1", 'c in S if c != "x"', 2),
        ("w[c in S, t in periods]", "c,t,w;x,1,1;x,2,2;y,2,4;y,1,3", "c in S", [[1, 2], [3, 4]]),
        ("w[s in scenarios, c in S]", "scenario,c,w;u,x,1;v,x,2;v,y,4;u,y,3", "c in S", [[1, 2], [3, 4]]),
    ],
)
def test_a_param_is_joined_to_its_table_by_its_indices(declaration, rows, over, expected):
    text = "periods 1..2\nscenarios u, v\n" + echelon("S", "id; x; y") + f'param {declaration} from "w.csv"'
    assert value(text, "w[c]" if over else "w", over, tables={"w.csv": frame(rows)}) == expected


def test_a_params_gap_needs_a_default():
    text = "set I = 1..2\n" + statement("param w[i in I]", "i w; 1 5", "BLOCK")
    assert value(text.replace("BLOCK", "default w = 10 * i"), "w[i]", "i in I") == [5, 20]
    assert "no row for 2" in refusal(text.replace("BLOCK", ""))


def test_a_param_may_run_over_the_periods_twice():
    text = "periods 1..3\nparam age[t in periods, u in periods if u >= t] = u - t"
    assert value(text, "sum(age[t, u] for u in periods if u >= t)", "t in periods") == [3, 1, 0]


def test_a_param_has_no_value_in_a_period_that_its_condition_leaves_out():
    text = (
        "periods 1..2\n"
        + echelon("S", "id period demand; x 1 4")
        + "param r[c in S if demand[c] > 0] = 1 / demand[c]\n"
    )
    assert value(text, "sum(r[c] for c in S if demand[c] > 0)") == [0.25, 0]
    assert "period 2" in refusal(text + "let z = sum(r[c] for c in S)")


def test_text_that_a_table_repeats_in_each_period_does_not_count_in_each():
    text = "periods 1..2\n" + echelon("S", "id period demand zone; x 1 4 n; x 2 0 n; y 1 1 s; y 2 1 s")
    assert (
        value(text, 'total(1 for c in S if zone[c] == "n") + total(if zone[c] == "n" then 10 else 0 for c in S)') == 11
    )
    assert "once in each period" in warnings(text + "let z = total(1 for c in S if demand[c] > 0)")


def test_a_misspelt_text_value_gets_a_warning():
    assert "is never" in warnings(BASE + 'let z = sum(1 for c in S if zone[c] == "w")')


CONDITIONS = {
    "g[i] == g[j]": lambda g, w, i, j, k: g[i] == g[j],
    "g[j] == g[i] and w[k] == w[j] and i != k": lambda g, w, i, j, k: g[j] == g[i] and w[k] == w[j] and i != k,
    "w[i] + w[j] == w[k]": lambda g, w, i, j, k: w[i] + w[j] == w[k],
    "k == i + 1 and w[j] > 1": lambda g, w, i, j, k: k == i + 1 and w[j] > 1,
    "w[i] < w[j] or g[j] == g[k]": lambda g, w, i, j, k: w[i] < w[j] or g[j] == g[k],
    "w[i] * w[k] > 0 and 6 / w[i] == w[j]": lambda g, w, i, j, k: w[i] * w[k] > 0 and 6 / w[i] == w[j],
    "j < i and w[j + 1] == w[k]": lambda g, w, i, j, k: j < i and w[j + 1] == w[k],
    'not (g[i] == "a" and j in 2..5) and w[k] == 2': lambda g, w, i, j, k: (
        not (g[i] == "a" and 2 <= j <= 5) and w[k] == 2
    ),
}


@pytest.mark.parametrize("at_once", [7, 10**6])
@pytest.mark.parametrize("condition", CONDITIONS)
def test_joins_and_chunked_filters_keep_what_plain_loops_keep(condition, at_once, monkeypatch):
    monkeypatch.setattr(indices, "_PAIRS_AT_ONCE", at_once)
    draw, members = random.Random(5), range(1, 10)
    g, w = {n: draw.choice("abc") for n in members}, {n: draw.randrange(4) for n in members}
    text = statement("set I", "id g w;" + ";".join(f"{n} {g[n]} {w[n]}" for n in members))
    kept = [each for each in itertools.product(members, repeat=3) if CONDITIONS[condition](g, w, *each)]
    assert value(text, "100 * i + 10 * j + k", f"i in I, j in I, k in I if {condition}") == [
        100 * i + 10 * j + k for i, j, k in kept
    ]
    assert value(text, f"sum(j * k for j in I, k in I if {condition})", "i in I") == [
        sum(j * k for i, j, k in kept if i == n) for n in members
    ]


@pytest.mark.parametrize("at_once", [3, 10**6])
def test_a_condition_that_varies_by_period_holds_period_by_period(at_once, monkeypatch):
    monkeypatch.setattr(indices, "_PAIRS_AT_ONCE", at_once)
    text = "periods 1..3\nparam p[t in periods] = 2 * t"
    expected = [sum(i * j for i in range(1, 5) for j in range(1, 5) if i + j == 2 * t) for t in (1, 2, 3)]
    assert value(text, "sum(i * j for i in 1..4, j in 1..4 if i + j == p)") == expected


def test_a_join_never_makes_the_cross_product():
    assert value("set I = 1..60000", "sum(i for i in I, j in I if j == 2 * i)") == math.comb(30001, 2)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("set I = 1..1e12", "GB of memory"),
        ("set I = 1..1e308", "GB of memory"),
        ("periods 1..1e12", "GB of memory"),
        ("scenarios 1..100001", "100,000"),
        ("set I = 1..100000\nvar x[i in I, j in I]", "GB of memory"),
        ("periods 1..100000\nparam r[t in periods] = 2 * t\nlet z = sum(i * r for i in 1..100000)", "GB of memory"),
        ("let z = " + "(" * 201 + "1" + ")" * 201, "200"),
    ],
)
def test_what_is_too_large_is_refused_before_it_is_made(text, words):
    assert words in refusal(text)


@pytest.mark.parametrize("kind", ["param", "let"])
def test_two_hundred_definitions_may_each_need_the_next(kind):
    text = "".join(f"{kind} a{n} = a{n + 1} + 1\n" for n in range(200)) + f"{kind} a200 = 0"
    assert value(text, "a0") == 200


def test_a_longer_chain_is_refused_once():
    assert "deep" in refusal("".join(f"let a{n} = a{n + 1}\n" for n in range(1500)) + "let a1500 = 0")


@pytest.mark.parametrize(
    "expression",
    [
        "abs(" * 190 + "1" + ")" * 190,
        "p[" * 90 + "1" + " + 0]" * 90,
        "count(" + "{i in " * 60 + "1..1" + "}" * 60 + ")",
    ],
    ids=["calls", "subscripts", "sets"],
)
def test_deep_nesting_takes_no_exponential_time(expression):
    assert value("param p[i in 1..1] = 1", expression) == 1


def test_shared_lets_are_not_copied():
    text = "var x\nlet a0 = x\n" + "".join(f"let a{n + 1} = a{n} + a{n}\n" for n in range(100))
    assert len(model(text).lets) == 101
