"""`scenarios enumerate`: every pattern of outages, and its probability."""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence

import numpy as np

from scndsl.arrays.axes import Bools, Floats, Ints
from scndsl.diagnostics import Span
from scndsl.resolve.hazards import BEYOND_COUNTING, Hazard, check_count

_LASTING = -1  # in place of a period: the failure lasts the whole horizon


def enumerated(hazards: Sequence[Hazard], most: int | None, listed: int, span: Span) -> tuple[list[Bools], Floats]:
    """For each hazard, which units are down in each scenario; and each pattern's chance in each listed scenario.

    An event is a unit's failure, for good or in one period. At most `most` happen at a time.
    """
    uptime = np.concatenate([np.ones((0, listed)), *(_event_uptime(each, most) for each in hazards)])
    moments = np.concatenate([np.zeros(0, np.intp), *map(_moments, hazards)])
    is_certain = ~(uptime > 0).any(axis=1)
    is_open = (uptime < 1).any(axis=1) & ~is_certain
    lasting = np.flatnonzero(is_open & (moments == _LASTING)).tolist()
    periods = np.unique(moments[is_open & (moments != _LASTING)])
    passing = [np.flatnonzero(is_open & (moments == period)).tolist() for period in periods]

    hint = "Use `scenarios sample 500 seed 1`, or " + ("a lower `up to`." if most else "`scenarios enumerate up to 1`.")
    most = int(is_open.sum()) if most is None else most
    check_count(listed * _pattern_count(len(lasting), [len(each) for each in passing], most), hazards, span, hint)
    patterns = [
        (*whole, *itertools.chain(*each))
        for whole in _subsets(lasting, most)
        for each in itertools.product(*(_subsets(events, most - len(whole)) for events in passing))
    ]
    failed = np.zeros((len(uptime), len(patterns)), bool)
    failed[list(itertools.chain(*patterns)), np.repeat(np.arange(len(patterns)), list(map(len, patterns)))] = True
    failed[is_certain] = True

    blocks = np.split(np.tile(failed, listed), np.cumsum([len(_moments(each)) for each in hazards], dtype=int))
    shapes = [(len(each.uptime), 1, 1, each.uptime.shape[1], listed * len(patterns)) for each in hazards]
    return list(map(np.reshape, blocks, shapes)), _chances(failed, uptime)


def _event_uptime(hazard: Hazard, most: int | None) -> Floats:
    """By event and listed scenario. A failure that takes nothing away matters only where failures are counted."""
    uptime = hazard.uptime if most is not None else np.where(hazard.does_harm[:, None, None], hazard.uptime, 1.0)
    return uptime.reshape(-1, uptime.shape[-1])


def _moments(hazard: Hazard) -> Ints:
    """Each event's period."""
    units, periods, _ = hazard.uptime.shape
    return np.tile(np.arange(periods) if hazard.is_per_period else _LASTING, units)


def _chances(failed: Bools, uptime: Floats) -> Floats:
    """By listed scenario and pattern. Listed scenarios mostly share their uptimes."""
    if not len(uptime):
        return np.ones((uptime.shape[1], 1))
    distinct, which = np.unique(uptime, axis=1, return_inverse=True)
    chances = np.stack([np.where(failed, 1 - up[:, None], up[:, None]).prod(axis=0) for up in distinct.T])
    return chances.take(which.reshape(-1), axis=0)


def _subsets(events: list[int], most: int) -> list[tuple[int, ...]]:
    return [each for size in range(min(most, len(events)) + 1) for each in itertools.combinations(events, size)]


def _pattern_count(lasting: int, passing: Sequence[int], most: int) -> int:
    """With at most `most` failures in any one period. It stops counting once the count is past all use."""

    def subsets(events: int, size: int) -> int:
        return sum(math.comb(events, k) for k in range(min(size, events, 64) + 1))

    total = 0
    for size in range(min(most, lasting) + 1):
        total += math.comb(lasting, size) * math.prod(subsets(events, most - size) for events in passing)
        if total >= BEYOND_COUNTING:
            break
    return total
