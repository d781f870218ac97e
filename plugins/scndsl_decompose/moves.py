"""Local search: open what the duals favour, close what carries little, shift opening periods, and swap."""

from collections.abc import Iterator

import numpy as np

from scndsl_common.problem import Floats, Ints
from scndsl_decompose.designs import LANES, SITES, Designs
from scndsl_decompose.lp import Bools
from scndsl_decompose.pricing import Plan, Pricing
from scndsl_decompose.record import Record

_LEAST_GAIN = 1e-5  # of the cost: a move that cannot gain this much is not worth its LPs
_HOPE = 25  # the percentile of the surprises so far that is expected of a member that has not been tried
_NEAR_MISS = 0.5  # a swap is tried if it is expected to lose less than this share of what it opens or closes
_FOLLOWERS = 2  # the most swaps that are tried after a move


class Moves:
    """A move flips one binary, and with it those that it implies. So it opens a member from a period, or delays it.

    The duals give the least that a move can cost. The rest is a surprise, which is taken to be in proportion to the
    move's size: the gain that the duals promise of an opening, or the load that a closing must send another way.
    """

    def __init__(self, designs: Designs, pricing: Pricing, record: Record, costs: Floats) -> None:
        self._designs, self._pricing, self._record, self._costs = designs, pricing, record, costs
        self._closes = designs.opens.T.tocsr()
        self._surprises = np.full((2, designs.member_count), np.nan)  # for openings, then closings
        self._kinds = designs.peaks(designs.kinds.astype(float))

    def descend(self, plan: Plan, is_likely: Bools, is_free: Bools, patience: int) -> Iterator[None]:
        """Try moves of the free columns, and yield after each, until `patience` in a row have failed."""
        designs, record = self._designs, self._record
        reach = self._reach(plan, is_likely & is_free)
        is_movable = designs.is_binary & is_free & (reach > 0)
        while not record.should_stop():
            is_tried, before, failures = np.zeros((2, designs.member_count), bool), plan.cost, 0
            while failures < patience and not record.should_stop():
                sides = (plan.design > 0.5).astype(np.intp)
                if (column := self._most_promising(plan, is_movable & ~is_tried[sides, designs.members])) is None:
                    break
                is_tried[sides[column], designs.members[column]] = True
                better = self._tried(plan, column, reach, is_movable)
                plan, failures = (better, 0) if better else (plan, failures + 1)
                yield
            if failures == patience or before - plan.cost <= 10 * _LEAST_GAIN * abs(plan.cost):
                return

    def _reach(self, plan: Plan, is_likely: Bools) -> Floats:
        """The design, any site, and the lanes between its sites that the relaxation or the duals favour."""
        designs = self._designs
        is_closed_site = (designs.kinds == SITES) & (designs.peaks(plan.design) < 0.5)[designs.members]
        is_favoured = (designs.peaks(-self._forecast(plan)[1]) > 0)[designs.members]
        is_near = (designs.kinds != LANES) | ((is_likely | is_favoured) & (designs.opens @ is_closed_site == 0))
        is_used = (designs.peaks(plan.design) > 0.5)[designs.members]
        return np.where(designs.is_binary, is_near | is_used, plan.design)

    def _forecast(self, plan: Plan) -> tuple[Floats, Floats, Floats, Floats]:
        """For each column's move: the least and the likely rise in cost, its size, and what it opens or closes."""
        designs, is_open = self._designs, plan.design > 0.5
        terms = np.stack([plan.slopes, np.maximum(self._costs - plan.slopes, 0), self._costs], axis=1)
        opened = designs.opens @ (terms * ~is_open[:, None])
        terms[:, 0], terms[:, 1] = -plan.slopes, plan.loads
        least, size, stake = np.where(is_open[:, None], self._closes @ (terms * is_open[:, None]), opened).T
        surprises = self._surprises.copy()
        for side, prior in enumerate((0.5, 0.0)):
            for kind in np.unique(self._kinds):
                known = surprises[side, (self._kinds == kind) & ~np.isnan(surprises[side])]
                usual = np.percentile(known, _HOPE) if len(known) else prior
                surprises[side, (self._kinds == kind) & np.isnan(surprises[side])] = usual
        return least, least + surprises[is_open.astype(np.intp), designs.members] * size, size, stake

    def _most_promising(self, plan: Plan, is_allowed: Bools) -> int | None:
        least, likely, _, stake = self._forecast(plan)
        if not len(columns := np.flatnonzero(is_allowed & (least < -_LEAST_GAIN * abs(plan.cost)))):
            return None
        # Of those that are likely to lose, the nearest misses have the most to gain by a swap.
        scores = np.divide(likely, stake, out=likely.copy(), where=(likely > 0) & (stake > 0))
        return int(columns[scores[columns].argmin()])

    def _flipped(self, design: Floats, column: int) -> Floats:
        implies = self._closes if design[column] > 0.5 else self._designs.opens
        flipped = design.copy()
        flipped[implies.indices[implies.indptr[column] : implies.indptr[column + 1]]] = 1 - design[column]
        return flipped

    def _tried(self, plan: Plan, column: int, reach: Floats, is_movable: Bools) -> Plan | None:
        """A better plan by this move, alone or with one the other way, if there is one."""
        designs, design, is_closing = self._designs, self._flipped(plan.design, column), plan.design[column] > 0.5
        least, before, size, stake = self._forecast(plan)
        is_other = is_movable & ((design > 0.5) != is_closing) & (designs.members != designs.members[column])
        if (trial := self._priced(design, reach, plan)) is None:
            others = self._menders(design, before, is_other, -before[column])
        elif trial.priced and trial.cost < plan.cost:
            return trial
        else:
            loss = trial.cost - plan.cost
            surprise = (loss - least[column]) / (size[column] or np.inf)
            self._surprises[int(is_closing), designs.members[column]] = np.clip(
                surprise, 0, np.inf if is_closing else 1
            )
            least, likely, _, _ = self._forecast(trial)
            # A move that the trial has made more attractive is its substitute.
            is_other &= (likely < before) & (loss + least < 0) & (loss + likely < _NEAR_MISS * stake[column])
            others = self._firsts(2 * likely - before, is_other)
        for other in others:
            found = self._priced(self._flipped(design, other), reach, plan)
            if found is not None and found.priced and found.cost < plan.cost:
                return found
        return None

    def _priced(self, design: Floats, reach: Floats, rival: Plan) -> Plan | None:
        self._record.spend(self._designs.effort)
        return self._pricing.plan(design, np.maximum(reach, design), rival) if self._designs.allows(design) else None

    def _menders(self, design: Floats, likely: Floats, is_other: Bools, gain: float) -> Ints:
        """Moves that cost less than this gain, and ease each row or cut that the design breaks."""
        broken = self._designs.broken(design)
        is_open = design > 0.5
        opened, closed = (broken * ~is_open) @ self._designs.opens.T, (broken * is_open) @ self._closes.T
        eased = np.where(is_open, -closed.toarray(), opened.toarray())
        return self._firsts(likely, is_other & (likely < gain) & (eased > 0).all(axis=0) & bool(len(eased)))

    def _firsts(self, scores: Floats, is_allowed: Bools) -> Ints:
        """The columns that score least, and no two of one member."""
        columns = np.flatnonzero(is_allowed)
        columns = columns[np.argsort(scores[columns], kind="stable")]
        firsts: Ints = np.sort(np.unique(self._designs.members[columns], return_index=True)[1])
        return columns[firsts[:_FOLLOWERS]]
