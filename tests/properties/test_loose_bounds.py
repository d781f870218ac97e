"""The compiler's bounds and cuts keep an optimum: far looser bounds and no cuts find nothing better."""

import pytest

from tests.properties.cases import SEEDS, case
from tests.properties.loose import assert_same_when_loose
from tests.properties.render import render


@pytest.mark.parametrize("seed", SEEDS[::3])
def test_loosening_the_bounds_and_dropping_the_cuts_does_not_move_the_optimum(seed):
    assert_same_when_loose(render(case(seed)[0]))
