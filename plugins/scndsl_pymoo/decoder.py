"""The default encoding's decoder: repair the design, solve for the rest, and close what the answer does not use."""

from typing import Any

import numpy as np

from scndsl.plugin import Solvers, Status
from scndsl_pymoo.decoded import LEAST_INFEASIBILITY, Decoded, Hints
from scndsl_pymoo.direct import DirectDecoder
from scndsl_pymoo.genome import Genome
from scndsl_pymoo.points import FEASIBILITY, Floats, infeasibility, settled, signed_goals
from scndsl_pymoo.recourse import Bounds, Recourse, Solved
from scndsl_pymoo.traffic import Traffic

_OVERSHOOT = 0.2  # aims go this far beyond each end of a range, so that the ends are often reached
_LEAST_RANGE = 1e-4  # of a goal's size
_KEPT_RANGES = 10_000
_PRICING_ROUNDS = 12
_CHARGED = 0.3, 0.6  # the range of the share of a cost that is charged. All of it would price out every fallback


class Decoder:
    """Each worker has one."""

    def __init__(self, solvers: Solvers, genome: Genome, seconds: float) -> None:
        self.solvers, self.genome, self.recourse = solvers, genome, Recourse(solvers, genome, seconds)
        self.traffic = Traffic(genome) if len(genome.schedule) else None
        self._goals = signed_goals(genome.program)[0]
        self._ranges: dict[bytes, Bounds] = {}

    def decode(self, genomes: Floats) -> list[Decoded | None]:
        """None for those that the run stopped before."""
        return [self._decoded(genes) for genes in genomes]

    def priced(self, volumes: Floats | None, seed: int) -> Floats | None:
        """A genome by slope scaling (Kim and Pardalos 1999), from volumes near these.

        With all open, each site and lane charges a share of its cost over what it last carried, until flows settle.
        """
        genome, traffic, random = self.genome, self.traffic, np.random.default_rng(seed)
        assert traffic is not None
        genes = genome.upper.copy()
        genes[genome.openings] = genome.schedule.genes(genome.schedule.widest())[0]
        (lower,), (upper,), _ = self.recourse.split.bounds(genome.held_point(genes)[None])
        weights, point = (genome.solved_goals == 0).astype(float), None
        guesses = None if volumes is None else traffic.guesses(volumes, random)
        charges = random.uniform(*_CHARGED) * traffic.whole_costs
        for _ in range(_PRICING_ROUNDS):
            surcharges = 0.0 if guesses is None else (charges / guesses) @ traffic.carried
            before = volumes
            if (point := self.recourse.least((lower, upper), weights, surcharges).point) is None:
                return None
            volumes = traffic.volumes(point)
            if guesses is not None and before is not None and ((volumes > 0) == (before > 0)).all():
                break
            guesses = traffic.guesses(volumes, random) if guesses is None else np.where(volumes > 0, volumes, guesses)
        assert point is not None
        leanest: Floats = self._leaner(genes, point)[0]
        return leanest

    def _decoded(self, genes: Floats) -> Decoded | None:
        if self.solvers.should_stop():
            return None
        recourse, before, held = self.recourse, self.recourse.solves, self.genome.held_point(genes)
        (lower,), (upper,), (missed,) = recourse.split.bounds(held[None])
        if self.genome.is_held.all() or not np.isfinite(held).all():
            return Decoded(genes, missed, None if missed else held)
        found = Solved(Status.INFEASIBLE) if missed else self._solved(genes, (lower, upper))
        is_late = self.solvers.should_stop()
        is_cut_short = found.is_at_limit and not is_late
        if found.point is not None:
            genes, point = self._trimmed(genes, found.point)
            hints = self._hints(held, point, found, is_feasible=True)
            return Decoded(genes, 0.0, point, hints, recourse.solves - before, is_cut_short)
        if is_late:
            return None
        shortfall, nearest = recourse.shortfall((lower, upper))
        return Decoded(
            genes,
            max(missed + shortfall, LEAST_INFEASIBILITY),
            hints=self._hints(held, nearest.point, nearest, is_feasible=False),
            solves=recourse.solves - before,
            is_cut_short=is_cut_short,
            is_unbounded=found.status is Status.UNBOUNDED,
            error=found.message if found.status is Status.ERROR else "",
        )

    def _solved(self, genes: Floats, bounds: Bounds) -> Solved:
        recourse, aims = self.recourse, genes[self.genome.aims]
        if not len(aims):
            return recourse.least(bounds, np.ones(len(recourse.goals)))
        if (design := genes[: self.genome.aims.start].tobytes()) not in self._ranges:
            ends = []
            for weights in np.eye(len(aims)):
                if (end := recourse.least(bounds, weights)).point is None:
                    return end
                ends.append(recourse.goals @ end.point + recourse.constants)
            best = np.min(ends, axis=0)
            if len(self._ranges) >= _KEPT_RANGES:
                self._ranges.clear()
            self._ranges[design] = best, np.maximum(np.ptp(ends, axis=0), _LEAST_RANGE * np.abs(best).clip(1.0))
        best, ranges = self._ranges[design]
        return recourse.nearest(bounds, best + ranges * (aims * (1 + 2 * _OVERSHOOT) - _OVERSHOOT), ranges)

    def _hints(self, held: Floats, point: Floats | None, found: Solved, *, is_feasible: bool) -> Hints | None:
        if self.traffic is None or point is None:
            return None
        point, slopes = point[: len(held)], None
        if found.reduced_costs is not None:
            slopes = self.recourse.split.slopes(held, point, found.reduced_costs[: len(point)])
        return self.traffic.hints(point, slopes, is_feasible=is_feasible)

    def _trimmed(self, genes: Floats, point: Floats) -> tuple[Floats, Floats]:
        genome, program = self.genome, self.genome.program
        for lean in self._leaner(genes, point):
            if (lean == genes).all():
                break
            trimmed = settled(program, np.where(genome.is_gene, genome.columns_of(lean[None]), point))
            if not infeasibility(program, trimmed)[0] and (self._goals @ (trimmed[0] - point) <= 0).all():
                return lean, trimmed[0]
        return genes, point

    def _leaner(self, genes: Floats, point: Floats) -> Floats:
        """Two genomes for the same flows, which open nothing sooner and make no count larger than those need.

        The second leaves the sites alone, since a rule such as "exactly p" may need an idle one.
        """
        genome, schedule, counts = self.genome, self.genome.schedule, self.genome.columns
        room = np.floor(self.recourse.split.room(point) + FEASIBILITY).clip(0)
        is_costly = (self._goals[:, counts] >= 0).all(axis=0) & self._goals[:, counts].any(axis=0)
        lean = np.tile(genes, (2, 1))
        lean[:, genome.plain] -= np.nan_to_num(room[counts], posinf=0.0) * (is_costly & genome.is_whole[genome.plain])

        builds, is_open = schedule.builds(genes[None, genome.openings]), point[schedule.columns]
        is_used = schedule.with_ends(schedule.by_period(is_open * (room[schedule.columns] < 1)) > 0)
        fewest = schedule.builds(schedule.genes(builds * is_used))
        change = schedule.values(fewest)[0] - is_open
        rises = np.array([schedule.by_period(each[schedule.columns] * change).sum(axis=1) for each in self._goals])
        is_cut = np.tile((rises <= 0).all(axis=0) & (rises < 0).any(axis=0), (2, 1))
        is_cut[1, : schedule.site_count] = False
        lean[:, genome.openings] = schedule.genes(np.where(is_cut[..., None], fewest, builds))
        return genome.tidy(lean)


def new_decoder(solvers: Solvers, data: tuple[Genome, float]) -> Any:
    genome, seconds = data
    return DirectDecoder(solvers, genome) if genome.is_direct else Decoder(solvers, genome, seconds)


def decode_all(decoder: Decoder | DirectDecoder, genomes: Floats) -> list[Decoded | None]:
    return decoder.decode(genomes)


def priced(decoder: Decoder, start: tuple[Floats | None, int]) -> tuple[Floats | None, int]:
    """The genome, and the solves that it took."""
    before = decoder.recourse.solves
    return decoder.priced(*start), decoder.recourse.solves - before
