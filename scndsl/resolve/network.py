"""Which sites and lanes exist: each echelon's and route's members, numbered end to end."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from typing import TYPE_CHECKING, overload

import numpy as np

from scndsl.arrays.axes import Ints, first_appearances, look_up
from scndsl.diagnostics import SpecError, did_you_mean, fault, listed
from scndsl.ir import network as ir
from scndsl.ir.layout import Key
from scndsl.ir.vocabulary import LANE_WORDS
from scndsl.resolve.echelons import read_echelon
from scndsl.resolve.faults import map_all
from scndsl.resolve.groups import Group, LaneGroup, SiteGroup
from scndsl.resolve.routes import read_route
from scndsl.resolve.universe import Domain, Labels, Universe
from scndsl.syntax import nodes

if TYPE_CHECKING:
    from scndsl.resolve.resolver import Resolver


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
        firsts = first_appearances(self.pairs(self.tails, self.heads))[0]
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
        wanted = self.pairs(tails, heads)
        waiting = np.arange(len(self.all_lanes))
        layers: list[Ints] = []
        while len(waiting) or not layers:
            keys = self.pairs(self.tails[waiting], self.heads[waiting])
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

    def pairs(self, tails: Ints, heads: Ints) -> Ints:
        """One number for each pair of sites."""
        return tails * len(self.sites) + heads

    def _find_sites(self) -> Universe:
        ids: list[str] = []
        universe = Universe(ids, "site")
        for statement in self._echelons:
            with self._resolver.reading(statement.data):
                universe.entities.append(read_echelon(self._resolver, statement, universe, ids))
        return universe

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
                routes.append(read_route(self._resolver, statement, name, universe))
                universe.entities.append(routes[-1])
        return universe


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
