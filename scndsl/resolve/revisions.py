"""What a study makes of an attribute: its mean, or its availability with no failure or with one more."""

import numpy as np

from scndsl.arrays.axes import POINT, Axis, Bools, Floats, along, positions, varies
from scndsl.diagnostics import fault
from scndsl.resolve.combinations import SCALED
from scndsl.resolve.context import ContextSet
from scndsl.resolve.fields import Field, ValueField
from scndsl.resolve.groups import Group

_A_HALF = 0.5 - 1e-9  # so that a half on paper is one in floating point


def averaged(field: Field) -> Field:
    """A whole number is rounded. So is an availability with nothing finite to scale."""
    entity, scenarios = field.entity, field.entity.resolver.scenarios
    axis, weights = Axis.SCENARIO, scenarios.probability
    if isinstance(entity, ContextSet) and entity.axis is Axis.SCENARIO:
        if field.name in ("probability", "parent", "branch_period"):
            return field
        axis, weights = Axis.MEMBER, along(Axis.MEMBER, scenarios.listed_probability)
    if field.values.shape[axis] == 1:
        return field
    if not field.is_numeric:
        if varies(field.values, axis):
            raise fault(f"{field.name} is text, and differs between the scenarios.", field.span)
        return field
    given = (field.given * weights).sum(axis, keepdims=True) >= _A_HALF
    mean = _mean(np.where(field.given | ~given, field.numbers, np.nan), weights, axis)
    if field.name in entity.words and entity.words[field.name].is_whole:
        mean = np.floor(mean + 1 - _A_HALF)
    if isinstance(entity, Group) and field.name == "availability":
        mean = np.where(_has_something_to_scale(entity), mean, mean >= _A_HALF)
    return _holding(field, mean if axis is Axis.SCENARIO else mean.repeat(entity.count, axis), given)


def unfailing(field: Field) -> Field:
    """What is as unavailable in every scenario is known in advance, and stays."""
    if not _is_availability(field):
        return field
    best = field.numbers.max(Axis.SCENARIO, keepdims=True)
    return _holding(field, np.where(field.numbers.min(Axis.SCENARIO, keepdims=True) < best, 1.0, best))


def taken_out(group: str, member: int, field: Field) -> Field:
    if not _is_availability(field) or field.entity.name != group:
        return field
    return _holding(field, field.numbers * (positions(Axis.MEMBER, field.entity.count) != member))


def _is_availability(field: Field) -> bool:
    return isinstance(field.entity, Group) and field.name == "availability"


def _holding(field: Field, values: Floats, given: Bools | None = None) -> Field:
    is_given = np.ones(POINT, bool) if given is None else given
    return ValueField(field.entity, field.name, values, field.span, is_given=is_given)


def _mean(values: Floats, weights: Floats, axis: Axis) -> Floats:
    """Of the scenarios that have a value. It is exact where they agree."""
    counts = ~np.isnan(values) & (weights > 0)
    with np.errstate(all="ignore"):
        mean = np.where(counts, values * weights, 0.0).sum(axis, keepdims=True)
        mean = mean / (counts * weights).sum(axis, keepdims=True)
    least, most = (each.reduce(values, axis, keepdims=True) for each in (np.fmin, np.fmax))
    found: Floats = np.where(np.isnan(mean), least, mean.clip(least, most))
    return found


def _has_something_to_scale(group: Group) -> Bools:
    found = np.zeros(POINT, bool)
    for name in group.words.keys() & SCALED:
        values = group.settled(name).numbers
        found = found | (np.isfinite(values) & (values > 0)).any((Axis.PRODUCT, Axis.SCENARIO), keepdims=True)
    return found
