"""Listed scenarios, trees, and given and enumerated outages."""

import itertools
import math
from collections import Counter

import numpy as np
import pytest

from tests.resolve.support import echelon, model, near, optimum, refusal, statement, value

SITES = echelon("D", "id supply risk zone; a 1 0.1 n; b 1 0.1 n; c 1 0.3 s")
TREE = "periods 1..3\n" + statement("scenarios", "id parent branch_period; leaf kid 3; root _ _; kid root 2")


def outcomes(text, **options):
    """The probability of each state of the sites' availability, by site, option and period."""
    found = model(text, **options)
    states = found.sites.value("availability").reshape(-1, len(found.scenarios)).T.round(9).tolist()
    assert len(set(map(tuple, states))) == len(states)
    return dict(zip(map(tuple, states), found.scenarios.probability.ravel(), strict=True))


def by_loops(uptimes, state, keep=lambda down: True):
    found = Counter()
    for down in filter(keep, itertools.product([0, 1], repeat=len(uptimes))):
        found[state(*down)] += math.prod(1 - up if failed else up for up, failed in zip(uptimes, down, strict=True))
    return pytest.approx({key: chance / found.total() for key, chance in found.items()})


def test_listed_scenarios_are_equally_likely_or_rescaled():
    assert value("scenarios a, b", 'probability + probability["a"]') == [1, 1]
    assert value(statement("scenarios", "id probability; a 0.333; b 0.333; c 0.333"), "probability") == near(
        [1 / 3] * 3
    )


def test_before_it_branches_a_scenario_is_its_parent():
    text = TREE + echelon(
        "S", "id scenario period demand; x root 1 1; x root 2 2; x root 3 3; x kid 2 20; x leaf 3 300"
    )
    assert model(text).scenarios.owner.squeeze().tolist() == [[1, 1, 1], [2, 1, 2], [0, 1, 2]]
    assert value(text, 'demand["x"]') == [[1, 1, 1], [20, 2, 20], [300, 3, 0]]


def test_given_outages_and_params_follow_the_tree():
    text = TREE + SITES + statement("reliability D", "id scenario period availability; a root 1 0; a kid 2 0.5")
    text += statement("param p", "scenario period p; root 1 7", "default p = 1")
    assert value(text, 'availability["a"]') == [[0, 0, 0], [0.5, 1, 0.5], [1, 1, 1]]
    assert value(text, "p") == [[7, 7, 7], [1, 1, 1], [1, 1, 1]]


def test_given_outages_reach_sites_and_lanes_and_multiply():
    text = "scenarios u, v\n" + SITES + "route D -> D { capacity = 1 }\n"
    text += (
        statement("reliability sites", "id scenario availability; a v 0.5") + "reliability D { availability = 0.5 }\n"
    )
    text += statement("reliability lanes", "from to scenario availability; b a u 0")
    assert value(text, 'availability["a"]') == [0.5, 0.25]
    assert value(text, 'availability["b", "a"] + availability["a", "b"]') == [1, 2]


@pytest.mark.parametrize(
    ("text", "uptimes", "state"),
    [
        ("reliability D = 1 - risk", [0.9, 0.9, 0.7], lambda a, b, c: (1 - a, 1 - b, 1 - c)),
        ("reliability D { uptime = 1 - risk; together = zone }", [0.9, 0.7], lambda n, s: (1 - n, 1 - n, 1 - s)),
        ("reliability sites { uptime = 0.8; together = true; loss = 0.25 }", [0.8], lambda k: (1 - k / 4,) * 3),
        ('reliability D { uptime = 0.8; loss = if zone == "s" then 1 else 0 }', [0.8], lambda c: (1, 1, 1 - c)),
        (statement("reliability D", "id uptime; b 0.6; c 0"), [0.6], lambda b: (1, 1 - b, 0)),
        (statement("reliability D", "id; b", "uptime = 0.6"), [0.6], lambda b: (1, 1 - b, 1)),
        (statement("reliability D", "id loss; b 0.5", "uptime = 0.6"), [0.6], lambda b: (1, 1 - b / 2, 1)),
        (statement("reliability D", "id; a; c", 'uptime = 0.6; together = "all"'), [0.6], lambda k: (1 - k, 1, 1 - k)),
        (statement("reliability D", "id uptime; a 1; b 1", "default uptime = 0.6"), [0.6], lambda c: (1, 1, 1 - c)),
        (
            "reliability D { uptime = 0.8; together = 1; loss = 0.5 }\n"
            "reliability D { uptime = 0.9; together = zone; loss = 0.5 }",
            [0.8, 0.9, 0.9],
            lambda k, n, s: (0.5 ** (k + n), 0.5 ** (k + n), 0.5 ** (k + s)),
        ),
        (
            "periods 1..2\nreliability D { uptime = 1 - period / 10; together = 1; per_period = true }",
            [0.9, 0.8],
            lambda one, two: (1 - one, 1 - two) * 3,
        ),
    ],
)
def test_enumeration_gives_each_distinct_outcome_its_probability(text, uptimes, state):
    assert outcomes(f"{SITES}{text}\nscenarios enumerate") == by_loops(uptimes, state)


def test_a_fortified_build_loses_nothing():
    text = echelon("D", "id option fixed_cost capacity; a plain 1 5; a strong 2 5") + "scenarios enumerate\n"
    assert outcomes(
        text + 'reliability D { uptime = 0.9; loss = if option == "strong" then 0 else 0.4 }'
    ) == pytest.approx({(1, 1): 0.9, (0.6, 1): 0.1})


