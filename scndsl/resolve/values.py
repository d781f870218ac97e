"""What an expression can give, and how each kind reads as another."""

from __future__ import annotations

from typing import TypeAlias

import attrs
import numpy as np

from scndsl.arrays.axes import POINT, Axis, Bools, Floats, resized, spread
from scndsl.diagnostics import fault
from scndsl.ir.algebra import Constant
from scndsl.resolve.fields import Reading
from scndsl.resolve.mentions import written
from scndsl.resolve.scope import Scope, label_at
from scndsl.resolve.terms import Part, Terms
from scndsl.resolve.universe import Labels, unify
from scndsl.syntax import nodes

TRUTH_WORDS = {"true": 1.0, "yes": 1.0, "y": 1.0, "1": 1.0, "false": 0.0, "no": 0.0, "n": 0.0, "0": 0.0}


@attrs.frozen(eq=False)
class Truths:
    values: Bools


@attrs.frozen(eq=False)
class Cells:
    """An attribute or a param, which is read as numbers or as text by what is done with it."""

    readings: tuple[Reading, ...]  # one for each echelon or route that the rows touch
    counts_in: tuple[Axis, ...] = ()  # the free axes that it has whatever its table's keys

    @property
    def is_numeric(self) -> bool:
        return all(reading.field.is_numeric for reading in self.readings)


Value: TypeAlias = Terms | Truths | Labels | Cells


def is_text(value: Value) -> bool:
    return isinstance(value, Labels) or (isinstance(value, Cells) and not value.is_numeric)


def as_terms(value: Value, node: nodes.Expression, scope: Scope) -> Terms:
    match value:
        case Terms():
            return value
        case Truths():
            return Terms.of(value.values.astype(float))
        case Cells():
            shape = POINT
            for axis in value.counts_in:
                shape = resized(shape, axis, len(scope.resolver.universe(axis)))
            terms = Terms.added(Part(Constant(spread(each.numbers(scope), shape))) for each in value.readings)
            return terms if scope.keeps_parts and terms.parts else Terms.of(terms.data)
        case Labels():
            numbers = value.universe.numbers[value.positions]
            gaps = np.isnan(numbers)
            scope.refuse(gaps, lambda cell: f"`{label_at(value, cell)}` is a label, not a number", node.span)
            return Terms.of(np.where(gaps, 0.0, numbers))


def as_data(value: Value, node: nodes.Expression, scope: Scope, place: str) -> Floats:
    terms = as_terms(value, node, scope)
    if not terms.is_data:
        hint = "State what depends on a decision as a constraint, with a binary `var` if need be."
        raise fault(f"`{written(node.span)}` is a decision, and {place} reads data only.", node.span, hint)
    return terms.data


def as_labels(value: Value, node: nodes.Expression, scope: Scope, place: str) -> Labels:
    if isinstance(node, nodes.Number) and node.label is not None:
        return Labels.literal(node.label)
    if isinstance(value, Labels):
        return value
    if isinstance(value, Cells) and value.readings:
        universe, parts = unify([reading.labels(scope) for reading in value.readings])
        found = parts[0]
        for reading, part in zip(value.readings[1:], parts[1:], strict=True):
            found = np.where(reading.mask, part, found)
        return Labels(universe, found)
    return Labels.of_numbers(as_data(value, node, scope, place))


def as_truths(value: Value, node: nodes.Expression, scope: Scope) -> Bools:
    if isinstance(value, Truths):
        return value.values
    if is_text(value):
        labels = as_labels(value, node, scope, "a condition")
        meanings = [TRUTH_WORDS.get(label.lower(), np.nan) for label in labels.universe.labels]
        numbers = np.array([*meanings, np.nan])[labels.positions]
    else:
        numbers = as_data(value, node, scope, "a condition")
    title = f"`{written(node.span)}` is neither true nor false"
    scope.refuse((numbers != 0) & (numbers != 1), title, node.span, "Compare it with something, as in `x > 0`.")
    truths: Bools = numbers == 1
    return truths
