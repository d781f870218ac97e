"""What a whole design costs, by one LP for each scenario. One that a scenario cannot serve is repaired."""

from collections.abc import Sequence

import attrs
import numpy as np

from scndsl.plugin import Solvers
from scndsl_common.problem import Floats, Ints
from scndsl_decompose.designs import Designs
from scndsl_decompose.master import Master
from scndsl_decompose.record import Record
from scndsl_decompose.recourse import Recourse
from scndsl_decompose.scenario import Priced

_MOST_REPAIRS = 40
_MOST_ROUNDS = 40  # to choose a design's continuous columns
_CLOSE = 1e-6  # of the cost: those are then good enough
_FIRST_HEAT = 0.25, 4, 48  # a race starts with this share of the scenarios, within these counts
_DOUBT = 1.0  # standard errors by which a design must trail before it is dropped


@attrs.frozen(eq=False)
class Plan:
    """A design and its cost. One that lost a race has no `priced`, and its figures are estimates."""

    design: Floats
    cost: float
    slopes: Floats  # how fast the whole cost rises with each column
    loads: Floats
    priced: Sequence[Priced] = ()


class Pricing:
    def __init__(
        self, designs: Designs, recourse: Recourse, solvers: Solvers, record: Record, random: np.random.Generator
    ) -> None:
        self._designs, self._recourse, self._solvers, self._record = designs, recourse, solvers, record
        self._all = np.arange(recourse.count)
        self._order = np.argsort(random.exponential(size=recourse.count) / (recourse.chances + np.finfo(float).eps))
        self.best: Plan | None = None

    def repaired(self, wanted: Floats) -> Plan | None:
        """The plan of a whole design near this one. Each that fails is cut off, so the next differs."""
        designs, design = self._designs, wanted
        is_whole = (wanted == wanted.round())[designs.is_integer].all()
        if is_whole and designs.allows(wanted) and (plan := self.plan(wanted, wanted)):
            return plan
        for _ in range(_MOST_REPAIRS):
            if self._record.should_stop() or (nearest := designs.nearest(design)) is None:
                break
            self._record.count("repairs")
            design, cuts = nearest, designs.cuts
            if (plan := self.plan(design, design)) or designs.cuts is cuts:
                return plan
        return None

    def plan(self, design: Floats, reach: Floats, rival: Plan | None = None) -> Plan | None:
        """None if it is infeasible, or was stopped. Against a rival, it may be given up once it cannot win."""
        self._record.count("designs")
        if self._designs.is_continuous.any():
            plan = self._completed(design, reach, rival)
        elif rival is not None:
            plan = self._raced(design, reach, rival)
        else:
            plan = self._summed(design, self._recourse.price(design, reach, self._all))
        if plan and plan.priced and (self.best is None or plan.cost < self.best.cost):
            self.best = plan
            self._record.note(best=plan.cost)
        return plan

    def _summed(self, design: Floats, priced: Sequence[Priced] | None) -> Plan | None:
        if priced is None or any(each.values is None for each in priced):
            return None
        lp = self._designs.lp
        cost = lp.constant + float((lp.costs * design).sum()) + sum(each.cost for each in priced)
        loads = self._recourse.chances @ np.array([each.loads for each in priced])
        return Plan(design, cost, lp.costs + sum(each.slopes for each in priced), loads, priced)

    def _raced(self, design: Floats, reach: Floats, rival: Plan) -> Plan | None:
        """More and more scenarios are priced, for as long as the design may be cheaper than its rival."""
        chances = self._recourse.chances
        outlay = float((self._designs.lp.costs * (design - rival.design)).sum())
        found: dict[int, Priced] = {}
        size = int(np.clip(_FIRST_HEAT[0] * len(chances), *_FIRST_HEAT[1:]))
        while True:
            numbers: Ints = self._order[len(found) : size]
            priced = self._recourse.price(design, reach, numbers)
            if priced is None or any(each.values is None for each in priced):
                return None
            found |= zip(numbers.tolist(), priced, strict=True)
            if len(found) == len(chances):
                return self._summed(design, [found[number] for number in range(len(chances))])
            pairs, weights = [(new, rival.priced[number]) for number, new in found.items()], chances[list(found)]
            rises = np.array([new.cost - old.cost for new, old in pairs])
            seen, size = weights.sum(), 2 * size
            cost = rival.cost + outlay + rises.sum() / seen
            spread = np.sqrt(((rises - weights * rises.sum() / seen) ** 2).sum() * max(1 - seen, 0)) / seen
            if cost - _DOUBT * spread > rival.cost:
                slopes = sum(new.slopes - old.slopes for new, old in pairs) / seen
                loads = sum(each * (new.loads - old.loads) for each, (new, old) in zip(weights, pairs, strict=True))
                return Plan(design, cost, rival.slopes + slopes, np.maximum(rival.loads + loads / seen, 0))

    def _completed(self, design: Floats, reach: Floats, rival: Plan | None) -> Plan | None:
        """With the best continuous columns for these whole numbers, by Benders cuts."""
        designs, recourse = self._designs, self._recourse
        columns = np.flatnonzero(designs.is_continuous)
        master = Master(designs, columns, design, recourse.count, self._solvers, self._record)
        if known := rival or self.best:
            master.add(known.priced)
        best: Plan | None = None
        for _ in range(_MOST_ROUNDS):
            proposal = master.propose(designs.box)
            if proposal.design is None:
                break
            if best is not None and proposal.slopes is not None and proposal.bound > -np.inf:
                best = attrs.evolve(best, slopes=designs.lp.costs + proposal.slopes)
                if proposal.bound >= min(best.cost - _CLOSE * abs(best.cost), rival.cost if rival else np.inf):
                    break
            priced = recourse.price(proposal.design, np.maximum(reach, proposal.design), self._all)
            if (plan := self._summed(proposal.design, priced)) and (best is None or plan.cost < best.cost):
                best = plan
            if priced is None or not master.add(priced):
                break
        return best
