"""A `route` statement: which lanes it has, and their rows in its tables."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import attrs
import numpy as np

from scndsl.arrays.axes import Axis, Bools, Ints, first_appearances, look_up, scalar, select
from scndsl.arrays.room import check_room
from scndsl.diagnostics import fault
from scndsl.resolve import evaluate
from scndsl.resolve.faults import map_all
from scndsl.resolve.groups import LaneGroup, SiteGroup
from scndsl.resolve.masks import any_over, anywhere
from scndsl.resolve.placing import Keys, Placed
from scndsl.resolve.sheet import Sheet
from scndsl.resolve.sheet_rows import read_sheets
from scndsl.resolve.site_tables import refuse_unknown_lanes
from scndsl.resolve.universe import Universe
from scndsl.syntax import nodes

if TYPE_CHECKING:
    from scndsl.resolve.resolver import Resolver

_BYTES_A_LANE = 150


def read_route(resolver: Resolver, statement: nodes.Route, name: str, universe: Universe) -> LaneGroup:
    origin, destination = map_all(resolver.network.echelon, (statement.ends.origin, statement.ends.destination))
    sheets = read_sheets(resolver, statement.data, ["from", "to"], ["option"])
    tails, heads, tables = (
        _listed_lanes(resolver, sheets, name, origin, destination)
        if sheets
        else (*_every_pair(origin, destination, statement), [])
    )
    carries = scalar(True)
    if tables and tables[0].rows.shape[Axis.PRODUCT] > 1:
        carries = any_over(tables[0].rows >= 0, Axis.PERIOD, Axis.SCENARIO)

    def group(kept: Ints, carried: Bools) -> LaneGroup:
        placed = [attrs.evolve(each, rows=each.rows[kept]) for each in tables]
        members = range(len(universe), len(universe) + len(kept))
        found = LaneGroup(resolver, name, statement.span, universe, members, placed, statement.data.definitions)
        found.origin, found.destination, found.tails, found.heads = origin, destination, tails[kept], heads[kept]
        found.carries = select(carried, Axis.MEMBER, kept)
        return found

    kept = np.arange(len(tails))
    if statement.condition is not None:
        candidates = group(kept, carries)
        candidates.is_provisional = True
        scope = candidates.block_scope().where(carries)
        holds = evaluate.selection(statement.condition, scope)
        evaluate.refuse_keys(holds, (Axis.PERIOD, Axis.SCENARIO), statement.condition, "A route's `where`")
        kept = np.flatnonzero(scope.vector(anywhere(carries & holds)))
        carries = carries & holds if holds.shape[Axis.PRODUCT] > 1 else carries
    if not len(kept) and all(each.is_whole for each in tables):
        resolver.errors.warn(f"{name} has no lanes.", statement.span, "Check its table and its `where`.")
    return group(kept, carries)


def _listed_lanes(
    resolver: Resolver, sheets: Sequence[Sheet], name: str, origin: SiteGroup, destination: SiteGroup
) -> tuple[Ints, Ints, list[Placed]]:
    tables: list[Placed] = []
    for sheet in sheets:
        if "option" in sheet.columns:
            hint = "For alternatives between two sites, write parallel routes with names."
            raise fault("Only sites have options.", sheet.columns["option"].header, hint)
        keys = Keys(resolver, sheet, name)
        tail, head = (
            keys.find(key, resolver.network.sites, end.start + np.arange(end.count), f"site of {end.name}")
            for key, end in (("from", origin), ("to", destination))
        )
        pairs = resolver.network.pairs(tail, head)
        if not tables:
            good = np.flatnonzero(~keys.faulty)
            firsts = good[first_appearances(pairs[good])[0]]
            tails, heads, known = tail[firsts], head[firsts], pairs[firsts]
        members = look_up(known, pairs)
        if tables and tables[0].is_whole:
            refuse_unknown_lanes(
                keys, members < 0, name, f"The lanes are those of its first table ({sheets[0].header})."
            )
        tables.append(keys.place(members, len(known), keys.context()))
    return tails, heads, tables


def _every_pair(origin: SiteGroup, destination: SiteGroup, statement: nodes.Route) -> tuple[Ints, Ints]:
    count = origin.count * destination.count
    check_room(
        _BYTES_A_LANE * count, f"These {count:,} lanes", statement.span, "List the lanes that matter in a table."
    )
    tails, heads = np.divmod(np.arange(count), destination.count)
    apart = tails + origin.start != heads + destination.start
    return tails[apart] + origin.start, heads[apart] + destination.start
