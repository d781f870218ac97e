"""The LP relaxation by Benders cuts, one for each scenario. It suits few design columns and many scenarios."""

from __future__ import annotations

import attrs
import numpy as np

from scndsl_common.problem import Floats
from scndsl_decompose.lp import Box, Lp
from scndsl_decompose.master import Master
from scndsl_decompose.recourse import Recourse

# Cuts are made this share of the way from the best point so far to the master's (Ben-Ameur and Neto 2007).
_STRIDE = 0.3


@attrs.define(kw_only=True, eq=False)
class Benders:
    """The relaxation within some bounds on the design. All of them share one master, as its cuts hold everywhere."""

    master: Master
    recourse: Recourse
    lp: Lp  # the design's own
    box: Box
    design: Floats  # the best point so far
    is_rough: bool = True  # whether that may break a row, so that its cost counts for nothing
    cost: float = np.inf
    slopes: Floats | None = None  # each scenario's there
    bound: float = -np.inf
    error: float = np.inf
    _proposed: Floats | None = None
    _stride: float = _STRIDE

    def saved(self) -> Floats:
        return self.design

    def within(self, box: Box, start: Floats | None = None) -> Benders:
        design = (self.design if start is None else start).clip(*box)
        return Benders(master=self.master, recourse=self.recourse, lp=self.lp, box=box, design=design, bound=self.bound)

    def improve(self) -> None:
        """One round of cuts."""
        point = self.design if self._proposed is None else self.design + self._stride * (self._proposed - self.design)
        if (priced := self.recourse.price(point, self.lp.upper, np.arange(self.recourse.count))) is None:
            self.error = 0.0  # it can get no further
            return
        cost = self.lp.constant + float(self.lp.costs @ point) + sum(each.cost for each in priced)
        is_rough = not self.lp.allows(point)
        if cost < self.cost or self.is_rough or self.cost == np.inf:
            self.design, self.cost, self.is_rough = point, cost, is_rough
            self.slopes = np.array([each.slopes for each in priced]) if cost < np.inf else None
        self._stride = _STRIDE if self.master.add(priced) else 1.0
        proposal = self.master.propose(self.box)
        self._proposed, self.bound = proposal.design, max(self.bound, proposal.bound)
        if self._proposed is None:
            self.error = 0.0
        else:
            self.error = np.inf if self.is_rough else self.cost - self.bound
            self._stride = 1.0 if self.cost == np.inf else self._stride
