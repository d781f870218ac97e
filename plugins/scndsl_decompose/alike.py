"""Scenarios that differ only in bounds and costs, put on one matrix, so that one warm session can serve them all.

An outage takes columns out of a scenario. Here they come back, held at 0.
"""

from collections.abc import Sequence
from typing import Any

import attrs
import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from scndsl.plugin import LINKING, Axis, Family
from scndsl_common.problem import Ints
from scndsl_decompose.lp import Bools, Lp
from scndsl_decompose.scenario import Scenario
from scndsl_decompose.split import Split

_MOST_GROWTH = 2  # the common matrix may be this many times as wide as a scenario's own


def on_one_matrix(scenarios: Sequence[Scenario], split: Split) -> list[Scenario]:
    """Those that the common matrix does not fit are left as they are."""
    program, added = split.program, len(split.overruns)
    column_keys = _keys(program.column_families, np.ones(program.column_count, bool), added)
    row_keys = _keys(program.row_families, program.row_scenarios != LINKING, added)
    width, columns = _places([column_keys[each.columns] for each in scenarios])
    height, rows = _places([row_keys[each.rows] for each in scenarios])
    matrix, widest = sparse.csr_array((height, width)), max(len(each) for each in columns)
    if width > _MOST_GROWTH * widest:
        return list(scenarios)
    for scenario, down, across in zip(scenarios, rows, columns, strict=True):
        own = _moved(scenario.lp.matrix, down, across, matrix.shape)
        matrix = matrix + own - own * matrix.astype(bool)
    return [
        each if (matrix[down][:, across] - each.lp.matrix).nnz else _widened(each, matrix, down, across)
        for each, down, across in zip(scenarios, rows, columns, strict=True)
    ]


def _keys(families: Sequence[Family], is_kept: Bools, added: int) -> Ints:
    """For each column or row, a number that is the same for its like in other scenarios."""
    keys, base = [], 0
    for family in families:
        scenarios = family.layout.shape[Axis.SCENARIO]
        keys.append(base + (family.cells // scenarios) * (scenarios > 1))
        base += int(family.cells.max(initial=0)) // scenarios + 1
    return np.append(np.concatenate([np.zeros(0, np.intp), *keys])[is_kept], np.full(added, base))


def _places(keys: Sequence[Ints]) -> tuple[int, list[Ints]]:
    """How many there are in all, and each scenario's places among them. A key that is taken moves to the next."""
    keys = [np.maximum.accumulate(each - np.arange(len(each))) + np.arange(len(each)) for each in keys]
    known = np.zeros(0, np.intp)
    for each in keys:
        known = known if np.isin(each, known).all() else np.union1d(known, each)
    return len(known), [np.searchsorted(known, each).astype(np.int32) for each in keys]


def _moved(matrix: sparse.csr_array, rows: Ints, columns: Ints, shape: tuple[int, int]) -> sparse.csr_array:
    starts = np.zeros(shape[0] + 1, np.int32)
    starts[rows + 1] = np.diff(matrix.indptr)
    return sparse.csr_array((matrix.data, columns[matrix.indices], np.cumsum(starts, dtype=np.int32)), shape=shape)


def _widened(scenario: Scenario, matrix: sparse.csr_array, rows: Ints, columns: Ints) -> Scenario:
    height, width = matrix.shape

    def spread(values: NDArray[Any], places: Ints, count: int, absent: float) -> NDArray[Any]:
        found = np.full(count, absent, values.dtype)
        found[places] = values
        return found

    own, choices = scenario.lp, scenario.uses.shape[1]
    lp = Lp(
        costs=spread(own.costs, columns, width, 0),
        lower=spread(own.lower, columns, width, 0),
        upper=spread(own.upper, columns, width, 0),
        matrix=matrix,
        row_lower=spread(own.row_lower, rows, height, -np.inf),
        row_upper=spread(own.row_upper, rows, height, np.inf),
        column_scenarios=np.broadcast_to(np.intp(0), width),
        row_scenarios=np.broadcast_to(np.intp(0), height),
    )
    return attrs.evolve(
        scenario,
        lp=lp,
        uses=_moved(scenario.uses, rows, np.arange(choices, dtype=np.int32), (height, choices)),
        gated=columns[scenario.gated],
        columns=spread(scenario.columns, columns, width, -1),
        is_common=True,
    )
