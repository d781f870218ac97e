"""Sets whose members are plain labels: products, periods, listed scenarios, and a user's own."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import partial
from typing import TYPE_CHECKING

import attrs
import numpy as np

from scndsl.arrays.axes import Axis, Floats, along, positions
from scndsl.diagnostics import Span, fault
from scndsl.ir.vocabulary import CONTEXT_WORDS
from scndsl.resolve import periods, sets
from scndsl.resolve.entity import Entity
from scndsl.resolve.masks import at_picks
from scndsl.resolve.placing import Keys, Placed
from scndsl.resolve.scope import Scope
from scndsl.resolve.sheet import Sheet
from scndsl.resolve.sheet_rows import by_value, read_sheets
from scndsl.resolve.universe import Domain, Labels, Universe
from scndsl.syntax import nodes

if TYPE_CHECKING:
    from scndsl.resolve.resolver import Resolver

MOST_SCENARIOS = 100_000


class ContextSet(Entity):
    """Products, periods or the listed scenarios. Its attributes are held by member, and read along its axis."""

    def __init__(self, resolver: Resolver, axis: Axis) -> None:
        self.axis = axis
        self.words = CONTEXT_WORDS[axis]
        name = f"{axis.noun}s"
        statement = resolver.spec.context.get(name)
        labels: Sequence[str] = ("",)
        sheets: list[Sheet] = []
        if statement is not None:
            order = partial(periods.distinct_periods, resolver.errors) if axis is Axis.PERIOD else by_value
            sheets = [_with_id(each, axis.noun) for each in read_sheets(resolver, statement.data, ["id"], order=order)]
            labels = _context_labels(resolver, statement, sheets)
        is_replaced = axis is Axis.SCENARIO and resolver.plan is not None
        self.listed = Universe(labels, axis.noun, None if is_replaced else axis)
        self.labels, self.declared_at = tuple(labels), statement.span if statement else None
        span = self.declared_at or resolver.span
        tables = [_placed(resolver, sheet, self.listed, name) for sheet in sheets]
        definitions = statement.data.definitions if statement else ()
        super().__init__(resolver, name, span, self.listed, range(len(labels)), tables, definitions)
        self.listed.entities.append(self)

    @property
    def own_keys(self) -> Mapping[str, Labels]:
        return dict.fromkeys(("id", self.axis.noun), Labels(self.listed, positions(Axis.MEMBER, self.count)))

    def describe(self, member: int) -> str:
        return f"{self.axis.noun} {self.listed.labels[member]}"

    def from_rows(self, values: np.ndarray) -> np.ndarray:
        own = np.arange(self.count)
        if self.axis is Axis.SCENARIO:
            own = np.searchsorted(self.resolver.scenarios.listed_numbers, own)
        return at_picks(values, {self.axis: along(Axis.MEMBER, own)})

    def along_axis(self, name: str) -> Floats:
        return along(self.axis, self.settled(name).numbers.reshape(-1))


def own_set(resolver: Resolver, statement: nodes.Set) -> Domain:
    name = statement.name.name
    sheets = read_sheets(resolver, statement.data, ["id"])
    if statement.value is None:
        domain = Domain.whole(Universe(_table_labels(resolver, sheets, name, statement.span)), name)
    else:
        domain = attrs.evolve(sets.domain(statement.value, Scope(resolver=resolver)), name=name)
    universe = domain.universe
    if not universe.entities and not universe.is_network and universe.axis is None and len(domain) == len(universe):
        universe.noun = f"member of {name}"
        tables = [_placed(resolver, sheet, universe, name) for sheet in sheets]
        members = range(len(universe))
        universe.entities.append(
            Entity(resolver, name, statement.span, universe, members, tables, statement.data.definitions)
        )
    elif sheets or statement.data.definitions:
        hint = f"Declare a param over it instead: `param NAME[x in {name}]`."
        raise fault(f"{name} is drawn from another set, so it cannot have attributes of its own.", statement.span, hint)
    return domain


def _context_labels(resolver: Resolver, statement: nodes.ContextSet, sheets: Sequence[Sheet]) -> Sequence[str]:
    most = MOST_SCENARIOS if statement.keyword == "scenarios" else None
    if statement.members is None:
        labels = _table_labels(resolver, sheets, statement.keyword, statement.span)
        if statement.keyword == "periods":
            labels = periods.tabled_periods(resolver.errors, sheets[0].columns["id"])
    elif isinstance(statement.members, nodes.Range):
        labels = sets.range_labels(statement.members, Scope(resolver=resolver), most)
    else:
        seen: dict[str, None] = {}
        for member in statement.members:
            if not (label := member.value.strip()) or label in seen:
                title = f"{label} is listed twice." if label else "A label cannot be empty."
                resolver.errors.error(title, member.span, "Remove it.")
            seen[label] = None
        labels = list(seen)
        if statement.keyword == "periods":
            periods.warn_if_out_of_order(resolver.errors, labels, statement.span)
    if not labels:
        raise fault(f"There are no {statement.keyword} here.", statement.span, "List at least one, or remove the line.")
    if most is not None and len(labels) > most:
        raise fault(f"There are {len(labels):,} scenarios, and the limit is {most:,}.", statement.span, "List fewer.")
    return tuple(labels)


def _table_labels(resolver: Resolver, sheets: Sequence[Sheet], name: str, span: Span) -> Sequence[str]:
    if not sheets:
        raise fault(f"{name} has no members.", span, 'List them, or give a table with `from "FILE"`.')
    return Keys(resolver, sheets[0], name).members()


def _with_id(sheet: Sheet, noun: str) -> Sheet:
    """A table of periods may call its key `period`."""
    if noun not in sheet.columns or "id" in sheet.columns:
        return sheet
    return attrs.evolve(sheet, columns={"id" if name == noun else name: each for name, each in sheet.columns.items()})


def _placed(resolver: Resolver, sheet: Sheet, universe: Universe, name: str) -> Placed:
    keys = Keys(resolver, sheet, name)
    members = keys.find("id", universe)
    return keys.place(members, len(universe), keys.context(skip=universe.noun))
