"""The guided mutation's moves on one genome: open, close, swap or retime a site or lane, or step another gene."""

import numpy as np

from scndsl_pymoo.decoded import Hints
from scndsl_pymoo.genome import Genome
from scndsl_pymoo.points import Bools, Floats, Ints

_FINEST_STEP = 1e-3  # of a gene's range. A step's size is drawn evenly on a log scale, from this to all of it
_SAME_HEAD = 0.6  # the chance that a lane's rival ends where it does, and does not start where it does
_AT_THE_START = 0.85  # the chance that what is opened is open in every period
_ON_A_LANE = 0.75  # the chance that a move is of a lane, where both lanes and sites are a choice
_KINDS = {"open": 0.2, "close": 0.2, "open, close": 0.2, "close, open": 0.3, "retime": 0.1}
_TO_AN_OPEN_SITE = 0.4  # the chance that a site's lanes go to one that is open already


class Moves:
    def __init__(self, genome: Genome, random: np.random.Generator) -> None:
        self._genome, self._schedule, self._random = genome, genome.schedule, random
        schedule = genome.schedule
        self._is_choice = np.bincount(schedule.gene_members, minlength=schedule.member_count) > 0
        self._is_site = np.arange(schedule.member_count) < schedule.site_count
        self._shut = schedule.genes(np.zeros((1, schedule.member_count, schedule.periods), np.intp))[0]
        self._parts = [each for each in (genome.openings, genome.plain, genome.aims) if each.stop > each.start]

    def make(self, genes: Floats, hints: Hints | None) -> None:
        """One move, in place."""
        random, part = self._random, self._parts[self._random.integers(len(self._parts))]
        if part is not self._genome.openings:
            return self._step(genes, random.integers(part.start, part.stop))
        schedule, openings = self._schedule, genes[part]
        is_open = (schedule.builds(openings[None])[0] > 0).any(axis=1)
        is_movable = self._is_choice.copy()
        is_movable[schedule.site_count :] &= is_open[schedule.tails] & is_open[schedule.heads]
        if (is_drawn := is_movable & (self._is_site != (random.random() < _ON_A_LANE))).any():
            is_movable = is_drawn
        may_open, may_close = is_movable & ~is_open, is_movable & is_open
        kind = random.choice(list(_KINDS), p=list(_KINDS.values()))
        if kind == "retime" or not (may_open if kind.startswith("open") else may_close).any():
            live = np.flatnonzero(may_close[schedule.gene_members])
            return self._step(genes, random.choice(live) if len(live) else random.integers(len(openings)))
        to_open, to_close = (hints.to_open, hints.to_close) if hints else (None, None)
        opened = closed = None
        if kind.startswith("open"):
            opened = self._picked(may_open, to_open)
        if "close" in kind:
            closed = self._picked(may_close & self._rivals(opened), to_close)
        if closed is not None and kind == "close, open":
            is_merger = self._lanes_of(closed).any() and random.random() < _TO_AN_OPEN_SITE
            heirs = (self._is_site & is_open if is_merger else may_open) & self._rivals(closed)
            opened = self._picked(heirs, None if is_merger else to_open)
        if opened is not None:
            self._open(openings, opened, is_open, closed)
        if closed is not None:
            own = schedule.gene_members == closed
            openings[own] = self._shut[own]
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

    def _lanes_of(self, site: int) -> Bools:
        found: Bools = (self._schedule.tails == site) | (self._schedule.heads == site)
        return found

    def _rivals(self, member: int | None) -> Bools:
        """What could take its place: a site's peer, or a lane that shares one of its ends."""
        schedule = self._schedule
        if member is None:
            return np.ones(schedule.member_count, bool)
        is_rival = np.zeros(schedule.member_count, bool)
        if member >= schedule.site_count:
            ends = schedule.heads if self._random.random() < _SAME_HEAD else schedule.tails
            is_rival[schedule.site_count :] = ends == ends[member - schedule.site_count]
        else:
            is_rival[: schedule.site_count] = schedule.peers(member)
        is_rival[member] = False
        return is_rival

    def _open(self, openings: Floats, member: int, is_open: Bools, replaced: int | None) -> None:
        """A site opens the lanes to the neighbours of the one that it replaces, or else all of its lanes.

        The decoder closes those that it does not use.
        """
        schedule, random = self._schedule, self._random
        tails, heads, lanes = schedule.tails, schedule.heads, self._lanes_of(member)
        if replaced is not None:
            is_used = is_open[schedule.site_count :]
            to_receivers = (tails == member) & np.isin(heads, heads[is_used & (tails == replaced)])
            from_senders = (heads == member) & np.isin(tails, tails[is_used & (heads == replaced)])
            lanes = inherited if (inherited := to_receivers | from_senders).any() else lanes
        builds = np.zeros((1, schedule.member_count, schedule.periods), np.intp)
        first = 0 if is_open[member] or random.random() < _AT_THE_START else random.integers(schedule.periods)
        builds[0, schedule.site_count :, first:] = lanes[:, None]
        if not is_open[member]:
            builds[0, member, first:] = random.choice(schedule.build_numbers(member))
        opened = builds[0].any(axis=1)[schedule.gene_members]
        openings[opened] = schedule.genes(builds)[0, opened]
