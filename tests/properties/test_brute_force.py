"""scndsl's answer on drawn networks is the one that trying every design gives."""

import pytest

from tests.properties.cases import SEEDS, assert_right, case, solve
from tests.properties.render import render


@pytest.mark.parametrize("seed", SEEDS)
def test_the_status_and_optimum_are_those_of_trying_every_design(seed):
    network, expected = case(seed)
    spec = render(network)

    assert_right(solve(spec), network, expected, spec)
