"""`param` statements."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import attrs
import numpy as np

from scndsl.arrays.axes import Axis, Bools, Floats, Ints, look_up, scalar, spread
from scndsl.diagnostics import fault
from scndsl.ir.algebra import Decision
from scndsl.resolve import changes, draws, references, subscripts
from scndsl.resolve.entity import Entity
from scndsl.resolve.faults import refuse_cells
from scndsl.resolve.fields import Reading
from scndsl.resolve.indexed import Indexed
from scndsl.resolve.placing import Keys, Placed
from scndsl.resolve.scope import Row, Scope
from scndsl.resolve.sheet import Sheet
from scndsl.resolve.sheet_rows import read_sheets
from scndsl.resolve.site_tables import refuse_unknown_lanes
from scndsl.resolve.terms import Terms
from scndsl.resolve.universe import Domain, Labels, Universe
from scndsl.resolve.values import Cells, Value
from scndsl.syntax import nodes
from scndsl.tables.headers import fold

if TYPE_CHECKING:
    from scndsl.resolve.resolver import Resolver

NOISE = "~"  # before a param's name: the standard normal deviates behind it, as if they were a decision


class Param(Entity):
    def __init__(self, resolver: Resolver, statement: nodes.Param) -> None:
        name = statement.name.name
        self.indexed = indexed = Indexed(name, statement.indices, Scope(resolver=resolver))
        if name != "cost" or not indexed.written:  # `cost[i, j]` cannot be taken for the whole cost
            references.refuse_built_in_name(resolver.spec, statement.name)
        keys = [key for each in indexed.written for key in _key_names(each, indexed)]
        others = [*map(fold, indexed.context.values()), "route", *(["id"] if len(keys) == 1 else [])]
        tables = [_placed(resolver, indexed, sheet) for sheet in read_sheets(resolver, statement.data, keys, others)]
        universe = Universe((), f"member of {name}")  # its members are combinations, which have no labels
        super().__init__(
            resolver, name, statement.span, universe, range(indexed.count), tables, statement.data.definitions
        )
        universe.entities.append(self)
        if not self.gives(name):
            if tables:
                tables[0].sheet.require(name, f"the param {name}")
            raise fault(f"The param {name} has no value.", statement.span, 'Write `= VALUE`, or `from "FILE"`.')

    @property
    def relevant(self) -> Bools:
        return self.indexed.exists

    @property
    def is_normal(self) -> bool:
        definition = self.definitions.get(self.name)
        if definition is None or definition.kind != "~" or not isinstance(definition.value, nodes.Call):
            return False
        return definition.value.function.name == "normal"

    def knows(self, name: str) -> bool:
        return self.gives(name)

    def describe(self, member: int) -> str:
        return self.indexed.describe(member)

    def identity(self, member: int) -> str:
        indexed = self.indexed
        parts = (indexed.domains[each].universe.identity(indexed.members[each][member]) for each in indexed.written)
        return "\0".join([self.name, *parts])

    def block_scope(self, defining: str = "") -> Scope:
        return attrs.evolve(self.indexed.scope, row=Row(self, self.indexed.row_picks, defining))

    def from_rows(self, values: np.ndarray) -> np.ndarray:
        return self.indexed.from_rows(values)

    def changes_to(self, name: str) -> Sequence[nodes.Change]:
        return super().changes_to(name) if name == self.name else ()

    def check(self) -> None:
        """Raise for any member without a value. A `normal` param need not be drawn until something reads it."""
        if self.is_normal:
            self._moments()
            return
        field = self.settled(self.name)
        gaps = np.isnan(field.numbers) if field.is_numeric else field.labels.positions < 0
        refuse_cells(gaps & self.relevant, field.explain)

    def check_change(self, name: str) -> None:
        self.check()

    def read(self, node: subscripts.Reference, scope: Scope) -> Value:
        if self.is_normal and scope.normals != "drawn":
            return self._read_normal(node, scope)
        field = self.settled(self.name, scope.version_of(self.name))
        shape = np.broadcast_shapes(field.values.shape, self.indexed.shape)
        picks = self.indexed.picks(node, shape, scope)
        declared = tuple(axis for axis in self.indexed.context if axis not in picks)
        return Cells((Reading(field, picks, scalar(True)),), declared)

    def _read_normal(self, node: subscripts.Reference, scope: Scope) -> Terms:
        mean, deviation = self._moments()
        shape = (self.count, 1, len(self.resolver.universe(Axis.PRODUCT)), len(self.resolver.universe(Axis.PERIOD)), 1)
        picks = self.indexed.picks(node, shape, scope)
        found = Terms.of(spread(mean, shape)).take(picks)
        if scope.normals == "mean":
            return found
        noise = Terms.of(Decision(NOISE + self.name, shape)).take(
            {a: p for a, p in picks.items() if a is not Axis.SCENARIO}
        )
        return found + noise.scaled(Terms.of(deviation).take(picks).data)

    def _moments(self) -> tuple[Floats, Floats]:
        """The mean and the standard deviation, after the cases."""

        def compute() -> tuple[Floats, Floats]:
            mean, deviation = draws.parameters(self, self.definitions[self.name], self.block_scope(self.name))[1]
            for number, line in enumerate(self.changes_to(self.name)):
                if (found := changes.operand(self, self.name, line, number)) is None:
                    continue
                mask, value = found
                if isinstance(value, Labels) or np.isinf(value).any():
                    raise fault(f"{self.name} is random, so it takes a finite number.", line.value.span)
                if line.operator == "+=":
                    mean = np.where(mask, mean + value, mean)
                elif line.operator == "*=":
                    mean, deviation = (
                        np.where(mask, mean * value, mean),
                        np.where(mask, deviation * abs(value), deviation),
                    )
                else:
                    mean, deviation = np.where(mask, value, mean), np.where(mask, 0.0, deviation)
            return mean, deviation

        return self.resolver.once((self, "moments"), compute, self.name, self.span)


def _key_names(index: str, indexed: Indexed) -> list[str]:
    """The columns that hold an index. A lane is named by its ends."""
    if indexed.domains[index].universe.noun != "lane":
        return [fold(index)]
    lane_indices = [each for each in indexed.written if indexed.domains[each].universe.noun == "lane"]
    return [f"{fold(index)}_{end}" if len(lane_indices) > 1 else end for end in ("from", "to")]


def _placed(resolver: Resolver, indexed: Indexed, sheet: Sheet) -> Placed:
    name = indexed.name
    renames = {**{each: fold(each) for each in indexed.domains}, fold(name): name}
    columns = {renames.get(each, each) for each in sheet.columns}
    if len(indexed.written) == 1 and fold(indexed.written[0]) not in columns:
        renames["id"] = fold(indexed.written[0])
    sheet = attrs.evolve(sheet, columns={renames.get(each, each): column for each, column in sheet.columns.items()})
    keys = Keys(resolver, sheet, f"the param {name}")
    places = [_column_members(keys, _key_names(each, indexed), indexed.domains[each]) for each in indexed.written]
    members = indexed.find(places) if places else np.zeros(sheet.height, np.intp)
    return keys.place(
        members, indexed.count, keys.context({axis: fold(each) for axis, each in indexed.context.items()})
    )


def _column_members(keys: Keys, columns: Sequence[str], domain: Domain) -> Ints:
    """Each row's position in the Domain's universe. A row for a member outside a subset is no error."""
    universe = domain.universe
    if not universe.is_network:
        return keys.find(columns[0], universe)
    groups = [e for e in universe.entities if domain.holds(e.start + np.arange(e.count)).any()] or universe.entities
    within = np.concatenate([np.zeros(0, np.intp), *(each.start + np.arange(each.count) for each in groups)])
    if universe.noun == "site":
        return keys.find(columns[0], universe, within, f"site of {groups[0].name}" if len(groups) == 1 else "")
    network = keys.resolver.network
    ends = network.tails[within], network.heads[within]
    tails, heads = (keys.find(each, network.sites, np.unique(end)) for each, end in zip(columns, ends, strict=True))
    known, wanted = network.pairs(*ends), network.pairs(tails, heads)
    if "route" in keys.sheet.columns:
        known = known * len(groups) + np.repeat(np.arange(len(groups)), [each.count for each in groups])
        wanted = wanted * len(groups) + keys.find("route", Universe([each.name for each in groups], "route"))
    elif len(np.unique(known)) < len(known):
        keys.sheet.require("route", f"{keys.owner}, to tell parallel lanes apart,")
    found = look_up(known, wanted)
    refuse_unknown_lanes(keys, found < 0, domain.name, "Check its direction.", columns)
    return np.append(within, -1)[found]
