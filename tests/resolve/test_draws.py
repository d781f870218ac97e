"""Samples: their statistics, and that a draw depends only on the seed and its own labels."""

import hashlib
import math
from statistics import NormalDist

import numpy as np
import pytest

from tests.resolve.support import echelon, model, near, optimum, statement, value

COUNT = 20_000
SAMPLE = f"scenarios sample {COUNT} seed 3\n"
SLACK = 4 / math.sqrt(COUNT)  # four standard errors, for a deviation of 1
SITES = echelon("D", "id supply risk zone; a 1 0.1 n; b 1 0.1 n; c 1 0.3 s")


def moments(text, name):
    """The means and covariances of a site attribute's cells."""
    found = model(SAMPLE + text)
    cells, weights = found.sites.value(name).reshape(-1, len(found.scenarios)), found.scenarios.probability.ravel()
    return cells @ weights, np.atleast_2d(np.cov(cells, aweights=weights, ddof=0))


def correlations(covariances):
    deviations = np.sqrt(np.diag(covariances))
    return covariances / np.outer(deviations, deviations)


@pytest.mark.parametrize(
    ("text", "means", "expected"),
    [
        ("reliability D = 1 - risk", [0.9, 0.9, 0.7], np.eye(3)),
        ("reliability D { uptime = 1 - risk; together = zone }", [0.9, 0.9, 0.7], [[1, 1, 0], [1, 1, 0], [0, 0, 1]]),
        ("reliability D = 0.8\nreliability D = 0.8", [0.64] * 3, np.eye(3)),
        ("reliability D { uptime = 0.8; together = 1 }\n" * 2, [0.64] * 3, np.ones((3, 3))),
        ("periods 1..2\nreliability D { uptime = 0.6; loss = 0.5; per_period = true }", [0.8] * 6, np.eye(6)),
        (echelon("E", "id supply; a 1") + "reliability sites { uptime = 0.5; together = id }", [0.5] * 4, np.eye(4)),
        ("reliability D { availability ~ uniform(0, 1) }\n" * 2, [0.25] * 3, np.eye(3)),
    ],
)
def test_sampled_failures_have_their_rates_and_correlations(text, means, expected):
    found, covariances = moments(SITES + text, "availability")
    assert found == pytest.approx(means, abs=SLACK / 2)
    assert correlations(covariances) == pytest.approx(np.array(expected), abs=SLACK)


@pytest.mark.parametrize(
    ("distribution", "mean", "variance"),
    [
        ("normal(50, 4)", 50, 16),
        ("normal(0, 1)", 1 / math.sqrt(2 * math.pi), 0.5 - 1 / (2 * math.pi)),  # clipped at 0
        ("uniform(2, 8)", 5, 36 / 12),
        ("triangular(1, 2, 6)", 3, (1 + 4 + 36 - 2 - 6 - 12) / 18),
        ("lognormal(10, 3)", 10, 9),
        ("poisson(0.7)", 0.7, 0.7),
        ("poisson(400)", 400, 400),
    ],
)
def test_random_values_have_their_moments_and_are_independent(distribution, mean, variance):
    text = "products a, b\nperiods 1..2\n" + echelon("S", "id; x; y", f"demand ~ {distribution}")
    means, covariances = moments(text, "demand")
    assert means == pytest.approx([mean] * 8, abs=SLACK * math.sqrt(variance))
    assert np.diag(covariances) == pytest.approx([variance] * 8, rel=2.5 * SLACK)
    assert correlations(covariances) == pytest.approx(np.eye(8), abs=SLACK)


def test_a_cost_or_a_param_may_be_drawn_negative():
    text = SAMPLE + echelon("S", "id; x", "unit_cost ~ normal(0, 1)") + "param p ~ normal(0, 1)"
    assert value(text, 'expected(unit_cost["x"] < 0 and p < 0)') == pytest.approx(0.25, abs=SLACK / 2)


