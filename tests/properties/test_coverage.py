"""The drawn networks are worth testing on: most are feasible, and every feature comes up and decides some answer."""

from collections import Counter

import pytest

from tests.properties.cases import USUAL_SEEDS, binds, case
from tests.properties.features import FEATURES, has
from tests.properties.oracle import rewards_unlimited_flow


def solvable_cases():
    return [(network, answer) for network, answer in map(case, USUAL_SEEDS) if answer.status == "optimal"]


def test_most_networks_have_an_optimum_and_every_status_occurs():
    statuses = Counter(case(seed)[1].status for seed in USUAL_SEEDS)

    assert statuses["optimal"] >= 0.8 * len(USUAL_SEEDS)
    assert statuses["infeasible"] >= 3
    assert statuses["unbounded"] >= 3


def test_few_networks_with_an_optimum_may_be_refused_for_want_of_a_capacity():
    excused = [rewards_unlimited_flow(network) for network, _ in solvable_cases()]

    assert sum(excused) <= 0.15 * len(excused)


@pytest.mark.parametrize("feature", FEATURES)
def test_a_feature_is_drawn_repeatedly_and_taking_it_out_moves_an_optimum(feature):
    drawn = [(network, answer) for network, answer in solvable_cases() if has(feature, network)]

    assert len(drawn) >= 3
    assert any(binds(feature, network, answer) for network, answer in drawn)
