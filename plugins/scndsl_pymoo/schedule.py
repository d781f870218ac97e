"""The genes of sites and lanes. Any values give openings that are consistent. Periods count from 0, and T is never.

opens      a candidate, or a later build, is open from this period; of a site's builds, the last that has opened
closes     an existing one is closed from this period
state      a flexible one has a gene for each period: 0 for closed, or the number of its build
"""

import numpy as np

from scndsl.plugin import Openings, OpeningStatus, Program
from scndsl_pymoo.points import Bools, Floats, Ints, signed_goals


class Schedule:
    """Its members are every site, and then the lanes that are a choice. `builds` are (genomes, members, periods)."""

    def __init__(self, program: Program, *, has_assignments: bool) -> None:
        """An assignment is a flexible lane that costs nothing to open, as with `max_sources`."""
        openings = program.openings or _no_openings()
        self.site_count, options, self.periods = openings.site_columns.shape
        is_costly = np.append(signed_goals(program)[0].any(axis=0), False)[openings.lane_columns].any(axis=1)
        is_ours = has_assignments | is_costly | (openings.lane_status != OpeningStatus.FLEXIBLE)
        self.lanes = np.flatnonzero((openings.lane_columns >= 0).any(axis=1) & is_ours)
        self.tails, self.heads = openings.tails[self.lanes], openings.heads[self.lanes]
        self._every_lane = openings.tails, openings.heads
        widths = [(0, 0), (0, options - 1), (0, 0)]
        lane_columns = np.pad(openings.lane_columns[self.lanes, None], widths, constant_values=-1)
        cells = np.concatenate([openings.site_columns, lane_columns])
        fixed = np.concatenate([openings.site_fixed, np.pad(openings.lane_fixed[self.lanes, None], widths)])
        status = np.append(openings.site_status, openings.lane_status[self.lanes])
        self.member_count = len(cells)
        self._numbers = np.arange(1, options + 1)[:, None]
        self._fixed_builds = ((fixed & (cells < 0)) * self._numbers).max(axis=1)
        self._is_existing = status == OpeningStatus.EXISTING

        is_choice, is_flexible = cells >= 0, status == OpeningStatus.FLEXIBLE
        is_standing = (self._is_existing | (status == OpeningStatus.OPEN))[:, None] & (np.arange(options) == 0)
        self._first_starts = np.where(is_standing, 0, self.periods)
        self.opens = np.nonzero(is_choice.any(axis=2) & ~is_standing & ~is_flexible[:, None])  # members, options
        self.closes = np.flatnonzero(is_choice.any(axis=(1, 2)) & self._is_existing)
        self.states = np.nonzero(is_choice.any(axis=1) & is_flexible[:, None])  # members, periods
        self.gene_members = np.concatenate([self.opens[0], self.closes, self.states[0]])
        self._splits = np.cumsum([len(self.opens[0]), len(self.closes)])
        last_builds = (is_choice * self._numbers).max(axis=1)[self.states]
        self.upper = np.append(np.full(self._splits[1], self.periods), last_builds)

        self.columns: Ints = cells[is_choice]
        self.members, self._options, self._periods = np.nonzero(is_choice)  # of each column

    def __len__(self) -> int:
        return len(self.gene_members)

    def builds(self, genes: Floats) -> Ints:
        """The number of the build that is open, or 0."""
        opens, closes, states = np.split(genes.astype(np.intp), self._splits, axis=1)
        count, periods = len(genes), np.arange(self.periods)
        starts = np.tile(self._first_starts, (count, 1, 1))
        starts[:, self.opens[0], self.opens[1]] = opens
        builds: Ints = ((starts[..., None] <= periods) * self._numbers).max(axis=2)
        builds[:, self.closes] *= periods < closes[..., None]
        builds[:, self.states[0], self.states[1]] = states
        builds = np.where(self._fixed_builds > 0, self._fixed_builds, builds)
        lanes = builds[:, self.site_count :]
        lanes *= (builds[:, self.tails] > 0) & (builds[:, self.heads] > 0)
        ends_for_good = self._is_existing[self.site_count :]
        lanes[:, ends_for_good] = np.minimum.accumulate(lanes[:, ends_for_good], axis=2)
        return builds

    def genes(self, builds: Ints) -> Floats:
        """The genes that open the least, and have each member open wherever `builds` has."""
        members, options = self.opens
        is_it = builds[:, members] == options[:, None] + 1
        opens = np.where(is_it.any(axis=2), is_it.argmax(axis=2), self.periods)
        closes = ((builds[:, self.closes] > 0) * np.arange(1, self.periods + 1)).max(axis=2)
        return np.hstack([opens, closes, builds[:, self.states[0], self.states[1]]]).astype(float)

    def values(self, builds: Ints) -> Bools:
        """Of its columns."""
        found: Bools = builds[:, self.members, self._periods] == self._options + 1
        return found

    def by_period(self, figures: Floats) -> Floats:
        """A figure for each of its columns, added up by member and period."""
        cells = self.members * self.periods + self._periods
        totals = np.bincount(cells, figures, self.member_count * self.periods)
        return totals.astype(float).reshape(self.member_count, self.periods)

    def with_ends(self, is_open: Bools) -> Bools:
        """By member and period: these, and the ends of the lanes among them."""
        found = is_open.copy()
        for ends in (self.tails, self.heads):
            np.logical_or.at(found, ends, is_open[self.site_count :])
        return found

    def peers(self, site: int) -> Bools:
        """The sites that share a sender and a receiver with it, as far as it has those. If it is alone, all sites."""
        is_peer = np.ones(self.site_count, bool)
        for near, far in (self._every_lane, self._every_lane[::-1]):
            if len(neighbours := far[near == site]):
                is_peer &= np.bincount(near[np.isin(far, neighbours)], minlength=self.site_count) > 0
        return is_peer if is_peer.sum() > 1 else np.ones_like(is_peer)

    def build_numbers(self, member: int) -> Ints:
        return np.unique(self._options[self.members == member] + 1).astype(np.intp)

    def widest(self) -> Ints:
        """The builds of one genome that has everything open."""
        genes = self.upper.astype(float)
        genes[: self._splits[0]] = 0
        return self.builds(genes[None])

    def switches(self) -> tuple[Ints, Ints, Ints]:
        """For each of its columns: the gene that decides it, or -1, and the gene's values that make it 0 and 1."""
        members, options, periods = self.members, self._options, self._periods
        opens, closes, states = np.split(np.arange(len(self)), self._splits)
        opening, closing = np.full(self._first_starts.shape, -1), np.full(self.member_count, -1)
        state = np.full((self.member_count, self.periods), -1)
        opening[self.opens], closing[self.closes], state[self.states] = opens, closes, states
        kinds = [opening[members, options], state[members, periods], closing[members]]
        is_kind = [each >= 0 for each in kinds]
        off = np.select(is_kind, [periods + 1, 0 * periods, periods])
        return np.select(is_kind, kinds, -1), off, np.select(is_kind, [periods, options + 1, periods + 1])


def _no_openings() -> Openings:
    none, sites, lanes = np.zeros(0, np.intp), np.zeros((0, 1, 1), np.intp), np.zeros((0, 1), np.intp)
    return Openings(
        site_columns=sites,
        site_fixed=sites > 0,
        site_status=none,
        lane_columns=lanes,
        lane_fixed=lanes > 0,
        lane_status=none,
        tails=none,
        heads=none,
        flow_lanes=none,
        flow_periods=none,
    )
