"""Checks one built-in attribute against its word: its range, its keys and its gaps."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from scndsl.arrays.axes import KEY_AXES, Axis, Bools, Floats, at, first, scalar
from scndsl.diagnostics import Collector, Diagnostic, did_you_mean, fault, listed
from scndsl.ir.vocabulary import Word
from scndsl.resolve.faults import refuse_cells
from scndsl.resolve.fields import Field, ValueField, patch_that_adds, patched
from scndsl.resolve.masks import Cell, any_over
from scndsl.resolve.universe import Labels, Universe
from scndsl.resolve.values import TRUTH_WORDS

if TYPE_CHECKING:
    from scndsl.resolve.entity import Entity

_LARGEST = 1e19  # solvers take 1e20 as infinite
_MOST_LONGITUDE = 180
_SYNONYMS = {word: "true" if meaning else "false" for word, meaning in TRUTH_WORDS.items()}


def checked(entity: Entity, field: Field) -> Field:
    """The attribute over only the keys that it may have, with a value in every cell that counts."""
    name = field.name
    word = entity.words[name]
    if word.absent in ("supply", "demand") and not field.present.all():
        idle = entity.settled(word.absent).numbers == 0
        field = patched(field, entity.not_given(name, is_given=True), ~field.present & idle)
    counts = scalar(True) if entity.relevant.all() else entity.relevant
    values = _choices(field, word) if word.choices else field.numbers
    errors = Collector()
    if (unreadable := _among(np.isnan(values) & field.present & field.given, counts)).any():
        is_blank = field.labels.positions < 0
        for kind in (is_blank, ~is_blank):
            with errors.catching():
                refuse_cells(unreadable & kind, lambda cell: _unreadable(field, word, cell))
    with errors.catching():
        _check_range(field, word, np.where(_among(field.given & ~np.isnan(values), counts), values, np.nan))
    errors.raise_errors()

    given = field.given
    values = np.where(given, values, word.not_given)
    for axis in KEY_AXES:
        if axis not in word.axes:
            values = _collapsed(field, word, _or_else(values, counts, np.nan), axis)
            given = any_over(given, axis)
    refuse_cells(_among(np.isnan(values) & given, counts), field.explain)
    if word.may_be_unlimited:
        values = np.where(values > _LARGEST, np.inf, values)
    values = _or_else(values, counts, word.not_given)
    value = Labels(Universe(word.choices), np.nan_to_num(values, nan=-1).astype(np.intp)) if word.choices else values
    found = ValueField(entity, name, value, field.span, is_given=given, source=field.locate)
    if Axis.SCENARIO in word.axes:
        entity.resolver.scenarios.check_field(found)
    return found


def _among(mask: Bools, counts: Bools) -> Bools:
    """The marked cells that count, without any new axis but the member's."""
    return mask & any_over(counts, *(axis for axis in KEY_AXES if mask.shape[axis] == 1))


def _or_else(values: Floats, counts: Bools, filler: float) -> Floats:
    return values if counts.all() else np.where(_among(np.ones(values.shape, bool), counts), values, filler)


def _choices(field: Field, word: Word) -> Floats:
    spelt = (_SYNONYMS.get(label.lower(), label.lower()) for label in field.labels.universe.labels)
    numbers = [word.choices.index(each) if each in word.choices else np.nan for each in spelt]
    return np.array([*numbers, np.nan])[field.labels.positions]


def _unreadable(field: Field, word: Word, cell: Cell) -> Diagnostic | None:
    if not word.choices or (position := at(field.labels.positions, cell)) < 0:
        return field.explain(cell)
    text = field.labels.universe.labels[position]
    title = f"The {field.name} of {field.where(cell)} is `{text}`, and must be {listed(word.choices, joint='or')}."
    return Diagnostic(title, field.locate(cell), did_you_mean(text, word.choices))


def _check_range(field: Field, word: Word, values: Floats) -> None:
    def explain(cell: Cell) -> Diagnostic:
        value = float(at(values, cell))
        hint = ""
        if value < word.low:
            rule = "cannot be negative" if word.low == 0 else f"must be at least {word.low:g}"
        elif value > word.high:
            rule = f"must be at most {word.high:g}"
            hint = f"For a percentage, write {value:g}%." if word.high == 1 and value <= 100 else ""
        elif abs(value) > _LARGEST:
            rule = "must be a finite number" if np.isinf(value) else "is too large for a solver"
        else:
            rule = "must be a whole number"
        if field.name == "lat" and abs(value) <= _MOST_LONGITUDE:
            hint = "Are lat and lon swapped?"
        shown = "unlimited" if value == np.inf else f"{value:.12g}"
        where = field.entity.describe_cell(cell, values.shape)
        return Diagnostic(f"The {field.name} of {where} is {shown}, and {rule}.", field.locate(cell), hint)

    faulty = (values < word.low) | (values > word.high) | ((np.abs(values) > _LARGEST) & (not word.may_be_unlimited))
    refuse_cells(faulty | (values > np.floor(values)) if word.is_whole else faulty, explain)


def _collapsed(field: Field, word: Word, values: Floats, axis: Axis) -> Floats:
    """Without an axis that the attribute cannot have. A table may repeat it over that key, if its rows agree."""
    name, entity = field.name, field.entity
    is_keyed = name in entity.columns and axis.noun in entity.columns[name].keys
    patch = None if is_keyed else patch_that_adds(field, axis)
    if axis is Axis.PRODUCT and word.pools_products and (is_keyed or values.shape[axis] > 1):
        each = {"capacity": "product_capacity", "min_volume": "min_product_volume", "supply_capacity": "supply"}
        hint = "Give it in a table that has no product column." if is_keyed else "Give it one value for all products."
        hint += f" For a limit on each product, use {each[name]}." if name in each else ""
        title = f"{name} counts all products together, so it cannot be given by product."
        raise fault(title, (patch or field).span, hint)
    if values.shape[axis] == 1:
        return values
    if name == "initial_stock" and axis is Axis.PERIOD and not np.nan_to_num(values[:, :, :, 1:]).any():
        return first(values, axis)
    least = np.fmin.reduce(values, axis, keepdims=True)
    differs = values > least

    def explain(cell: Cell) -> Diagnostic:
        title = f"{name} cannot vary by {axis.noun}, but that of {entity.describe(cell[Axis.MEMBER])} does."
        how = f", in a table that has no {axis.noun} column" if is_keyed else f" for all {axis.noun}s"
        return Diagnostic(title, (patch or field).locate(cell), f"Give it one value{how}.")

    refuse_cells(differs & (differs.cumsum(axis) == 1), explain)
    collapsed: Floats = least
    return collapsed
