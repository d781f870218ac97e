"""What each site and lane carries in an answer, and what it costs to have it open."""

import numpy as np
from scipy import sparse

from scndsl.plugin import DESIGN
from scndsl_pymoo.decoded import Hints
from scndsl_pymoo.genome import Genome
from scndsl_pymoo.points import Floats, signed_goals

_TRICKLE = 1e-6  # a volume that counts as none
_NOISE = (0.2, 1.0)  # the range of the spread of a guess, on a log scale


class Traffic:
    """Costs are those of the first goal. A site carries what it sends, or what it receives if it can send nothing."""

    def __init__(self, genome: Genome) -> None:
        program, schedule, openings = genome.program, genome.schedule, genome.program.openings
        assert openings is not None
        self._schedule = schedule
        self._costs = signed_goals(program)[0][0, schedule.columns]
        self.whole_costs: Floats = self.costs(schedule.values(schedule.widest())[0].astype(float))
        flows = np.flatnonzero(openings.flow_lanes >= 0)
        lanes, scenarios = openings.flow_lanes[flows], program.column_scenarios[flows]
        shares = np.where(scenarios == DESIGN, 1.0, program.probabilities[scenarios])
        members = np.full(len(openings.tails), -1)
        members[schedule.lanes] = schedule.site_count + np.arange(len(schedule.lanes))
        heads = np.where(np.isin(openings.heads, openings.tails), -1, openings.heads)
        carriers = np.concatenate([members[lanes], openings.tails[lanes], heads[lanes]])
        is_one = carriers >= 0
        entries = np.tile(shares, 3)[is_one], (carriers[is_one], np.tile(flows, 3)[is_one])
        self.carried = sparse.csr_array(entries, (schedule.member_count, program.column_count))

    def costs(self, is_open: Floats) -> Floats:
        """By member, given a value for each of the Schedule's columns."""
        found: Floats = self._schedule.by_period(self._costs * is_open).sum(axis=1).clip(0)
        return found

    def volumes(self, point: Floats) -> Floats:
        volumes = self.carried @ point
        return np.where(volumes > _TRICKLE, volumes, 0.0)

    def guesses(self, volumes: Floats, random: np.random.Generator) -> Floats:
        """Volumes near these. What carries nothing is given about as much as others of its kind carry."""
        guesses, is_site = volumes.astype(float), np.arange(len(volumes)) < self._schedule.site_count
        for is_kind in (is_site, ~is_site):
            used = volumes[is_kind & (volumes > 0)]
            guesses[is_kind & (volumes == 0)] = np.median(used) if len(used) else 1.0
        guesses *= random.lognormal(0.0, random.uniform(*_NOISE), len(volumes))
        return guesses

    def hints(self, point: Floats, slopes: Floats | None, *, is_feasible: bool) -> Hints:
        """Close what costs most for what it carries. Open what the LP's duals say would save most beyond its cost."""
        schedule = self._schedule
        is_open = point[schedule.columns]
        volumes = self.volumes(point)
        to_close = self.costs(is_open) / (volumes + _TRICKLE)
        to_open = np.zeros(schedule.member_count)
        if slopes is not None:
            own = self._costs if is_feasible else 0.0
            gains = (own - slopes[schedule.columns]).clip(0) * (1 - is_open)
            outlay = np.maximum(self.costs(1 - is_open), self.whole_costs / 10)  # opening sooner may be free
            to_open = schedule.by_period(gains).sum(axis=1) / np.where(outlay > 0, outlay, 1.0)
        return Hints(to_open, to_close, volumes)
