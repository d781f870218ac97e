"""The bounds that the compiler derives keep an optimum: far looser ones find nothing better."""

import numpy as np
import pytest

from scndsl.lower import bounds, intervals
from tests.properties.cases import SEEDS, agree, case, solve
from tests.properties.render import render

# Far above any drawn quantity, yet small enough that a binary within a solver's tolerance of 0 lets nothing through.
PLENTY = 10_000


def plenty_of_everything(flows, terms, costs):
    upper, columns = flows.builder.upper, flows.columns
    for goods in [columns.flow, columns.made, columns.stock, columns.disposed, columns.prestock]:
        present = goods[goods >= 0]
        upper[present] = np.minimum(upper[present], PLENTY)
    for block in terms.blocks:
        intervals.set_bounds(block, flows.builder)


@pytest.mark.parametrize("seed", SEEDS[::3])
def test_loosening_the_derived_bounds_does_not_move_the_optimum(seed, monkeypatch):
    spec = render(case(seed)[0])
    tight = solve(spec)
    calls = []
    monkeypatch.setattr(bounds, "derive", lambda *arguments: calls.append(plenty_of_everything(*arguments)))

    loose = solve.__wrapped__(spec)

    assert calls
    # Capping every quantity gives an answer to what was unbounded or had no bound.
    if tight.status in ("optimal", "infeasible"):
        assert agree(loose, tight), f"{loose} with loose bounds, {tight} with derived ones:\n{spec}"