def test_draws_do_not_shift_when_sites_are_added_or_anything_is_reordered():
    def drawn(ids, products, periods, scenarios, seed=1):
        text = f"products {products}\nperiods {periods}\nscenarios {scenarios}\nscenarios sample 9 seed {seed}\n"
        text += echelon("S", f"id; {ids}", "supply = 1; demand ~ uniform(0, 1)") + "param p[c in S] ~ normal(0, 1)\n"
        text += "reliability S { uptime = 0.5; per_period = true }"
        cell = '["x", product = "a", period = "May"]'
        everywhere = value(text, f"demand{cell} + p{cell} + 100 * availability{cell}")
        return dict(zip(model(text).scenarios.labels, everywhere, strict=True))

    before = drawn("x; y", "a, b", "May, Jun", "u, v")
    assert drawn("z; y; x", "c, b, a", "Jun, May", "v, u") == before
    assert drawn("x; y", "a, b", "May, Jun", "u, v", seed=2) != before


def philox(key, block):
    """Philox 4x64-10 (Salmon, Moraes, Dror and Shaw 2011), for one value of the counter."""
    words, (low, high), mask = [block, 0, 0, 0], key, 2**64 - 1
    for _ in range(10):
        left, right = 0xD2E7470EE14C6C93 * words[0], 0xCA5A826395121157 * words[2]
        words = [(right >> 64) ^ words[1] ^ low, right & mask, (left >> 64) ^ words[3] ^ high, left & mask]
        low, high = (low + 0x9E3779B97F4A7C15) & mask, (high + 0xBB67AE8584CAA73B) & mask
    return words


def stream(*labels):
    digest = hashlib.blake2b("\0".join(labels).encode(), digest_size=16).digest()
    key = int.from_bytes(digest[:8], "little"), int.from_bytes(digest[8:], "little")
    return [((word >> 12) + 0.5) / 2**52 for block in (1, 2) for word in philox(key, block)]


def test_a_draw_is_philox_under_the_blake2_hash_of_its_seed_and_labels():
    text = "periods May\nscenarios sample 8 seed 7\n" + echelon("S", "id; w; x", "supply = 1; demand ~ normal(50, 4)")
    text += "reliability S = 0.5"
    demands = [NormalDist(50, 4).inv_cdf(each) for each in stream("7", "demand", "S", "x", "", "May", "")]
    assert value(text, 'demand["x"]') == pytest.approx(demands, rel=1e-12)
    assert value(text, 'availability["x"]') == [
        each < 0.5 for each in stream("7", "uptime", "S", "0", "S", "x", "", "", "")
    ]


def test_a_child_has_its_parents_draws_until_it_branches():
    text = "periods 1..2\nscenarios sample 5\n" + statement("scenarios", "id parent branch_period; r _ _; k r 2")
    first, second = value(text + echelon("S", "id; x", "demand ~ uniform(0, 1)"), 'demand["x"]')
    assert first[:5] == first[5:]
    assert len(set(second)) == 10


def test_samples_that_come_out_the_same_are_merged_with_their_weights():
    text = "scenarios sample 500\nscenarios u, v\n" + echelon("S", "id; x", "supply = 1; demand ~ poisson(2)")
    text += "reliability S = 0.5\n"
    apart = text + "param noise ~ uniform(0, 1)"
    assert len(model(apart).scenarios) == 1000
    assert len(model(text).scenarios) == len(
        set(value(apart, 'demand["x"] + 100 * availability["x"] + 1000 * (s == "u")', "s in scenarios"))
    )
    assert model(text).scenarios.draws == 1000
    statistic = 'expected(demand["x"] ^ 2 * availability["x"]) + cvar(demand["x"], 90%)'
    assert value(text, statistic) == near(value(apart, statistic))


def test_a_sampled_optimum_nears_the_enumerated_one():
    text = echelon("D", "id supply fixed_cost; a 10 50; b 10 50") + echelon("S", "id demand shortage_cost; x 10 100")
    text += "route D -> S { unit_cost = 1 }\nreliability D = 90%\n"
    # Both open: 100 + 0.99 * 10 + 0.01 * 1000. The cost's deviation is 990 * sqrt(0.01 * 0.99), about 99.
    assert optimum(text + "scenarios enumerate") == pytest.approx(119.9)
    assert optimum(text + SAMPLE) == pytest.approx(119.9, abs=99 * SLACK)
