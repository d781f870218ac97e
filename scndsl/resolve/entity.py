"""Members and their attributes: what tables, then a block, then the chosen cases make of each name."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import partial
from typing import TYPE_CHECKING

import attrs
import numpy as np

from scndsl.arrays.axes import CONTEXT, Axis, Bools, Floats, Ints, Shape, positions, scalar, select
from scndsl.diagnostics import Span, fault
from scndsl.ir.vocabulary import Word
from scndsl.resolve import attributes, changes, draws, evaluate
from scndsl.resolve.faults import map_all
from scndsl.resolve.fields import ColumnField, Field, ValueField, all_present, patched
from scndsl.resolve.masks import Cell, at_picks
from scndsl.resolve.mentions import bare_names, free_names
from scndsl.resolve.placing import Placed, warn_of_gaps
from scndsl.resolve.scope import Row, Scope
from scndsl.resolve.universe import Labels, Universe
from scndsl.syntax import nodes

if TYPE_CHECKING:
    from scndsl.resolve.resolver import Resolver


class Entity:
    """The members of one statement. They are a run of `count` positions of a Universe, from `start`."""

    words: Mapping[str, Word] = {}
    has_block = True
    warns_of_gaps = True

    def __init__(
        self,
        resolver: Resolver,
        name: str,
        span: Span,
        universe: Universe,
        members: range,
        tables: Sequence[Placed] = (),
        definitions: Sequence[nodes.Definition] = (),
    ) -> None:
        self.resolver = resolver
        self.name = name
        self.span = span
        self.universe = universe
        self.start, self.count = members.start, len(members)
        self.tables = tables
        self.columns: dict[str, Placed] = {}
        self.definitions: dict[str, nodes.Definition] = {}
        self.defaults: dict[str, nodes.Definition] = {}
        for placed in tables:
            self._add_table(placed)
        for definition in definitions:
            self._add_definition(definition)

    @property
    def own_names(self) -> list[str]:
        return list(dict.fromkeys([*self.columns, *self.definitions, *self.defaults]))

    def gives(self, name: str) -> bool:
        return name in self.columns or name in self.definitions or name in self.defaults

    def has(self, name: str) -> bool:
        return self.gives(name) or name in self.words

    def holder(self, name: str) -> Entity | None:
        """What holds an attribute of these members."""
        return self if self.has(name) else None

    def knows(self, name: str) -> bool:
        """Whether a bare name in the block means something of the member's own."""
        return self.gives(name) or name in self.own_keys or name in (axis.noun for axis in CONTEXT)

    @property
    def own_keys(self) -> Mapping[str, Labels]:
        """By member: what `id`, or `from` and `to`, read."""
        return {"id": Labels(self.universe, self.start + positions(Axis.MEMBER, self.count))}

    @property
    def relevant(self) -> Bools:
        """False for a build that a site lacks, or a product that a lane does not carry."""
        return scalar(True)

    @property
    def option_count(self) -> int:
        return 1

    def describe(self, member: int) -> str:
        return self.universe.labels[self.start + member]

    def describe_cell(self, cell: Cell, shape: Shape) -> str:
        context = [f"{a.noun} {self.resolver.universe(a).labels[cell[a]]}" for a in CONTEXT if shape[a] > 1]
        return ", ".join(filter(None, [self.describe(cell[Axis.MEMBER]), *context])) or self.name

    def identity(self, member: int) -> str:
        """What a member's random draws are keyed by."""
        return f"{self.name}\0{self.describe(member)}"

    def block_scope(self, defining: str = "") -> Scope:
        row = Row(self, {Axis.MEMBER: positions(Axis.MEMBER, self.count)}, defining)
        return Scope(resolver=self.resolver, size=self.count, row=row)

    def from_rows(self, values: np.ndarray) -> np.ndarray:
        """An array over the block's rows, as one over the members and their keys."""
        return values

    def rows_of(self, name: str, placed: Placed) -> Ints:
        """A table's row for each cell. In a tree, a scenario with no row before its branch has its parent's."""
        rows = placed.rows
        if rows.shape[Axis.SCENARIO] == 1:
            return rows
        scenarios = self.resolver.scenarios
        rows = select(rows, Axis.SCENARIO, scenarios.listed_numbers)
        if scenarios.owner is not None and (rows < 0).any() and self.follows_tree(name, rows.shape):
            rows = np.where(rows < 0, scenarios.as_in_parents(rows), rows)
        return rows

    def follows_tree(self, name: str, shape: Shape) -> bool:
        """Whether an attribute is data of a period, which a scenario shares with its parent until it branches."""
        return Axis.PERIOD in self.words[name].axes if name in self.words else shape[Axis.PERIOD] > 1

    def field(self, name: str, version: int | None = None) -> Field:
        """An attribute after the first `version` changes that cases make to its name, by default all."""
        span = self.definitions[name].name.span if name in self.definitions else self.span
        field = self.resolver.once((self, name), lambda: self.in_spec(name), name, span)
        for number, line in enumerate(self.changes_to(name)[:version]):
            apply = partial(changes.applied, self, field, line, number)
            field = self.resolver.once((self, line), apply, name, line.span)
        return field

    def settled(self, name: str, version: int | None = None) -> Field:
        """The attribute as other statements read it."""
        field = self.field(name, version)
        return self.resolver.once((field, "settled"), lambda: self.checked(field), name, self.span)

    def check_change(self, name: str) -> None:
        """Raise if the changes to an attribute leave it unfit."""
        self.settled(name)

    def checked(self, field: Field) -> Field:
        if field.name in self.words:
            return attributes.checked(self, field)
        if self.follows_tree(field.name, field.values.shape):
            self.resolver.scenarios.check_field(field)
        return field

    def bare(self, name: str, defining: str) -> Field | None:
        """What a bare name in the block reads, if it is an attribute."""
        if name == defining:
            return self.in_tables(name)
        return self.field(name) if self.gives(name) else None

    def changes_to(self, name: str) -> Sequence[nodes.Change]:
        return self.resolver.changes.get(name, ())

    def in_spec(self, name: str) -> Field:
        definition = self.definitions.get(name)
        if definition is None:
            return self.in_tables(name) or self.not_given(name)
        if name in self.columns and name not in bare_names(definition.value):
            hint = f"Write `default {name} = ...` to fill only its gaps."
            self.resolver.errors.warn(f"This replaces the column {name}, unread.", definition.name.span, hint)
        return self._computed(definition, scalar(True))

    def in_tables(self, name: str) -> Field | None:
        if name not in self.columns and name not in self.defaults:
            return None
        return self.resolver.once((self, name, "table"), lambda: self._column(name), name, self.span)

    def not_given(self, name: str, *, is_given: bool = False) -> Field:
        value = self.words[name].not_given if name in self.words else np.nan
        return ValueField(self, name, scalar(value), self.span, is_given=scalar(is_given))

    def _column(self, name: str) -> Field:
        default, word = self.defaults.get(name), self.words.get(name)
        if name not in self.columns:
            return self._computed(self.defaults[name], scalar(True))
        column = ColumnField(self, name, self.columns[name])
        if default is not None:
            gaps = ~column.filled
            return patched(column, self._computed(default, gaps), gaps)
        if word is not None and word.absent in ("not_given", "off"):
            return patched(column, self.not_given(name, is_given=word.absent == "not_given"), ~column.present)
        return column

    def _computed(self, definition: nodes.Definition, wanted: Bools) -> Field:
        name = definition.name.name
        scope = self.block_scope(name)
        read = sorted(free_names(definition.value) - set(scope.indices))
        if definition.kind == "default" and name in read and name not in self.resolver.spec.declarations:
            raise fault(f"The default of {name} reads {name} itself.", definition.value.span, "Give a value instead.")
        if definition.kind == "default" and name in read:
            return ValueField(self, name, self._value(definition, scope.alone), definition.value.span)
        inputs = tuple(filter(None, map_all(partial(self.bare, defining=name), read)))
        assert scope.row is not None
        live = at_picks(wanted & self.relevant & all_present(inputs), scope.row.picks)
        value = self._value(definition, scope.where(live))
        given = next((field.given for field in inputs if field.name == name), scalar(True))
        return ValueField(self, name, value, definition.value.span, inputs, given)

    def _value(self, definition: nodes.Definition, scope: Scope) -> Floats | Labels:
        if definition.kind == "~":
            return draws.random_values(self, definition, scope)
        word = self.words.get(definition.name.name)
        value = evaluate.stored(definition.value, scope, word)
        if isinstance(value, Labels):
            return attrs.evolve(value, positions=self.from_rows(value.positions))
        return self.from_rows(value)

    def _add_table(self, placed: Placed) -> None:
        names = [name for name in placed.sheet.columns if name not in placed.keys]
        for name in names:
            if name not in self.columns:
                self.columns[name] = placed
            elif name in self.words or name in self.resolver.names_read:
                first = self.columns[name].sheet.columns[name].header
                title = f"{self.name} has {name} in two tables. The first is at {first}."
                self.resolver.errors.error(title, placed.sheet.columns[name].header, "Keep it in one, or rename one.")
        if self.warns_of_gaps and names != ["availability"]:
            warn_of_gaps(self.resolver, placed)

    def _add_definition(self, definition: nodes.Definition) -> None:
        name = definition.name.name
        lines = self.defaults if definition.kind == "default" else self.definitions
        if name in lines:
            title = f"{name} is given twice in {self.name}. The first is at {lines[name].name.span}."
            self.resolver.errors.error(title, definition.name.span, "Remove one.")
        elif name in ("id", "from", "to", "option", *(axis.noun for axis in CONTEXT)) and name != self.name:
            hint = f"To take it from another column, write `({name} = COLUMN)` after the table's name."
            self.resolver.errors.error(f"{name} is a key, so a block cannot set it.", definition.name.span, hint)
        else:
            lines[name] = definition
