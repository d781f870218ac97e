"""Which sites and lanes exist: each echelon's and route's members, numbered end to end."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from typing import TYPE_CHECKING, overload

import attrs
import numpy as np

from scndsl.arrays.axes import Axis, Bools, Ints, first_appearances, look_up, scalar, select
from scndsl.arrays.room import check_room
from scndsl.diagnostics import SpecError, did_you_mean, fault, listed
from scndsl.ir import network as ir
from scndsl.ir.layout import Key
from scndsl.ir.vocabulary import LANE_WORDS
from scndsl.resolve import evaluate
from scndsl.resolve.entity import read_sheets
from scndsl.resolve.faults import map_all
from scndsl.resolve.groups import Group, LaneGroup, SiteGroup
from scndsl.resolve.masks import any_over, anywhere
from scndsl.resolve.placing import Keys, Placed
from scndsl.resolve.sheet import Sheet
from scndsl.resolve.site_tables import option_lists, place_sites, refuse_unknown_lanes, with_coordinates
from scndsl.resolve.universe import Domain, Labels, Universe
from scndsl.syntax import nodes

if TYPE_CHECKING:
    from scndsl.resolve.resolver import Resolver

_BYTES_A_LANE = 150


class Network:
    """A statement that fails is left out, and whatever needs it then fails without a word more."""

    def __init__(self, resolver: Resolver) -> None:
        self._resolver = resolver
        self._echelons = [each for each in resolver.spec.declarations.values() if isinstance(each, nodes.Echelon)]
        self._routes = resolver.spec.all(nodes.Route)

    @property
    def sites(self) -> Universe:
        span = self._echelons[0].span if self._echelons else None
        return self._resolver.once("sites", self._find_sites, "The list of sites", span)

    @property
    def lanes(self) -> Universe:
        span = self._routes[0].span if self._routes else None
        return self._resolver.once("lanes", self._find_lanes, "The list of lanes", span)

    @property
    def all_sites(self) -> Universe:
        return _whole(self.sites, self._echelons)

    @property
    def all_lanes(self) -> Universe:
        return _whole(self.lanes, self._routes)

    @property
    def echelons(self) -> list[SiteGroup]:
        return [each for each in self.sites.entities if isinstance(each, SiteGroup)]

    @property
    def routes(self) -> list[LaneGroup]:
        return [each for each in self.lanes.entities if isinstance(each, LaneGroup)]

    @cached_property
    def tails(self) -> Ints:
        return np.concatenate([np.zeros(0, np.intp), *(route.tails for route in self.routes)])

    @cached_property
    def heads(self) -> Ints:
        return np.concatenate([np.zeros(0, np.intp), *(route.heads for route in self.routes)])

    @cached_property
    def joined(self) -> tuple[Ints, Ints]:
        """Each pair of sites that a lane joins, once."""
        firsts = first_appearances(self._pairs(self.tails, self.heads))[0]
        return self.tails[firsts], self.heads[firsts]

    @cached_property
    def option_key(self) -> Key:
        bare = (
            ir.Echelon(
                name=e.name,
                attributes={},
                span=e.span,
                ids=("",) * e.count,
                option_labels=e.option_labels,
                options=e.options,
            )
            for e in self.echelons
        )
        return ir.Sites(tuple(bare)).option_key

    def group(self, name: str) -> Group:
        is_echelon = isinstance(self._resolver.spec.declarations[name], nodes.Echelon)
        for group in self.echelons if is_echelon else self.routes:
            if group.name == name:
                return group
        raise SpecError

    def echelon(self, name: nodes.Name) -> SiteGroup:
        if not isinstance(self._resolver.spec.declarations.get(name.name), nodes.Echelon):
            known = [each.name.name for each in self._echelons]
            hint = did_you_mean(
                name.name, known, f"The echelons are {listed(known)}." if known else "Declare it first."
            )
            raise fault(f"There is no echelon called {name.name}.", name.span, hint)
        group = self.group(name.name)
        assert isinstance(group, SiteGroup)
        return group

    def routes_between(self, arrow: nodes.Arrow) -> list[LaneGroup]:
        ends = map_all(self.echelon, (arrow.origin, arrow.destination))
        found = [route for route in self.routes if [route.origin, route.destination] == ends]
        declared = [each for each in self._routes if _unnamed(each.ends) == _unnamed(arrow)]
        if len(found) < len(declared):
            raise SpecError
        if not found:
            hint = did_you_mean(_unnamed(arrow), [_unnamed(each.ends) for each in self._routes])
            raise fault(f"There is no route from {arrow.origin.name} to {arrow.destination.name}.", arrow.span, hint)
        return found

    def between(self, arrow: nodes.Arrow) -> Domain:
        members = [route.start + np.arange(route.count) for route in self.routes_between(arrow)]
        return Domain(self.lanes, np.concatenate(members), _unnamed(arrow))

    def lanes_may_have(self, name: str) -> bool:
        return name in LANE_WORDS or any(route.holder(name) for route in self.routes)

    def lanes_joining(self, tails: Ints, heads: Ints) -> list[Ints]:
        """The first lane between each pair of sites, then the second, and so on. -1 is none."""
        wanted = self._pairs(tails, heads)
        waiting = np.arange(len(self.all_lanes))
        layers: list[Ints] = []
        while len(waiting) or not layers:
            keys = self._pairs(self.tails[waiting], self.heads[waiting])
            firsts = first_appearances(keys)[0]
            layer = np.append(waiting[firsts], -1)[look_up(keys[firsts], wanted)]
            if layers and not (layer >= 0).any():
                break
            layers.append(layer)
            waiting = np.delete(waiting, firsts)
        return layers

    def keys_of(self, labels: Labels, index: str, *, prefixed: bool) -> list[Key]:
        """The columns that name an index's sites or lanes in a table."""
        entities = labels.universe.entities
        owners = np.searchsorted([each.start + each.count for each in entities], labels.positions, "right")
        names = [each.name for each in entities]
        ids = self.sites.labels
        is_mixed = owners.size > 0 and owners.min() < owners.max()
        if labels.universe.noun == "site":
            own = Key(index, ids, labels.positions)
            return [Key(f"{index}_echelon", names, owners), own] if is_mixed and len(set(ids)) < len(ids) else [own]
        prefix = f"{index}_" if prefixed else ""
        ends = [
            Key(f"{prefix}from", ids, self.tails[labels.positions]),
            Key(f"{prefix}to", ids, self.heads[labels.positions]),
        ]
        return [Key(f"{prefix}route", names, owners), *ends] if is_mixed else ends

    def _pairs(self, tails: Ints, heads: Ints) -> Ints:
        return tails * len(self.sites) + heads

    def _find_sites(self) -> Universe:
        ids: list[str] = []
        universe = Universe(ids, "site")
        for statement in self._echelons:
            with self._resolver.reading(statement.data):
                universe.entities.append(self._read_echelon(statement, universe, ids))
        return universe

    def _read_echelon(self, statement: nodes.Echelon, universe: Universe, ids: list[str]) -> SiteGroup:
        name, resolver = statement.name.name, self._resolver
        sheets = read_sheets(resolver, statement.data, ["id"], ["option"])
        defined = [each.name.name for each in statement.data.definitions if each.kind != "default"]
        readers = [Keys(resolver, sheet, name) for sheet in with_coordinates(sheets, defined)]
        own = Universe(Keys(resolver, readers[0].sheet, name).members() if readers else (), f"site of {name}")
        if not len(own):
            raise fault(
                f"{name} has no sites.", statement.span, 'Give it a table with an id column: inline, or `from "FILE"`.'
            )
        _warn_of_blank_rows(readers[0], own)
        members = [keys.find("id", own) for keys in readers]
        with_options = [pair for pair in zip(readers, members, strict=True) if "option" in pair[0].sheet.columns]
        labels, options = option_lists(*with_options[0], len(own)) if with_options else ((), None)
        tables = [
            place_sites(keys, found, keys.context(), len(own), labels, options)
            for keys, found in zip(readers, members, strict=True)
        ]
        positions = range(len(ids), len(ids) + len(own))
        group = SiteGroup(resolver, name, statement.span, universe, positions, tables, statement.data.definitions)
        group.option_labels, group.options = labels, options
        ids += own.labels
        return group

    def _find_lanes(self) -> Universe:
        routes: list[LaneGroup] = []
        universe = Universe(_LaneLabels(routes), "lane")
        names: dict[str, nodes.Route] = {}
        for statement in self._routes:
            name = statement.name.name if statement.name else _unnamed(statement.ends)
            with self._resolver.reading(statement.data):
                if names.setdefault(name, statement) is not statement and statement.name is None:
                    title = f"There is already a route {name}, at {names[name].span}."
                    raise fault(title, statement.span, f"Name parallel routes, as in `route {name} as Rail`.")
                routes.append(self._read_route(statement, name, universe))
                universe.entities.append(routes[-1])
        return universe

    def _read_route(self, statement: nodes.Route, name: str, universe: Universe) -> LaneGroup:
        resolver = self._resolver
        origin, destination = map_all(self.echelon, (statement.ends.origin, statement.ends.destination))
        sheets = read_sheets(resolver, statement.data, ["from", "to"], ["option"])
        tails, heads, tables = (
            self._listed_lanes(sheets, name, origin, destination)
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
        self, sheets: Sequence[Sheet], name: str, origin: SiteGroup, destination: SiteGroup
    ) -> tuple[Ints, Ints, list[Placed]]:
        tables: list[Placed] = []
        for sheet in sheets:
            if "option" in sheet.columns:
                hint = "For alternatives between two sites, write parallel routes with names."
                raise fault("Only sites have options.", sheet.columns["option"].header, hint)
            keys = Keys(self._resolver, sheet, name)
            tail, head = (
                keys.find(key, self.sites, end.start + np.arange(end.count), f"site of {end.name}")
                for key, end in (("from", origin), ("to", destination))
            )
            pairs = self._pairs(tail, head)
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


