"""Solving without what the compiler adds only for speed. The audit cannot see a cut or a bound that is too tight."""

from contextlib import ExitStack
from unittest.mock import patch

import numpy as np

from scndsl.arrays.axes import scalar
from scndsl.lower import intervals
from tests.properties.cases import agree, solve

# Far above any drawn quantity, yet small enough that a binary within a solver's tolerance of 0 lets nothing through.
PLENTY = 10_000

# What each shortcut gives when it has nothing to say.
SHORTCUTS = {
    "scndsl.lower.lower.write_cuts": None,
    "scndsl.lower.lower.write_build_cuts": None,
    "scndsl.lower.lower.write_concave_floors": None,
    "scndsl.lower.gates.write_sole_sources": scalar(False),
}


def plenty_of_everything(flows, terms, costs):
    upper, columns = flows.builder.upper, flows.columns
    for goods in [columns.flow, columns.made, columns.stock, columns.disposed, columns.prestock]:
        present = goods[goods >= 0]
        upper[present] = np.minimum(upper[present], PLENTY)
    for block in terms.blocks:
        intervals.set_bounds(block, flows.builder)


def assert_same_when_loose(spec):
    tight = solve(spec)
    with ExitStack() as patches:
        for name, nothing in SHORTCUTS.items():
            patches.enter_context(patch(name, return_value=nothing))
        derive = patches.enter_context(patch("scndsl.lower.bounds.derive", side_effect=plenty_of_everything))
        loose = solve.__wrapped__(spec)

    assert derive.called
    # Capping every quantity gives an answer to what was unbounded or had no bound.
    if tight.status in ("optimal", "infeasible"):
        assert agree(loose, tight), f"{loose} with loose bounds and no cuts, but otherwise {tight}:\n{spec}"
