"""A `reliability` table, shared out among the echelons or routes that its statement names."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from scndsl.arrays.axes import Ints, matches
from scndsl.diagnostics import SpecError
from scndsl.resolve.groups import Group, LaneGroup, SiteGroup
from scndsl.resolve.placing import Keys, Placed
from scndsl.resolve.sheet import Sheet
from scndsl.resolve.site_tables import place_sites, refuse_unknown_lanes
from scndsl.resolve.universe import Universe

if TYPE_CHECKING:
    from scndsl.resolve.resolver import Resolver


def _named_rows(keys: Keys, key: str, groups: Sequence[Group]) -> Ints | None:
    """Each row's group, where the table has an `echelon` or `route` column."""
    return keys.find(key, Universe([group.name for group in groups], key)) if key in keys.sheet.columns else None


def split_sites(resolver: Resolver, sheet: Sheet, groups: Sequence[Group]) -> list[Placed]:
    keys = Keys(resolver, sheet, "this `reliability`")
    within = np.concatenate([group.start + np.arange(group.count) for group in groups])
    noun = f"site of {groups[0].name}" if len(groups) == 1 else "site"
    if (named := _named_rows(keys, "echelon", groups)) is None:
        sites = keys.find("id", groups[0].universe, within, noun)
    else:
        distinct, codes = keys.codes("id")
        found = np.stack([g.universe.find(distinct.labels, g.start + np.arange(g.count)) for g in groups])
        sites = found[named, codes]
        keys.refuse(
            sites < 0,
            "id",
            lambda row: f"{keys.text('echelon', row)} has no site called {keys.text('id', row)}.",
            lambda row: groups[0].universe.suggest(keys.text("id", row), within),
        )
    context = keys.context()
    placed = []
    for group in groups:
        assert isinstance(group, SiteGroup)
        members = np.where((sites >= group.start) & (sites < group.start + group.count), sites - group.start, -1)
        placed.append(place_sites(keys, members, context, group.count, group.option_labels, group.options))
    return placed


def split_lanes(resolver: Resolver, sheet: Sheet, groups: Sequence[Group]) -> list[Placed]:
    """A row names every lane between its two sites, unless a `route` column says which."""
    keys = Keys(resolver, sheet, "this `reliability`")
    routes = [group for group in groups if isinstance(group, LaneGroup)]
    sites = resolver.network.sites
    names = Universe(tuple(dict.fromkeys(sites.labels)), "site")
    name_of = names.find(sites.labels)
    wanted = keys.find("from", names) * len(names) + keys.find("to", names)
    named = _named_rows(keys, "route", groups)
    members = np.full((len(routes), sheet.height), -1)
    ends = np.full(sheet.height, -1)
    mixed = np.zeros(sheet.height, bool)
    for number, route in enumerate(routes):
        rows, lanes = matches(wanted, name_of[route.tails] * len(names) + name_of[route.heads])
        if named is not None:
            rows, lanes = rows[named[rows] == number], lanes[named[rows] == number]
        pairs = resolver.network.pairs(route.tails[lanes], route.heads[lanes])
        mixed[rows] |= (ends[rows] >= 0) & (ends[rows] != pairs)
        members[number, rows], ends[rows] = lanes, pairs
    if not all(placed.is_whole for route in routes for placed in route.tables):
        raise SpecError
    owner = routes[0].name if len(routes) == 1 else "The network"
    refuse_unknown_lanes(keys, ends < 0, owner, "Check its direction, and the route's `where`.")
    title = "Lanes between different echelons have these two ids."
    keys.refuse(mixed, "from", lambda _: title, lambda _: "Add a `route` column, or name one route in the statement.")
    context = keys.context()
    return [keys.place(found, route.count, context) for route, found in zip(routes, members, strict=True)]
