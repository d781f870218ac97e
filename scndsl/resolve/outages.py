"""`reliability` statements: each one, as it applies to one echelon or route."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

import numpy as np

from scndsl.arrays.axes import KEY_AXES, Axis, Bools, Shape, positions, scalar
from scndsl.diagnostics import Diagnostic, did_you_mean, fault, nearest
from scndsl.ir.vocabulary import RELIABILITY_WORDS
from scndsl.resolve.entity import Entity
from scndsl.resolve.faults import map_all, refuse_cells
from scndsl.resolve.fields import Field, ValueField, patched
from scndsl.resolve.groups import Group, SiteGroup
from scndsl.resolve.masks import Cell, anywhere
from scndsl.resolve.mentions import written
from scndsl.resolve.outage_tables import split_lanes, split_sites
from scndsl.resolve.placing import Placed
from scndsl.resolve.sheet_rows import read_sheets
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
        definitions = statement.data.definitions
        super().__init__(group.resolver, name, statement.span, group.universe, members, tables, definitions)

    @property
    def is_random(self) -> bool:
        return self.gives("uptime")

    @property
    def key(self) -> tuple[int, str]:
        return self.number, self.group.name

    @property
    def own_keys(self) -> Mapping[str, Labels]:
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
            unlisted = unlisted & ~anywhere(placed.rows >= 0)
        return unlisted

    def knows(self, name: str) -> bool:
        return self.gives(name) or self.group.knows(name)

    def describe(self, member: int) -> str:
        return self.group.describe(member)

    def describe_cell(self, cell: Cell, shape: Shape) -> str:
        return self.group.describe_cell(cell, shape)

    def identity(self, member: int) -> str:
        """Statements with the same targets draw independently."""
        earlier = self.resolver.outages.statements[: self.number]
        repeats = sum(_targets(each) == self.targets for each in earlier)
        return f"{self.targets}\0{repeats}\0{self.group.identity(member)}"

    @property
    def targets(self) -> str:
        return _targets(self.statement)

    def bare(self, name: str, defining: str) -> Field | None:
        return super().bare(name, defining) or self.group.bare(name, "")

    def changes_to(self, name: str) -> Sequence[nodes.Change]:
        is_own = name in self.words and not self.group.has(name) and self.is_random
        return super().changes_to(name) if is_own else ()

    def in_spec(self, name: str) -> Field:
        """A member that the tables leave out never fails, unless the block gives a `default`."""
        field = super().in_spec(name)
        if name not in self.words:
            return field
        spared = self.unlisted & ~field.present if self.defaults else self.unlisted
        if name not in ("uptime", "availability"):
            spared = spared & ~field.present & ~anywhere(self.field("uptime", 0).numbers != 1)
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
    def may_fail(self) -> Bools:
        return anywhere(self.settled("uptime").numbers < 1)

    @property
    def is_per_period(self) -> bool:
        field = self.settled("per_period")
        choices, counts = np.broadcast_arrays(field.labels.positions, self.may_fail)
        choices = choices[counts]
        if choices.any() and not choices.all():
            raise fault("per_period must be the same for a whole statement.", field.span, "Use two statements.")
        return bool(choices.any())

    def together(self) -> Labels:
        """By member: a label that those who fail as one share."""
        if not self.gives("together"):
            identities = [self.group.identity(member) for member in range(self.count)]
            return Labels(Universe(identities), positions(Axis.MEMBER, self.count))
        field = self.field("together")
        if (line := self.definitions.get("together")) and isinstance(line.value, nodes.Truth) and not line.value.value:
            hint = "For members that fail independently, remove this line."
            raise fault("`together` takes a value that those who fail as one share.", field.span, hint)
        codes = field.labels.positions
        shared = codes.max(KEY_AXES, keepdims=True)

        def varies(cell: Cell) -> Diagnostic:
            title = f"`together` has several values for {self.describe(cell[0])}."
            return Diagnostic(title, field.span, "Give it one.")

        refuse_cells(anywhere((codes != shared) & (codes >= 0)), varies)
        refuse_cells((shared < 0) & self.may_fail, field.explain)
        shared = np.where(self.may_fail | ~self.unlisted, shared, -1)
        return Labels(field.labels.universe, np.broadcast_to(shared, (self.count, 1, 1, 1, 1)))


def _targets(statement: nodes.Reliability) -> str:
    return ", ".join("".join(written(target.span).split()) for target in statement.targets)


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
            with self._resolver.errors.catching():
                return self._read(number, for_sites)
            return []

        return self._resolver.once((statement, for_sites), read, "This `reliability`", statement.span)

    def _read(self, number: int, for_sites: bool) -> list[Outage]:
        statement, resolver = self.statements[number], self._resolver
        kinds = map_all(self._names_sites, statement.targets)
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
        placed = [(split_sites if for_sites else split_lanes)(resolver, sheet, groups) for sheet in sheets]
        found = [Outage(group, number, statement, [each[n] for each in placed]) for n, group in enumerate(groups)]
        first = found[0]
        if not first.is_random:
            if stray := next((name for name in ("loss", "together", "per_period") if first.gives(name)), None):
                raise fault(
                    f"{stray} describes random outages, which need an uptime.", statement.span, "Add `uptime = 95%`."
                )
            if not first.gives("availability"):
                hint = "Add `= 95%`, or a table with an availability or uptime column."
                for word in ("availability", "uptime"):
                    if slip := nearest(word, first.own_names):
                        hint = f"Should {slip} be {word}?"
                raise fault("This `reliability` gives neither an availability nor an uptime.", statement.span, hint)
        elif resolver.spec.generator is None:
            hint = "Add `scenarios enumerate`, or `scenarios sample 200 seed 1`."
            raise fault("Random outages need scenarios to be made for them.", statement.span, hint)
        return found

    def _names_sites(self, target: nodes.Name | nodes.Arrow) -> bool:
        if isinstance(target, nodes.Arrow) or target.name in ("sites", "lanes"):
            return isinstance(target, nodes.Name) and target.name == "sites"
        declarations = self._resolver.spec.declarations
        known = self._resolver.spec.names_of(nodes.Echelon, nodes.Route)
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
