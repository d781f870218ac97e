"""Warnings for columns, block lines and params that nothing reads, and that look as if something should."""

from __future__ import annotations

from collections.abc import Collection
from typing import TYPE_CHECKING

from scndsl.diagnostics import nearest
from scndsl.ir.vocabulary import LANE_WORDS, RELIABILITY_WORDS, SITE_WORDS
from scndsl.resolve.entity import Entity
from scndsl.resolve.groups import Group
from scndsl.resolve.mentions import names_read
from scndsl.syntax import nodes

if TYPE_CHECKING:
    from scndsl.resolve.resolver import Resolver

_LIKENESS = 0.75
_OTHER_NAMES = {
    "latitude": "lat",
    "longitude": "lon",
    "lng": "lon",
    "long": "lon",
    "prob": "probability",
    "cap": "capacity",
}


def warn_of_unread(entity: Entity) -> None:
    resolver = entity.resolver
    for name in entity.own_names:
        if name in entity.words or name in resolver.names_read or name == entity.name:
            continue
        line = entity.definitions.get(name) or entity.defaults.get(name)
        span = line.name.span if line else entity.columns[name].sheet.columns[name].header
        missing = [word for word in entity.words if not Entity.gives(entity, word)]
        meant = nearest(name, entity.words, _LIKENESS) if len(name) > 3 else None
        if isinstance(entity, Group) and (name in SITE_WORDS or name in LANE_WORDS):
            hint = f"It is built in only for {'sites' if name in SITE_WORDS else 'lanes'}."
        elif isinstance(entity, Group) and name in RELIABILITY_WORDS:
            hint = f"To use it, write `{name} = {name}` in the block of a `reliability`."
        elif meant := meant or _paraphrased(name, missing):
            hint = f"Did you mean {meant}?"
        elif line:
            hint = "It is no built-in attribute. Check its spelling, or remove it."
        else:
            continue
        resolver.errors.warn(f"Nothing reads {name} of {entity.name}, so it has no effect.", span, hint)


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
    """`latitude` for `lat`, `max_capacity` for `capacity`, `transport_cost` for `unit_cost`."""
    if _OTHER_NAMES.get(name) in words:
        return _OTHER_NAMES[name]
    parts = set(name.split("_"))
    within = [word for word in words if set(word.split("_")) < parts]
    if within:
        return max(within, key=len)
    is_a_cost = bool(parts & {"cost", "costs"}) and "unit_cost" in words
    return (nearest(name, [word for word in words if word.endswith("_cost")]) or "unit_cost") if is_a_cost else None
