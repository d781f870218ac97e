"""What is open when. open[i,o,t] is 1 while site i runs its build o, and lanes have one build.

one build at a time            sum_o open[i,o,t] <= 1
a candidate only grows         sum_{p>=o} open[i,p,t] >= sum_{p>=o} open[i,p,t-1]
an existing one grows or ends  sum_{p<=o} open[i,p,t] <= sum_{p<=o} open[i,p,t-1]
a lane needs both its ends     lane_open[l,t] <= open[end,t]
"""

from functools import cached_property

import numpy as np

from scndsl.arrays.axes import KEY_AXES, Axis, Bools, Ints, along, positions
from scndsl.arrays.linear import Linear, Relation
from scndsl.ir.model import Model
from scndsl.ir.network import Lanes, Sites
from scndsl.ir.vocabulary import OpeningStatus as Status
from scndsl.lower.origins import over
from scndsl.lower.terms import Terms


class Opening:
    def __init__(self, model: Model, terms: Terms) -> None:
        self.model, self.terms, self.builder = model, terms, terms.builder
        sites, lanes = model.sites, model.lanes
        self._horizon = (1, 1, 1, len(model.periods), 1)
        self._is_later: Bools = positions(Axis.PERIOD, len(model.periods)) > 0
        self.has_options: Bools = sites.has_option.sum(Axis.OPTION, keepdims=True) > 1
        self.may_be_closed: Bools = sites.status != Status.OPEN

        self.site_fixed: Bools = (sites.status == Status.OPEN) & ~self.has_options & sites.has_option
        is_choice = sites.has_option & (sites.status != Status.CLOSED) & ~self.site_fixed
        origin = over(model, sites, "open", "status", is_choice.shape, self._horizon)
        self.site_columns = self.builder.add_columns(origin, is_choice, upper=1.0, is_integer=True)
        self.builds = Linear.of_columns(self.site_columns) + self.site_fixed
        self.site_open = self._in_any_build()

        self.follows_ends: Bools = lanes.status == Status.OPEN
        is_choice = ~self.follows_ends & (lanes.status != Status.CLOSED)
        origin = over(model, lanes, "lane_open", "status", self._horizon)
        self.lane_columns = self.builder.add_columns(origin, is_choice, upper=1.0, is_integer=True)
        self.lane_chosen = Linear.of_columns(self.lane_columns)  # 0 for a lane that follows its ends

    def _in_any_build(self) -> Linear:
        """A site with several builds has a column for it, so that its products with binaries are binaries."""
        sites = self.model.sites
        has_own: Bools = self.has_options & self.may_be_closed & (sites.status != Status.CLOSED)
        origin = over(self.model, sites, "any_build", "status", self._horizon)
        own = Linear.of_columns(self.builder.add_columns(origin, has_own, upper=1.0))
        self.builder.is_binary[own.columns] = True
        builds = self.builds.sum(Axis.OPTION)
        self.builder.add_rows(origin, builds.equals(own), has_own)
        return Linear.added([own, builds * (self.may_be_closed & ~has_own), Linear.of(~self.may_be_closed)])

    def at(self, sites: Ints, lanes: Bools) -> Linear:
        """For the marked lanes: whether the site at one end is open."""
        return self.site_open.take({Axis.MEMBER: np.where(lanes, along(Axis.MEMBER, sites), -1)})

    @cached_property
    def lane_open(self) -> Linear:
        lanes = self.model.lanes
        if not self.follows_ends.any():
            return self.lane_chosen
        ends = self.at(lanes.tails, self.follows_ends), self.at(lanes.heads, self.follows_ends)
        return self.lane_chosen + self.terms.product(*ends, lanes.groups[0].span)

    def write(self) -> None:
        self._write_sites()
        self._write_lanes()
        sites, limit = self.model.sites, self.model.sites.value("max_sources")
        heads = along(Axis.MEMBER, self.model.lanes.heads)
        if (is_limited := limit < along(Axis.MEMBER, np.bincount(heads.reshape(-1), minlength=len(sites)))).any():
            sources = self.lane_open.sum_into(self.site_open.shape, {Axis.MEMBER: heads})
            self._rows(sites, "max_sources", sources <= np.where(is_limited, limit, 0.0), is_limited, "max_sources")

    def site_starts(self, wanted: Bools) -> Linear:
        """By site, build and period: whether that build opens then, and so pays its fixed cost."""
        status = self.model.sites.status
        is_standing = (status == Status.EXISTING) & (positions(Axis.OPTION, self.model.sites.option_count) == 0)
        pays: Bools = wanted & (status != Status.FLEXIBLE) & ~is_standing
        now: Linear = self.builds * pays
        before: Linear = self.builds.previous() * pays
        moves: Bools = pays & self.has_options
        if not moves.any():
            return now - before
        return (
            now
            - before * ~moves
            - self.terms.product(now * moves, before * moves, self.model.sites.spans("fixed_cost")[0])
        )

    def lane_starts(self, wanted: Bools) -> Linear:
        """A lane that closes with one of its ends does not pay again when it reopens."""
        status = self.model.lanes.status
        pays: Bools = wanted & ((status == Status.CANDIDATE) | (status == Status.OPEN))
        is_steady = pays & ~self._is_interrupted
        ever = (self.lane_open if (is_steady & self.follows_ends).any() else self.lane_chosen) * is_steady
        ever = ever + self._ever_open * (pays & self._is_interrupted)
        return ever - ever.previous()

    def closings(self, members: Sites | Lanes, wanted: Bools) -> Linear:
        """By member and period: whether it was open before, and is not now."""
        is_site, status = isinstance(members, Sites), members.status
        may_reopen: Bools = (status == Status.FLEXIBLE) | (
            False if is_site else self._is_interrupted & (status != Status.EXISTING)
        )
        closes: Bools = wanted & (may_reopen | (status == Status.EXISTING))
        is_open = (self.site_open if is_site else self.lane_open) * closes
        before = is_open.previous(closes & (status == Status.EXISTING))
        stays = self.terms.product(before * may_reopen, is_open * may_reopen, members.spans("closing_cost")[0])
        return before - stays - is_open * ~may_reopen

    @cached_property
    def _is_interrupted(self) -> Bools:
        """By lane: whether an end may close after it has been open."""
        lanes, status = self.model.lanes, self.model.sites.status
        closes = (status == Status.EXISTING) | (status == Status.FLEXIBLE)
        found: Bools = closes[lanes.tails] | closes[lanes.heads]
        return found

    @cached_property
    def _ever_open(self) -> Linear:
        """Whether an interrupted lane has been open so far:  max(open, before) <= ever <= open + before."""
        lanes = self.model.lanes
        pays = self.follows_ends & (lanes.value("fixed_cost") != 0).any(KEY_AXES, keepdims=True)
        needed = self._is_interrupted & ((lanes.status == Status.CANDIDATE) | pays)
        origin = over(self.model, lanes, "ever_open", "status", self._horizon)
        ever = Linear.of_columns(self.builder.add_columns(origin, needed, upper=1.0))
        if needed.any():
            before = ever.previous()
            self._rows(lanes, "ever_if_open", ever >= self.lane_open, needed)
            self._rows(lanes, "ever_stays", ever >= before, needed & self._is_later)
            self._rows(lanes, "ever_only_if_open", ever <= self.lane_open + before, needed)
        return ever

    def _write_sites(self) -> None:
        sites, builds = self.model.sites, self.builds
        status, options = sites.status, positions(Axis.OPTION, sites.option_count)
        self._rows(sites, "one_build", builds.sum(Axis.OPTION).equals(1.0), self.has_options & (status == Status.OPEN))

        def cumulative(step: int) -> Linear:
            """For each build: itself and all those after it, or before it."""
            shifts = (options + step * n for n in range(sites.option_count))
            return Linear.added(
                [
                    builds.take({Axis.OPTION: np.where(each < sites.option_count, np.maximum(each, -1), -1)})
                    for each in shifts
                ]
            )

        steps = sites.has_option & self._is_later
        grows = steps & ((status == Status.CANDIDATE) | ((status == Status.OPEN) & (options > 0)))
        if grows.any():
            self._rows(sites, "stays_open", (later := cumulative(1)) >= later.previous(), grows)
        if (ends := steps & (status == Status.EXISTING)).any():
            self._rows(sites, "stays_closed", (earlier := cumulative(-1)) <= earlier.previous(), ends)
        is_stocked = (sites.value("initial_stock") > 0).any(KEY_AXES, keepdims=True)
        self._rows(
            sites,
            "open_with_stock",
            self.site_open >= 1.0,
            is_stocked & self.may_be_closed & ~self._is_later,
            "initial_stock",
        )

    def _write_lanes(self) -> None:
        lanes, chosen = self.model.lanes, self.lane_chosen
        status, is_choice = lanes.status, self.lane_columns >= 0
        if not is_choice.any():
            return
        for name, ends in (("lane_needs_origin", lanes.tails), ("lane_needs_destination", lanes.heads)):
            self._rows(
                lanes, name, chosen <= self.at(ends, is_choice[:, :, :, :1]), is_choice & self.may_be_closed[ends]
            )
        is_candidate = status == Status.CANDIDATE
        self._rows(
            lanes, "lane_stays_open", chosen >= chosen.previous(), is_candidate & ~self._is_interrupted & self._is_later
        )
        self._rows(
            lanes, "lane_stays_closed", chosen <= chosen.previous(), (status == Status.EXISTING) & self._is_later
        )
        if (resumes := is_candidate & self._is_interrupted).any():
            both = self.at(lanes.tails, resumes) + self.at(lanes.heads, resumes)
            self._rows(
                lanes, "lane_resumes", chosen >= self._ever_open.previous() + both - 2.0, resumes & self._is_later
            )

    def _rows(
        self, members: Sites | Lanes, name: str, relation: Relation, where: Bools, attribute: str = "status"
    ) -> None:
        origin = over(self.model, members, name, attribute, relation.difference.shape, where.shape)
        reads_terms = "lane_open" in self.__dict__  # the product of a lane's ends must know how it is used
        self.builder.add_rows(origin, relation, where, is_rule=reads_terms)
