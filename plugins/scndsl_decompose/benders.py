"""The LP relaxation by Benders cuts. It suits few design columns and many scenarios."""

from __future__ import annotations

import attrs
import numpy as np

from scndsl_common.problem import Floats
from scndsl_decompose.designs import Designs
from scndsl_decompose.lp import Box
from scndsl_decompose.master import Master
from scndsl_decompose.recourse import Recourse

# Cuts are made this share of the way from the best point so far to the master's (Ben-Ameur and Neto 2007).
_STRIDE = 0.3
_DIVING_STRIDE = 0.5
_TRACE = 0.02  # in a dive, what is open by less goes all the way, as an LP is quicker without it
_MOST_BATCHES = 20  # in a round. Each costs a solve of the master
_LEAST_BATCH = 50  # scenarios


@attrs.define(kw_only=True, eq=False)
class Benders:
    """The relaxation within some bounds on the design. All of them share one master, as its cuts hold everywhere."""

    master: Master
    recourse: Recourse
    designs: Designs
    box: Box
    design: Floats  # the best point so far, or with batches the latest
    is_rough: bool = True  # whether its cost counts for nothing, as when it may break a row
    cost: float = np.inf
    slopes: Floats | None = None  # each scenario's, there or near it
    bound: float = -np.inf
    error: float = np.inf
    _proposed: Floats | None = None
    _stride: float = _STRIDE
    _batches_done: int = 0

    @property
    def is_batched(self) -> bool:
        """Only a whole round can tell that a point serves every scenario, once that is in doubt."""
        return self._batch_count > 1 and self.master.knows_all and not len(self.designs.cuts.upper)

    @property
    def _batch_count(self) -> int:
        return min(self.recourse.count // _LEAST_BATCH, _MOST_BATCHES)

    def saved(self) -> Floats:
        return self.design

    def within(self, box: Box, start: Floats | None = None) -> Benders:
        design = (self.design if start is None else start).clip(*box)
        return Benders(
            master=self.master,
            recourse=self.recourse,
            designs=self.designs,
            box=box,
            design=design,
            bound=self.bound,
            batches_done=self._batches_done,
        )

    def apart(self) -> Benders:
        """With a master of its own, so that a dive does not crowd out the cuts that the bound rests on."""
        return attrs.evolve(self, master=self.master.copy())

    def glance(self, box: Box) -> float:
        """The bound within a box by the cuts so far, which costs no scenario's LP."""
        return self.master.propose(box).bound

    def lean(self, extra: Floats) -> None:
        """One batch with this added to the design's own costs. It proves nothing."""
        if (proposed := self.master.propose(self.box, extra).design) is not None:
            point = self.design + _DIVING_STRIDE * (proposed - self.design)
            self._next_batch(np.where(self.designs.is_binary & (point < _TRACE), proposed, point))

    def improve(self) -> None:
        """One round of cuts."""
        if self.is_batched:
            self._in_batches()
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

    def _in_batches(self) -> None:
        """The point moves on after each batch, so that one round learns about many (Blanchot and others 2023)."""
        count, estimate = self._batch_count, 0.0
        stride, proposed = _STRIDE / count ** (1 / 3), self._propose()
        self.error = 0.0  # if it can get no further
        for _ in range(count):
            if proposed is None or (cost := self._next_batch(self.design + stride * (proposed - self.design))) is None:
                return
            estimate, proposed = estimate + cost, self._propose()
        self.error = abs(estimate - self.bound)

    def _next_batch(self, point: Floats) -> float | None:
        """Move to a point and cut there. Gives the batch's part of the cost, or None if it went unsolved."""
        lp, count = self.designs.lp, self._batch_count
        self.design, self.is_rough = point, True
        groups = np.array_split(np.arange(len(self.master.groups)), count)[self._batches_done % count]
        numbers = np.concatenate([self.master.groups[each] for each in groups])
        self._batches_done += 1
        if (priced := self.recourse.price(self.design, lp.upper, numbers)) is None:
            return None
        self.master.add(priced, groups.tolist())
        cost = sum(each.cost for each in priced)
        if self.slopes is not None and cost < np.inf:
            self.slopes[numbers] = [each.slopes for each in priced]
        return (lp.constant + float(lp.costs @ self.design)) / count + cost

    def _propose(self) -> Floats | None:
        proposal = self.master.propose(self.box)
        self._proposed, self.bound = proposal.design, max(self.bound, proposal.bound)
        return proposal.design
