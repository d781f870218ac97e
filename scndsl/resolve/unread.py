"""Which of a statement's columns and block lines nothing reads."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

from scndsl.arrays.axes import Axis
from scndsl.diagnostics import Span
from scndsl.resolve.context import ContextSet
from scndsl.resolve.entity import Entity
from scndsl.resolve.groups import Group
from scndsl.resolve.mentions import names_in_formulas, names_read
from scndsl.resolve.outages import Outage
from scndsl.resolve.params import Param
from scndsl.resolve.placing import Placed
from scndsl.resolve.sheet import SheetColumn
from scndsl.resolve.sheet_rows import SheetRows
from scndsl.syntax import nodes

_TREE = ("parent", "branch_period")


def built_in_names(entity: Entity) -> list[str]:
    """The names that have a meaning here without the spec's mentioning them."""
    if isinstance(entity, Outage):
        return [*entity.words, "together"]
    return [*entity.words, *(_TREE if isinstance(entity, ContextSet) and entity.axis is Axis.SCENARIO else ())]


def unread_columns(entity: Entity) -> Iterator[tuple[Placed, str]]:
    """Those that are no keys, and that nothing reads under their own name or another."""
    by_entity = _names_in_use(entity)
    for placed in entity.tables:
        read = by_entity | placed.keys | names_read(placed.sheet.conditions)
        in_use = [column for name, column in placed.sheet.columns.items() if name in read]
        yield from ((placed, name) for name, column in placed.sheet.columns.items() if column not in in_use)


def unread_lines(entity: Entity) -> list[nodes.Definition]:
    read = _names_in_use(entity)
    return [line for name, line in (entity.defaults | entity.definitions).items() if name not in read]


def unread_names(entity: Entity) -> tuple[str, ...]:
    names = {*(name for _, name in unread_columns(entity)), *(line.name.name for line in unread_lines(entity))}
    return tuple(name for name in entity.own_names if name in names)


def headers_in_use(entities: Iterable[Entity]) -> set[tuple[Span, str]]:
    """The columns that any of these reads. Several statements may share one file, and each take its own."""
    found = set()
    for entity in entities:
        unread = set(unread_columns(entity))
        for placed in entity.tables:
            found |= {header_of(each) for name, each in placed.sheet.columns.items() if (placed, name) not in unread}
    return found


def header_of(column: SheetColumn) -> tuple[Span, str]:
    """A Span alone does not tell one sheet of a workbook from another."""
    return column.header, column.header.cell


def _names_in_use(entity: Entity) -> set[str]:
    """The `cost` of `minimize cost` reads no column of that name, and nor does another table's option."""
    resolver = entity.resolver
    own = {*built_in_names(entity), *names_read([*entity.definitions.values(), *entity.defaults.values()])}
    if isinstance(entity, SheetRows):
        return own | {"product", "input"}  # the keys of a recipe
    if isinstance(entity, Outage | Param):
        return own | {entity.name}
    if isinstance(entity, ContextSet):  # its attributes may stand bare anywhere, for the free product, say
        return own | _read_from(entity)
    if isinstance(entity, Group):
        own |= names_read([each.data.definitions for each in resolver.spec.all(nodes.Reliability)])
        own |= names_read([each.condition for each in resolver.spec.all(nodes.Route) if each.span == entity.span])
    return own | resolver.subscripted_names


def _read_from(entity: ContextSet) -> set[str]:
    """A name alone does not say whose attribute it is, so it counts only in formulas that the model leaves out."""
    resolver, spec = entity.resolver, entity.resolver.spec
    if resolver.errors.errors:
        return set(resolver.names_in_formulas)
    dropped = [each for each in spec.all(nodes.Constraint) if each not in spec.constraints]
    replaced = [each for each in spec.all(nodes.Objective) if each not in spec.objectives]
    apart = names_in_formulas([dropped, replaced, spec.all(nodes.Case), spec.generator, spec.settings])
    return apart | {name for owner, name in resolver.attributes_read if owner is entity}
