"""A figure that is given once along an axis means the same as that figure repeated all along it."""

import numpy as np
import pytest

from scndsl.lower.gates import NoBoundError
from scndsl.lower.lower import lower
from tests.properties.axes import specs
from tests.properties.cases import NEEDS_CAPACITY, SEEDS, agree, loaded, solve
from tests.properties.loose import assert_same_when_loose

DECIMALS = 7


def compiled(spec):
    """The bounds, the goal and the distinct rows. These show a wrong cut even where it happens not to bind."""
    try:
        program = lower(loaded(spec)._ir).program
    except NoBoundError:
        return NEEDS_CAPACITY

    def rounded(values):
        return tuple(np.round(values, DECIMALS).tolist())

    matrix, goal = program.matrix, program.goals[0]
    rows = {
        (rounded(matrix.indices[start:end]), rounded(matrix.data[start:end]), rounded(sides))
        for start, end, *sides in zip(
            matrix.indptr, matrix.indptr[1:], program.row_lower, program.row_upper, strict=False
        )
    }
    return *map(rounded, (program.lower, program.upper, goal.coefficients, [goal.constant])), rows


@pytest.fixture(autouse=True)
def _no_time_goes_on_explanations(monkeypatch):
    monkeypatch.setattr("scndsl.run.explain.explain", lambda job, status: [])


@pytest.mark.parametrize("seed", SEEDS[::12])
def test_a_spec_written_out_in_full_compiles_to_the_same_bounds_and_rows(seed):
    brief, full = specs(seed)

    assert compiled(brief) == compiled(full), brief


@pytest.mark.parametrize("seed", SEEDS[1::30])
def test_the_optimum_is_the_same_in_full_and_with_loose_bounds_and_no_cuts(seed):
    brief, full = specs(seed)

    assert agree(solve(brief), solve(full)), brief
    assert_same_when_loose(brief)
