"""Warnings for columns, block lines and params that nothing reads, and that look as if something should."""

from __future__ import annotations

import re
from collections.abc import Collection
from typing import TYPE_CHECKING

from scndsl.diagnostics import Span, nearest
from scndsl.ir.vocabulary import LANE_WORDS, RELIABILITY_WORDS, SITE_WORDS
from scndsl.resolve.entity import Entity
from scndsl.resolve.groups import Group, LaneGroup
from scndsl.resolve.mentions import names_read, written
from scndsl.syntax import nodes
from scndsl.tables.numbers import CURRENCY_SIGNS

if TYPE_CHECKING:
    from scndsl.resolve.resolver import Resolver

_LIKENESS = 0.75
_OTHER_NAMES = {"prob": "probability", "cap": "capacity"}
_MONEY = re.compile(rf"(?i)[{CURRENCY_SIGNS}]|\b(?:eur|usd|gbp|rent|lease|capex|investment|freight|tariff)\b")


def unread_names(entity: Entity) -> tuple[str, ...]:
    """Its columns and block lines that nothing reads, under their own name or another."""
    read = {*entity.words, *entity.resolver.names_read, entity.name}
    columns = {name: placed.sheet.columns[name] for name, placed in entity.columns.items()}
    in_use = [column for name, column in columns.items() if name in read]
    return tuple(name for name in entity.own_names if name not in read and columns.get(name) not in in_use)


def warn_of_unread(entity: Entity) -> None:
    for name in unread_names(entity):
        line = entity.definitions.get(name) or entity.defaults.get(name)
        span = line.name.span if line else entity.columns[name].sheet.columns[name].header
        missing = [word for word in entity.words if not Entity.gives(entity, word)]
        meant = nearest(name, entity.words, _LIKENESS) if len(name) > 3 else None
        if isinstance(entity, Group) and (name in SITE_WORDS or name in LANE_WORDS):
            hint = f"It is built in only for {'sites' if name in SITE_WORDS else 'lanes'}."
        elif isinstance(entity, Group) and name in RELIABILITY_WORDS:
            hint = f"To use it, write `{name} = {name}` in the block of a `reliability`."
        elif meant := meant or _paraphrased(name, missing):
            how = f" Then write `{meant} = {name}` in the block." if meant in missing and not line else ""
            hint = f"Did you mean {meant}?{how}"
        elif line:
            hint = "It is no built-in attribute. Check its spelling, or remove it."
        elif cost := _lacking_cost(entity, span, missing):
            hint = f"It looks like money. If it is the {cost}, write `{cost} = {name}` in the block."
        else:
            continue
        entity.resolver.errors.warn(f"Nothing reads {name} of {entity.name}, so it has no effect.", span, hint)


def _lacking_cost(entity: Entity, header: Span, missing: Collection[str]) -> str | None:
    """The cost that a column of money would be, where these sites or lanes are otherwise free."""
    if not isinstance(entity, Group) or not _MONEY.search(written(header).replace("_", " ")):
        return None
    if isinstance(entity, LaneGroup):
        return "unit_cost" if "unit_cost" in missing else None
    return "fixed_cost" if {"fixed_cost", "operating_cost", "demand"} <= set(missing) else None


def warn_of_idle_param(resolver: Resolver, statement: nodes.Param) -> None:
    """`param demand[c in Stores]` looks as if it gave the stores their demand."""
    name, spec = statement.name.name, resolver.spec
    if (name in SITE_WORDS or name in LANE_WORDS) and spec.all(nodes.Echelon):
        others = [each for each in spec.statements if each is not statement]
        if name not in names_read([others, spec.constraints, spec.objectives]):
            title = f"Nothing reads the param {name}, and it does not set the attribute of that name."
            resolver.errors.warn(
                title, statement.name.span, f"Give {name} in the table or block of an echelon or route."
            )


def _paraphrased(name: str, words: Collection[str]) -> str | None:
    """`cap` or `max_capacity` for `capacity`, `transport_cost` for `unit_cost`."""
    if _OTHER_NAMES.get(name) in words:
        return _OTHER_NAMES[name]
    parts = set(name.split("_"))
    within = [word for word in words if set(word.split("_")) < parts]
    if within:
        return max(within, key=len)
    is_a_cost = bool(parts & {"cost", "costs"}) and "unit_cost" in words
    return (nearest(name, [word for word in words if word.endswith("_cost")]) or "unit_cost") if is_a_cost else None
