"""`reliability` statements: each one, as it applies to one echelon or route."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

import numpy as np

from scndsl.arrays.axes import Axis, Bools, Ints, matches, positions, scalar
from scndsl.diagnostics import Diagnostic, SpecError, did_you_mean, fault
from scndsl.ir.vocabulary import RELIABILITY_WORDS
from scndsl.resolve.entity import Entity, read_sheets
from scndsl.resolve.fields import Cell, Field, ValueField, patched, refuse_cells
from scndsl.resolve.groups import Group, LaneGroup, SiteGroup
from scndsl.resolve.mentions import written
from scndsl.resolve.network import place_sites, refuse_unknown_lanes
from scndsl.resolve.placing import Keys, Placed
from scndsl.resolve.sheet import Sheet
from scndsl.resolve.universe import Labels, Universe
from scndsl.syntax import nodes

if TYPE_CHECKING:
    from scndsl.resolve.resolver import Resolver


class Outage(Entity):
    """A bare name that the statement does not give is an attribute of the site or lane."""

    words = RELIABILITY_WORDS
    warns_of_gaps = False

    def __init__(self, group: Group, number: int, statement: nodes.Reliability, tables: Sequence[Placed]) -> None:
        self.group = group
        self.number = number
        self.statement = statement
        members = range(group.start, group.start + group.count)
        name = "this `reliability`"
        super().__init__(
            group.resolver, name, statement.span, group.universe, members, tables, statement.data.definitions
        )

    @property
    def is_random(self) -> bool:
        return self.gives("uptime")

    @property
    def key(self) -> tuple[int, str]:
        return self.number, self.group.name

    @property
    def own_keys(self) -> Mapping[str, Labels]:  # type: ignore[override]
        return self.group.own_keys

    @property
    def relevant(self) -> Bools:
        return self.group.relevant

    @property
    def option_count(self) -> int:
        return self.group.option_count

    @property
    def unlisted(self) -> Bools:
        """By member: whether the statement has tables, and none of them names it."""
        unlisted: Bools = scalar(bool(self.tables))
        for placed in self.tables:
            unlisted = unlisted & (placed.rows < 0).all(tuple(Axis)[1:], keepdims=True)
        return unlisted

    def knows(self, name: str) -> bool:
        return self.gives(name) or self.group.knows(name)

    def describe(self, member: int) -> str:
        return self.group.describe(member)

    def describe_cell(self, cell: Cell, shape: Sequence[int]) -> str:
        return self.group.describe_cell(cell, shape)

    def identity(self, member: int) -> str:
        return f"{self.targets}\0{self.group.identity(member)}"

    @property
    def targets(self) -> str:
        return ", ".join("".join(written(target.span).split()) for target in self.statement.targets)

    def bare(self, name: str, defining: str) -> Field | None:
        return super().bare(name, defining) or self.group.bare(name, "")

    def changes_to(self, name: str) -> Sequence[nodes.Change]:
        is_own = name in self.words and not self.group.has(name) and self.is_random
        return super().changes_to(name) if is_own else ()

    def in_spec(self, name: str) -> Field:
        """A member that the tables leave out never fails, unless the block says how it does."""
        field = super().in_spec(name)
        if name not in self.words or field.present.all():
            return field
        spared = ~field.present & self.unlisted
        if name not in ("uptime", "availability"):
            spared = spared & (self.field("uptime", 0).numbers == 1).all(tuple(Axis)[1:], keepdims=True)
        return patched(field, self.not_given(name, is_given=True), spared)

    def factors(self) -> list[Field]:
        """What the statement multiplies availability by."""
        found = [self.settled("availability")] if self.gives("availability") else []
        if self.is_random and (plan := self.resolver.plan) is not None:
            loss = self.settled("loss")
            left = np.where(plan.down[self.key], 1 - loss.numbers, 1.0)
            found.append(ValueField(self, "availability", left, loss.span, source=loss.locate))
        return found

    @property
    def is_per_period(self) -> bool:
        field = self.settled("per_period")
        choices = field.labels.positions
        if choices.min(initial=1) != choices.max(initial=0) and self.count:
            raise fault("per_period must be the same for a whole statement.", field.span, "Use two statements.")
        return bool(choices.any())

    def together(self) -> Labels:
        """By member: a label that those who fail as one share."""
        if not self.gives("together"):
            return Labels(
                Universe([self.group.identity(n) for n in range(self.count)]), positions(Axis.MEMBER, self.count)
            )
        field = self.field("together")
        labels = field.labels
        firsts = labels.positions.max(tuple(Axis)[1:], keepdims=True)

        def varies(cell: Cell) -> Diagnostic:
            return Diagnostic(
                f"`together` has several values for {self.describe(cell[0])}.", field.span, "Give it one."
            )

        refuse_cells(
            ((labels.positions != firsts) & (labels.positions >= 0)).any(tuple(Axis)[1:], keepdims=True), varies
        )
        refuse_cells(
            (firsts < 0) & (self.settled("uptime").numbers < 1).any(tuple(Axis)[1:], keepdims=True), field.explain
        )
        return Labels(labels.universe, np.broadcast_to(firsts, (self.count, 1, 1, 1, 1)))


class Outages:
    def __init__(self, resolver: Resolver) -> None:
        self._resolver = resolver
        self.statements = resolver.spec.all(nodes.Reliability)

    def of(self, group: Group) -> list[Outage]:
        is_site = isinstance(group, SiteGroup)
        found = (self._part(number, for_sites=is_site) for number in range(len(self.statements)))
        return [outage for part in found for outage in part if outage.group.name == group.name]

    def parts(self, number: int) -> list[Outage]:
        """One statement, for each echelon and route that it names."""
        return [*self._part(number, for_sites=True), *self._part(number, for_sites=False)]

    def _part(self, number: int, *, for_sites: bool) -> list[Outage]:
        """Sites and lanes are read apart, since a route's `where` may ask for a site's availability."""
        statement = self.statements[number]

        def read() -> list[Outage]:
            with self._resolver.reading_tables():
                return self._read(number, for_sites)
            return []

        return self._resolver.once((statement, for_sites), read, "This `reliability`", statement.span)

    def _read(self, number: int, for_sites: bool) -> list[Outage]:
        statement, resolver = self.statements[number], self._resolver
        kinds = [self._names_sites(target) for target in statement.targets]
        named = (
            self._groups(target) for target, kind in zip(statement.targets, kinds, strict=True) if kind == for_sites
        )
        groups = list(dict.fromkeys(group for each in named for group in each))
        if not groups:
            return []
        keys = ["id"] if for_sites else ["from", "to"]
        sheets = read_sheets(resolver, statement.data, keys, ["option", "echelon", "route", "id", "from", "to"])
        if len(set(kinds)) > 1:
            sheets = [sheet for sheet in sheets if ("from" not in sheet.columns) == for_sites]
        placed = [(_split_sites if for_sites else _split_lanes)(resolver, sheet, groups) for sheet in sheets]
        found = [Outage(group, number, statement, [each[n] for each in placed]) for n, group in enumerate(groups)]
        first = found[0]
        if not first.is_random:
            if stray := next((name for name in ("loss", "together", "per_period") if first.gives(name)), None):
                raise fault(
                    f"{stray} describes random outages, which need an uptime.", statement.span, "Add `uptime = 95%`."
                )
            if not first.gives("availability"):
                hint = did_you_mean("availability", first.own_names) and "Check the spelling of its columns."
                hint = hint or "Add `= 95%`, or a table with an availability or uptime column."
                raise fault("This `reliability` gives neither an availability nor an uptime.", statement.span, hint)
        elif resolver.spec.generator is None:
            hint = "Add `scenarios enumerate`, or `scenarios sample 200 seed 1`."
            raise fault("Random outages need scenarios to be made for them.", statement.span, hint)
        return found

    def _names_sites(self, target: nodes.Name | nodes.Arrow) -> bool:
        if isinstance(target, nodes.Arrow) or target.name in ("sites", "lanes"):
            return isinstance(target, nodes.Name) and target.name == "sites"
        declarations = self._resolver.spec.declarations
        known = [name for name, each in declarations.items() if isinstance(each, nodes.Echelon | nodes.Route)]
        if target.name not in known:
            hint = did_you_mean(
                target.name, [*known, "sites", "lanes"], "To name single sites or lanes, list them in a table."
            )
            raise fault(f"There is no echelon or route called {target.name}.", target.span, hint)
        return isinstance(declarations[target.name], nodes.Echelon)

    def _groups(self, target: nodes.Name | nodes.Arrow) -> Sequence[Group]:
        network = self._resolver.network
        if isinstance(target, nodes.Arrow):
            return network.routes_between(target)
        if target.name not in ("sites", "lanes"):
            return [network.group(target.name)]
        if not len(network.all_sites if target.name == "sites" else network.all_lanes):
            raise fault(f"The spec has no {target.name}.", target.span, "Remove this.")
        return network.echelons if target.name == "sites" else network.routes


def _named_rows(keys: Keys, key: str, groups: Sequence[Group]) -> Ints | None:
    """Each row's group, where the table has an `echelon` or `route` column."""
    return keys.find(key, Universe([group.name for group in groups], key)) if key in keys.sheet.columns else None


def _split_sites(resolver: Resolver, sheet: Sheet, groups: Sequence[Group]) -> list[Placed]:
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


def _split_lanes(resolver: Resolver, sheet: Sheet, groups: Sequence[Group]) -> list[Placed]:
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
        pairs = route.tails[lanes] * len(sites) + route.heads[lanes]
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