def _warn_of_blank_rows(keys: Keys, sites: Universe) -> None:
    if (ids := keys.sheet.blank_ids) is not None:
        lost = np.flatnonzero(ids.labels.found_in(sites) < 0)
        if len(lost):
            title = f"{keys.owner} leaves out {listed(ids.text.gather(lost).drop_nulls())}, as a blank row is absent."
            keys.errors.warn(title, ids.locate(int(lost[0])), "To keep such a site, write 0 in one of its cells.")


def _every_pair(origin: SiteGroup, destination: SiteGroup, statement: nodes.Route) -> tuple[Ints, Ints]:
    count = origin.count * destination.count
    check_room(
        _BYTES_A_LANE * count, f"These {count:,} lanes", statement.span, "List the lanes that matter in a table."
    )
    tails, heads = np.divmod(np.arange(count), destination.count)
    apart = tails + origin.start != heads + destination.start
    return tails[apart] + origin.start, heads[apart] + destination.start


def _unnamed(ends: nodes.Arrow) -> str:
    return f"{ends.origin.name} -> {ends.destination.name}"


def _whole(universe: Universe, statements: Sequence[object]) -> Universe:
    if len(universe.entities) < len(statements):
        raise SpecError
    return universe


class _LaneLabels(Sequence[str]):
    """`Leeds -> York` for each lane, made when it is asked for."""

    def __init__(self, routes: Sequence[LaneGroup]) -> None:
        self._routes = routes

    def __len__(self) -> int:
        return sum(route.count for route in self._routes)

    @overload
    def __getitem__(self, number: int) -> str: ...
    @overload
    def __getitem__(self, number: slice) -> Sequence[str]: ...
    def __getitem__(self, number: int | slice) -> str | Sequence[str]:
        if isinstance(number, slice):
            return [self[n] for n in range(len(self))[number]]
        for route in self._routes:
            if number < route.start + route.count:
                return route.describe(number - route.start)
        raise IndexError(number)
