"""The guided mutation's moves on one genome: open, close, swap or retime a site or lane, or step another gene."""

import numpy as np

from scndsl_pymoo.decoded import Hints
from scndsl_pymoo.genome import Genome
from scndsl_pymoo.points import Bools, Floats, Ints

_FINEST_STEP = 1e-3  # of a gene's range. A step's size is drawn evenly on a log scale, from this to all of it
_SAME_HEAD = 0.6  # the chance that a lane's rival ends where it does, and does not start where it does
_AT_THE_START = 0.7  # the chance that what is opened is open in every period


class Moves:
    def __init__(self, genome: Genome, random: np.random.Generator) -> None:
        self._genome, self._schedule, self._random = genome, genome.schedule, random
        schedule = genome.schedule
        self._is_choice = np.bincount(schedule.gene_members, minlength=schedule.member_count) > 0
        self._shut = schedule.genes(np.zeros((1, schedule.member_count, schedule.periods), np.intp))[0]
        self._parts = [each for each in (genome.openings, genome.plain, genome.aims) if each.stop > each.start]

    def make(self, genes: Floats, hints: Hints | None) -> None:
        """One move, in place."""
        random, part = self._random, self._parts[self._random.integers(len(self._parts))]
        if part is not self._genome.openings:
            return self._step(genes, random.integers(part.start, part.stop))
        schedule, openings = self._schedule, genes[part]
        is_open = (schedule.builds(openings[None])[0] > 0).any(axis=1)
        may_open = self._is_choice & ~is_open
        may_open[schedule.site_count :] &= is_open[schedule.tails] & is_open[schedule.heads]
        may_close = self._is_choice & is_open
        to_open, to_close = (hints.to_open, hints.to_close) if hints else (None, None)
        kind = random.choice(["open", "close", "open, close", "close, open", "retime"])
        if kind == "retime" or not (may_open if kind.startswith("open") else may_close).any():
            live = np.flatnonzero(may_close[schedule.gene_members])
            return self._step(genes, random.choice(live) if len(live) else random.integers(len(openings)))
        is_near = np.ones(schedule.member_count, bool)
        for step in kind.split(", "):
            may, promise = (may_open, to_open) if step == "open" else (may_close, to_close)
            if (member := self._picked(may & is_near, promise)) is None:
                break
            (self._open if step == "open" else self._close)(openings, member)
            is_near = self._rivals(member)
        return None

    def _step(self, genes: Floats, gene: int | np.integer) -> None:
        genome, random = self._genome, self._random
        low, high = genome.lower[gene], genome.upper[gene]
        step = random.normal() * (high - low) * _FINEST_STEP ** random.random()
        if genome.is_whole[gene]:
            step = np.copysign(np.ceil(abs(step)), 1 if genes[gene] <= low else -1 if genes[gene] >= high else step)
        genes[gene] = np.clip(genes[gene] + step, low, high)

    def _picked(self, is_able: Bools, promise: Floats | None) -> int | None:
        """The chance of each is about 1 over its rank by promise."""
        able: Ints = self._random.permutation(np.flatnonzero(is_able))
        if promise is not None:
            able = able[np.argsort(-promise[able], kind="stable")]
        return int(able[int((len(able) + 1) ** self._random.random()) - 1]) if len(able) else None

    def _rivals(self, member: int) -> Bools:
        """What could take its place: for a site any other, and for a lane one that shares one of its ends."""
        schedule = self._schedule
        is_rival: Bools = np.arange(schedule.member_count) < schedule.site_count
        if member >= schedule.site_count:
            ends = schedule.heads if self._random.random() < _SAME_HEAD else schedule.tails
            is_rival = np.append(np.zeros(schedule.site_count, bool), ends == ends[member - schedule.site_count])
        return is_rival

    def _close(self, openings: Floats, member: int) -> None:
        own = self._schedule.gene_members == member
        openings[own] = self._shut[own]

    def _open(self, openings: Floats, member: int) -> None:
        """A site opens with all its lanes. The decoder closes those that it does not use."""
        schedule, random = self._schedule, self._random
        builds = np.zeros((1, schedule.member_count, schedule.periods), np.intp)
        first = 0 if random.random() < _AT_THE_START else random.integers(schedule.periods)
        builds[0, schedule.site_count :, first:] = ((schedule.tails == member) | (schedule.heads == member))[:, None]
        builds[0, member, first:] = random.choice(schedule.build_numbers(member))
        opened = builds[0].any(axis=1)[schedule.gene_members]
        openings[opened] = schedule.genes(builds)[0, opened]
