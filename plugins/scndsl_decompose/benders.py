"""The LP relaxation by Benders cuts, one for each scenario. It suits few design columns and many scenarios."""

from __future__ import annotations

from itertools import pairwise

import attrs
import numpy as np

from scndsl_common.problem import Floats
from scndsl_decompose.designs import Designs
from scndsl_decompose.lp import Box
from scndsl_decompose.master import Master
from scndsl_decompose.recourse import Recourse

# Cuts are made this share of the way from the best point so far to the master's (Ben-Ameur and Neto 2007).
_STRIDE = 0.3
_MOST_BATCHES = 20  # each costs a solve of the master
_LEAST_BATCH = 50  # scenarios


@attrs.define(kw_only=True, eq=False)
class Benders:
    """The relaxation within some bounds on the design. All of them share one master, as its cuts hold everywhere."""

    master: Master
    recourse: Recourse
    designs: Designs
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
        return Benders(
            master=self.master, recourse=self.recourse, designs=self.designs, box=box, design=design, bound=self.bound
        )

    def glance(self, box: Box) -> float:
        """The bound within a box by the cuts so far, which costs no scenario's LP."""
        return self.master.propose(box).bound

    def improve(self) -> None:
        """One round of cuts. Only a whole round can tell that a point serves every scenario, where that is in doubt."""
        batches = min(self.recourse.count // _LEAST_BATCH, _MOST_BATCHES)
        if batches > 1 and self.master.knows_all and not len(self.designs.cuts.upper):
            self._in_batches(batches)
        else:
            self._all_at_once()

    def _all_at_once(self) -> None:
        lp = self.designs.lp
        point = self.design if self._proposed is None else self.design + self._stride * (self._proposed - self.design)
        if (priced := self.recourse.price(point, lp.upper, np.arange(self.recourse.count))) is None:
            self.error = 0.0  # it can get no further
            return
        cost = lp.constant + float(lp.costs @ point) + sum(each.cost for each in priced)
        is_rough = not lp.allows(point)
        if cost < self.cost or self.is_rough or self.cost == np.inf:
            self.design, self.cost, self.is_rough = point, cost, is_rough
            self.slopes = np.array([each.slopes for each in priced]) if cost < np.inf else None
        self._stride = _STRIDE if self.master.add(priced) and self.cost < np.inf else 1.0
        self.error = 0.0 if self._propose() is None else np.inf if self.is_rough else self.cost - self.bound

    def _in_batches(self, count: int) -> None:
        """The point moves on after each batch, so that a round learns about many (Blanchot and others 2023)."""
        lp, stride, estimate = self.designs.lp, _STRIDE / count ** (1 / 3), 0.0
        groups, slopes = self.master.groups, np.zeros((self.recourse.count, len(self.design)))
        self.cost, self.error, self.is_rough = np.inf, 0.0, True  # no one point is priced in every scenario
        proposed = self._propose() if self._proposed is None else self._proposed
        for start, end in pairwise(np.arange(count + 1) * len(groups) // count):
            numbers = np.concatenate(groups[start:end])
            if proposed is None:
                return
            self.design = self.design + stride * (proposed - self.design)
            if (priced := self.recourse.price(self.design, lp.upper, numbers)) is None:
                return
            estimate += (lp.constant + float(lp.costs @ self.design)) / count + sum(each.cost for each in priced)
            slopes[numbers] = [each.slopes for each in priced]
            self.master.add(priced, range(start, end))
            proposed = self._propose()
        self.slopes, self.error = slopes if estimate < np.inf else None, abs(estimate - self.bound)

    def _propose(self) -> Floats | None:
        proposal = self.master.propose(self.box)
        self._proposed, self.bound = proposal.design, max(self.bound, proposal.bound)
        return proposal.design
