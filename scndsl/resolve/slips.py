"""Warnings for columns, block lines and params that nothing reads, and that look as if something should."""

from __future__ import annotations

import re
from collections.abc import Collection, Sequence
from contextlib import suppress
from typing import TYPE_CHECKING

from scndsl.diagnostics import Span, SpecError, nearest
from scndsl.ir.vocabulary import LANE_WORDS, RELIABILITY_WORDS, SITE_WORDS
from scndsl.resolve.context import ContextSet
from scndsl.resolve.entity import Entity
from scndsl.resolve.groups import Group, LaneGroup
from scndsl.resolve.mentions import names_read, written
from scndsl.resolve.outages import Outage
from scndsl.resolve.sheet import Sheet
from scndsl.resolve.stray_keys import holds_only, warn_of_stray_key
from scndsl.resolve.stray_odds import names_a_chance, warn_of_stray_odds
from scndsl.resolve.unread import built_in_names, header_of, headers_in_use, unread_columns, unread_lines
from scndsl.syntax import nodes
from scndsl.tables.numbers import CURRENCY_SIGNS

if TYPE_CHECKING:
    from scndsl.resolve.resolver import Resolver

_LIKENESS = 0.75
_OTHER_NAMES = {
    "capacity": {"cap", "limit", "throughput", "max_throughput", "max_flow"},
    "initial_stock": {"on_hand", "stock_on_hand", "initial_inventory", "opening_inventory", "opening_stock"},
    "distance": {"dist", "km", "miles"},
    "lead_time": {"transit_time"},
    "unit_emissions": {"emissions", "co2"},
    "probability": {"prob"},
    "branch_period": {"branch"},
    "discount": {"npv_factor", "pv_factor", "present_value"},
    "loss": {"severity", "impact", "damage", "lost", "share_lost", "capacity_lost"},
    "together": {"group", "cluster"},
}
_IDLE_UNLESS_READ = {"distance": "distance", "unit_emissions": "emissions"}
_SPELL = {"duration", "start", "starts", "end", "ends", "until", "days", "weeks", "months"}
_MONEY = re.compile(rf"(?i)[{CURRENCY_SIGNS}]|\b(?:eur|usd|gbp|rent|lease|capex|investment|freight|tariff)\b")


def warn_of_unread(entities: Sequence[Entity]) -> None:
    in_use = headers_in_use(entities)
    for entity in entities:
        lines = {line.name.name: line for line in unread_lines(entity)}
        for name, line in lines.items():
            otherwise = "It is no built-in attribute. Check its spelling, or remove it."
            _warn(entity, name, line.name.span, _hint(entity, name, None) or otherwise)
        for placed, name in unread_columns(entity):
            column = placed.sheet.columns[name]
            with suppress(SpecError):  # the products, periods or scenarios are at fault, which is reported elsewhere
                if name in lines or warn_of_stray_odds(entity, placed, name) or warn_of_stray_key(entity, placed, name):
                    continue
                if header_of(column) not in in_use and (hint := _hint(entity, name, placed.sheet)):
                    _warn(entity, name, column.header, hint)


def _warn(entity: Entity, name: str, span: Span, hint: str) -> None:
    entity.resolver.errors.warn(f"Nothing reads {name} of {entity.name}, so it has no effect.", span, hint)


def _hint(entity: Entity, name: str, sheet: Sheet | None) -> str:
    """What a column of `sheet`, or else a block line, was probably meant to be. Empty if nothing suggests itself."""
    words = built_in_names(entity)
    missing = [word for word in words if word not in entity.columns and word not in entity.definitions]
    if hint := _misplaced(entity, name):
        return hint
    meant = nearest(name, words, _LIKENESS) if len(name) > 3 else None
    meant = meant or _paraphrased(entity, name, missing)
    if sheet is None:
        return f"Did you mean {meant}?" if meant else ""
    column = sheet.columns[name]
    if not meant and "parent" in missing and column.text.has_nulls() and holds_only(column, entity.universe):
        meant = "parent"
    if meant == "discount" and "rate" in name.split("_"):
        return "Did you mean discount? That is a factor, as in `discount = 1 / 1.05 ^ (period - 1)`, and not a rate."
    if meant:
        how = f" Then {sheet.renaming(name, meant)}." if meant in missing else ""
        return f"Did you mean {meant}?{how}"
    if cost := _lacking_cost(entity, column.header, missing):
        return f"It looks like money. If it is the {cost}, {sheet.renaming(name, cost)}."
    return _outage_hint(name) if isinstance(entity, Outage) else ""


def _misplaced(entity: Entity, name: str) -> str:
    """For a name that is built in, but for another kind of statement."""
    owners = " and ".join(noun for noun, words in (("sites", SITE_WORDS), ("lanes", LANE_WORDS)) if name in words)
    if isinstance(entity, Group):
        if owners:
            return f"It is built in only for {owners}."
        if name in RELIABILITY_WORDS or name == "together":
            return f"To use it, write `{name} = {name}` in the block of a `reliability`."
    elif owners and isinstance(entity, ContextSet | Outage) and entity.resolver.spec.all(nodes.Echelon):
        if isinstance(entity, Outage):
            return f"It is built in only for {owners}. An outage gives the share that is left, as availability."
        line = f"{name} = {name}[{entity.axis.noun}]"
        return f"It is built in only for {owners}. To use it, write `{line}` in the block of an echelon or route."
    return ""


def _outage_hint(name: str) -> str:
    if names_a_chance(name):
        return "A known outage is as likely as its scenario. For a random one, give the chance of no failure as uptime."
    if not _SPELL.isdisjoint(name.split("_")):
        return "An outage lasts for whole periods. Give a row for each, with a period column."
    return ""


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


def _paraphrased(entity: Entity, name: str, words: Collection[str]) -> str | None:
    """`cap` or `max_capacity` for `capacity`, `transport_cost` for `unit_cost`."""
    if meant := next((word for word in words if name in _OTHER_NAMES.get(word, ())), None):
        is_idle = meant in _IDLE_UNLESS_READ and _IDLE_UNLESS_READ[meant] not in entity.resolver.names_in_formulas
        return None if is_idle else meant
    parts = set(name.split("_"))
    within = [word for word in words if set(word.split("_")) < parts]
    if within:
        return max(within, key=len)
    is_a_cost = bool(parts & {"cost", "costs"}) and "unit_cost" in words
    return (nearest(name, [word for word in words if word.endswith("_cost")]) or "unit_cost") if is_a_cost else None