@pytest.mark.parametrize("most", [0, 1, 2, 5])
def test_up_to_rescales_what_it_keeps_and_says_what_it_left_out(most):
    text = f"{SITES}reliability D = 0.9\nscenarios enumerate up to {most}"
    assert model(text).scenarios.left_out == pytest.approx(
        sum(math.comb(3, k) * 0.1**k * 0.9 ** (3 - k) for k in range(most + 1, 4))
    )
    assert outcomes(text) == by_loops(
        [0.9] * 3, lambda *down: tuple(1 - each for each in down), lambda down: sum(down) <= most
    )


def test_up_to_counts_failures_at_a_time_and_counts_harmless_ones_too():
    text = SITES + "periods 1..2\nscenarios enumerate up to 1\n"
    text += 'reliability D { uptime = 0.8; together = zone; per_period = true; loss = if zone == "n" then 1 else 0 }'
    assert outcomes(text) == by_loops(
        [0.8] * 4, lambda n1, n2, s1, s2: (1 - n1, 1 - n2) * 2 + (1, 1), lambda d: d[0] + d[2] <= 1 and d[1] + d[3] <= 1
    )


def test_outages_cross_with_listed_scenarios_whose_uptimes_differ():
    text = statement("scenarios", "id probability storm; calm 0.75 0; wild 0.25 0.4") + "scenarios enumerate\n"
    text += echelon("D", "id scenario supply; a calm 10; a wild 20") + "reliability D = 1 - storm"
    assert value(text, "probability") == near([0.75, 0.15, 0.1])
    assert value(text, 'supply["a"] * availability["a"] + storm') == near([10, 20.4, 0.4])


def test_outages_cross_with_a_tree_pattern_by_pattern():
    text = "periods 1..2\nscenarios enumerate\n" + statement("scenarios", "id parent branch_period; r _ _; k r 2")
    text += echelon("D", "id supply; a 1") + "reliability D = 0.8"
    assert model(text).scenarios.owner.squeeze().tolist() == [[0, 1, 0, 1], [0, 1, 2, 3]]
    assert value(text, "probability") == near([0.4, 0.1, 0.4, 0.1])


def test_a_route_and_an_echelon_in_one_statement_fail_independently():
    text = echelon("P", "id supply; p 1") + echelon("S", "id demand shortage_cost; x 1 100")
    text += "route P -> S as Road\nroute P -> S as Rail\nreliability P, P -> S = 90%\nscenarios enumerate"
    assert optimum(text) == pytest.approx(100 * (1 - 0.9 * (1 - 0.1**2)))


def test_scenarios_that_can_never_be_told_apart_are_merged():
    found = model(SITES + "reliability D { uptime = 0.5; together = 1 }\n" * 6 + "scenarios enumerate")
    assert np.sort(found.scenarios.probability.ravel()) == near([1 / 64, 63 / 64])


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (statement("scenarios", "id probability; a 0.5; b 0.4"), "add up to 0.9"),
        (statement("scenarios", "id probability; a 1; b _"), "blank"),
        ("periods 1..2\n" + statement("scenarios", "id parent branch_period; a b 2; b a 2"), "loop"),
        ("periods 1..2\n" + statement("scenarios", "id parent branch_period; a _ _; b c 2"), "no scenario called c"),
        ("periods 1..2\n" + statement("scenarios", "id parent branch_period; a _ _; b a _"), "not its branch_period"),
        (
            TREE + echelon("S", "id scenario period demand; x root 1 1; x kid 1 2"),
            "differs from that of its parent root",
        ),
        (SITES + "reliability D = 90%", "scenarios enumerate"),
        (SITES + "reliability E = 90%\nscenarios enumerate", "no echelon or route called E"),
        (SITES + "reliability D { loss = 0.5 }", "need an uptime"),
        (SITES + statement("reliability D", "id availabilty; a 0"), "Should availabilty be availability?"),
        (SITES + statement("reliability D", "id availability; z 0"), "no site of D called z"),
        (SITES + "reliability D { uptime = 1 - risk; together = 1 }\nscenarios enumerate", "another uptime"),
        (SITES + "reliability D { uptime = 0.9; together = false }\nscenarios enumerate", "independently"),
        (SITES + "periods 1..2\nreliability D = 1 / period\nscenarios enumerate", "per_period"),
        (SITES + "periods 1..99\nreliability D { uptime = 0.9; per_period = true }\nscenarios enumerate", "up to 1"),
        (SITES + "reliability D = 0.9\nscenarios sample 1e9", "smaller sample"),
        (SITES + "reliability D = 0.9\nscenarios sample 0", "at least 1"),
        (echelon("S", "id; x", "demand ~ poisson(3)"), "scenarios sample"),
        (echelon("S", "id; x", "demand ~ poisson(3)") + "scenarios enumerate", "in place of `enumerate`"),
        (echelon("S", "id; x", "demand ~ normal(3, -1)") + "scenarios sample 5", "negative (for x)"),
        (echelon("S", "id; x", "demand ~ uniform(3, 1)") + "scenarios sample 5", "above its high"),
        (echelon("S", "id; x", "demand ~ nromal(3, 1)") + "scenarios sample 5", "Did you mean normal?"),
    ],
)
def test_a_fault_in_the_scenarios_is_one_located_error(text, words):
    assert words in refusal(text)
