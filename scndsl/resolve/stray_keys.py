"""Warns of an unread column that looks like a key under another name. Without the key, a row holds for every label."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence

from scndsl.arrays.axes import CONTEXT, Axis
from scndsl.diagnostics import nearest
from scndsl.resolve.context import ContextSet
from scndsl.resolve.entity import Entity
from scndsl.resolve.groups import LaneGroup, SiteGroup
from scndsl.resolve.outages import Outage
from scndsl.resolve.placing import Placed
from scndsl.resolve.sheet import SheetColumn
from scndsl.resolve.sheet_rows import SheetRows
from scndsl.resolve.universe import UNKNOWN, Universe

_OTHER_NAMES = {
    "period": {"t", "time", "when", "date", "day", "week", "wk", "month", "quarter", "qtr", "season", "year", "fy"},
    "product": {"sku", "item", "article", "material", "commodity", "good", "goods", "part"},
    "scenario": {"s", "case", "event", "disruption", "outcome", "future"},
    "option": {"build", "variant"},
    "route": {"mode"},
}
_PADDING = {"id", "no", "nr", "number", "name", "code", "label", "index", "fiscal", "calendar", "planning", "outage"}
_LIKENESS = 0.8
_EVERY = {"all", "any", "every", "*"}  # how people write that a row is for each label
_FIGURE = re.compile(r"-?(?!0\d)\d{1,3}(\.\d+)?|[1-9]\d*00")  # a year or a long code is no likely figure
_GRADE = re.compile(r"(?i)[a-z]|low|mid|medium|high|small|large")
_RATINGS = {"abc", "band", "class", "grade", "level", "priority", "rank", "rating", "risk", "tier", "zone"}
_FIRST_ROWS = 50  # enough to rule out most columns of a long table


def warn_of_stray_key(entity: Entity, placed: Placed, name: str) -> bool:
    """Whether this unread column got the warning."""
    absent = dict(_absent_keys(entity, placed))
    column, is_outage = placed.sheet.columns[name], isinstance(entity, Outage)
    for key in sorted(absent, key=lambda each: not _names_key(name, each)):
        if _looks_like_key(name, column, key, absent[key], is_outage):
            title = f"Nothing reads {name} of {entity.name}, so each row holds for every {key}."
            hint = f"If it says which {key} a row is for, {placed.sheet.renaming(name, key)}."
            if isinstance(entity, SheetRows):
                hint = f"A recipe cannot vary by {key}."
            elif isinstance(entity, ContextSet) and entity.axis is Axis.SCENARIO and key == "period":
                hint += " For the period in which a scenario leaves its `parent`, the name is branch_period."
            entity.resolver.errors.warn(title, column.header, hint)
            return True
    return False


def holds_only(column: SheetColumn, universe: Universe) -> Sequence[str]:
    """The column's distinct cells, if each is a label of the Universe."""
    if not all(_are_labels(_first_cells(column), universe)):
        return ()
    cells = _specific(column.labels.universe.labels)
    return cells if all(_are_labels(cells, universe)) else ()


def _absent_keys(entity: Entity, placed: Placed) -> Iterator[tuple[str, Universe]]:
    """The keys that the table could have and lacks, where there is more than one label to choose from."""
    resolver = entity.resolver
    for axis in filter(resolver.is_listed, CONTEXT):
        universe = resolver.context(axis).listed
        is_keyed = placed.rows.shape[axis] > 1 or axis.noun in placed.sheet.columns or universe is entity.universe
        if len(universe) > 1 and not is_keyed:
            yield axis.noun, universe
    group = entity.group if isinstance(entity, Outage) else entity
    if isinstance(group, SiteGroup) and group.option_count > 1 and "option" not in placed.keys:
        yield "option", Universe(group.option_labels)
    if isinstance(entity, Outage) and isinstance(group, LaneGroup) and "route" not in placed.keys:
        routes = [each.group for each in resolver.outages.parts(entity.number) if isinstance(each.group, LaneGroup)]
        if len({(each.origin, each.destination) for each in routes}) < len(routes):
            yield "route", Universe([each.name for each in routes])


def _looks_like_key(name: str, column: SheetColumn, key: str, universe: Universe, is_outage: bool) -> bool:
    if _names_key(name, key):
        # A site's `year` may be when it was built, but an outage's is when it happens, however that is written.
        cells = _first_cells(column)
        if (cells and (is_outage or nearest(name, [key], _LIKENESS))) or any(_are_labels(cells, universe)):
            return True
    labels = holds_only(column, universe)
    is_rating = not is_outage and not _RATINGS.isdisjoint(name.split("_")) and all(map(_GRADE.fullmatch, labels))
    return not is_rating and not all(map(_FIGURE.fullmatch, labels))


def _names_key(name: str, key: str) -> bool:
    """`week_no` and `time_period` do, but `lead_time` and `pallets_per_week` do not."""
    words = [word for word in name.split("_") if word not in _PADDING]
    return bool(words) and all(word in _OTHER_NAMES[key] or nearest(word, [key], _LIKENESS) for word in words)


def _first_cells(column: SheetColumn) -> list[str]:
    return _specific(column.text.drop_nulls().head(_FIRST_ROWS).to_list())


def _specific(cells: Sequence[str]) -> list[str]:
    return [cell for cell in dict.fromkeys(cells) if cell.casefold() not in _EVERY]


def _are_labels(cells: Sequence[str], universe: Universe) -> list[bool]:
    folded = set(map(str.casefold, universe.labels))
    found = universe.find(cells)[:-1]
    return [position != UNKNOWN or cell.casefold() in folded for cell, position in zip(cells, found, strict=True)]
