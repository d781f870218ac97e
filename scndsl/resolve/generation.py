"""`scenarios enumerate` and `scenarios sample`: from the listed scenarios and the random outages to a Plan."""

from __future__ import annotations

import itertools
import math
from collections import Counter
from collections.abc import Sequence
from typing import TYPE_CHECKING

import attrs
import numpy as np

from scndsl.arrays.axes import Axis, Bools, Floats, Ints, at, first_appearances, select, stack_members
from scndsl.arrays.room import check_room
from scndsl.diagnostics import Diagnostic, Span, fault
from scndsl.resolve import draws, evaluate
from scndsl.resolve.context import MOST_SCENARIOS
from scndsl.resolve.fields import Cell, refuse_cells
from scndsl.resolve.mentions import walk
from scndsl.resolve.outages import Outage
from scndsl.resolve.scenarios import Plan
from scndsl.resolve.scope import Scope
from scndsl.resolve.universe import unify
from scndsl.syntax import nodes

if TYPE_CHECKING:
    from scndsl.resolve.resolver import Resolver

_BEYOND_COUNTING = 10**18


@attrs.frozen(eq=False)
class Hazard:
    """One statement's random outages. A unit is a member, or all those that fail together."""

    parts: Sequence[Outage]
    units: Sequence[Ints]  # for each part, each member's unit
    names: Sequence[str]  # what each unit's draws are keyed by
    uptime: Floats  # unit, period (one, unless it fails anew in each), listed scenario
    is_per_period: bool


def plan(resolver: Resolver, statement: nodes.Enumerate | nodes.Sample) -> Plan:
    """`resolver` knows only the listed scenarios."""
    hazards, earlier = [], Counter[str]()
    for number in range(len(resolver.outages.statements)):
        with resolver.errors.catching():
            if parts := [part for part in resolver.outages.parts(number) if part.is_random]:
                hazards.append(_hazard(parts, earlier))
    has_values = any(isinstance(each, nodes.Definition) and each.kind == "~" for each in walk(resolver.spec.statements))
    listed = resolver.scenarios.probability.reshape(-1)
    scope, seed, left_out = Scope(resolver=resolver), 0, 0.0
    if isinstance(statement, nodes.Sample):
        count = evaluate.whole(statement.count, scope, "a sample", 1)
        seed = 0 if statement.seed is None else evaluate.whole(statement.seed, scope, "a seed")
        _check_count(count * len(listed), hazards, statement.span, "Use a smaller sample.")
        failed, chances = (
            [_sampled(resolver, hazard, seed, count) for hazard in hazards],
            np.full((len(listed), count), 1 / count),
        )
    else:
        most = None if statement.up_to is None else evaluate.whole(statement.up_to, scope, "`up to`", 0)
        failed, chances = _enumerated(hazards, most, len(listed), statement.span)
        if not (covered := chances.sum(axis=1, keepdims=True)).all():
            raise fault(f"More than {most} failures are certain to come at once.", statement.span, "Raise the `up to`.")
        left_out = 0.0 if most is None else max(0.0, 1 - float(listed @ covered[:, 0]))
        chances = chances / covered
    if not hazards and not has_values and not resolver.errors.errors:
        resolver.errors.warn(
            "Nothing in the spec is random.", statement.span, "Add a `reliability`, or remove this line."
        )

    width = chances.shape[1]
    down = {
        part.key: each[units]
        for hazard, each in zip(hazards, failed, strict=True)
        for part, units in zip(hazard.parts, hazard.units, strict=True)
    }
    cases = np.arange(chances.size)
    is_drawn = has_values and isinstance(statement, nodes.Sample)
    twins = cases if is_drawn else _first_twins(resolver, hazards, down, chances)
    weights = np.bincount(twins, chances.reshape(-1), chances.size)
    tree = resolver.scenarios.listed_tree
    kept = np.flatnonzero(_in_any_relative(weights.reshape(chances.shape) > 0, tree))
    origins, patterns = np.divmod(kept, width)
    names = resolver.context(Axis.SCENARIO).listed.labels
    return Plan(
        labels=tuple(
            f"{names[n]}/{k + 1}".lstrip("/") if width > 1 or not names[n] else names[n]
            for n, k in zip(origins, patterns, strict=True)
        ),
        listed_numbers=origins,
        probability=weights[kept] * listed[origins],
        owner=None if tree is None else np.searchsorted(kept, tree[..., origins] * width + patterns),
        down={key: each.take(kept, Axis.SCENARIO) for key, each in down.items()},
        origin="sampled" if isinstance(statement, nodes.Sample) else "enumerated",
        draws_each=width if isinstance(statement, nodes.Sample) else 0,
        seed=seed,
        left_out=left_out,
    )


def _hazard(parts: Sequence[Outage], earlier: Counter[str]) -> Hazard:
    """`earlier` counts the statements so far on each target, so that they fail independently."""
    resolver, counts = parts[0].resolver, [part.count for part in parts]
    is_per_period = any(part.is_per_period for part in parts)
    fields = [part.settled("uptime") for part in parts]
    uptime = stack_members([field.numbers for field in fields], counts)
    if not is_per_period and (uptime != uptime[:, :, :, :1]).any():
        raise fault(
            "The uptime varies by period, but a failure lasts the whole horizon.",
            fields[0].span,
            "Add `per_period = true`.",
        )
    shape = (
        len(uptime),
        len(resolver.universe(Axis.PERIOD)) if is_per_period else 1,
        resolver.context(Axis.SCENARIO).count,
    )
    uptime = np.broadcast_to(uptime[:, 0, 0, : shape[1]], shape)

    universe, codes = unify([part.together() for part in parts])
    firsts, units = first_appearances(np.concatenate([each.reshape(-1) for each in codes]))
    starts = np.cumsum([0, *counts])
    owners = np.repeat(np.arange(len(parts)), counts)

    def member(number: int) -> tuple[Outage, int]:
        return parts[owners[number]], number - int(starts[owners[number]])

    def differs(cell: Cell) -> Diagnostic:
        (part, own), (other, first) = member(cell[0]), member(firsts[units[cell[0]]])
        title = f"{part.describe(own)} fails together with {other.describe(first)}, but has another uptime."
        return Diagnostic(title, part.settled("uptime").locate((own, 0, 0, 0, 0)), "Give them one uptime.")

    refuse_cells((uptime != uptime[firsts][units]).any(axis=(1, 2)), differs)
    losses = [part.settled("loss").numbers.any(tuple(Axis)[1:], keepdims=True) for part in parts]
    does_harm = np.bincount(units, stack_members(losses, counts).reshape(-1), len(firsts)) > 0
    subjects = [f"{part.targets} together" if part.gives("together") else part.group.name for part in parts]
    names = []
    for number in firsts.tolist():
        subject, code = subjects[owners[number]], at(codes[owners[number]], (member(number)[1], 0, 0, 0, 0))
        names.append(f"uptime\0{subject}\0{earlier[subject]}\0{universe.labels[code]}")
    earlier.update(set(subjects))
    uptime = np.where(does_harm[:, None, None], uptime[firsts], 1.0)
    return Hazard(parts, np.split(units, starts[1:-1]), names, uptime, is_per_period)


def _check_count(count: int, hazards: Sequence[Hazard], span: Span, hint: str) -> None:
    if count > MOST_SCENARIOS:
        many = f"{count:,}" if count < _BEYOND_COUNTING else "more than 10^18"
        raise fault(f"This would make {many} scenarios, and the limit is {MOST_SCENARIOS:,}.", span, hint)
    cells = sum(part.count * hazard.uptime.shape[1] for hazard in hazards for part in hazard.parts)
    check_room(40 * count * cells, f"These {count:,} scenarios", span, hint)


def _sampled(resolver: Resolver, hazard: Hazard, seed: int, count: int) -> Bools:
    periods = resolver.universe(Axis.PERIOD).labels if hazard.is_per_period else ("",)
    owners = resolver.scenarios.listed_owners(by_period=hazard.is_per_period)
    chances = draws.cell_uniforms(seed, hazard.names, ("",), periods, owners, count)
    return chances >= hazard.uptime.repeat(count, axis=2)[:, None, None]


def _enumerated(hazards: Sequence[Hazard], most: int | None, listed: int, span: Span) -> tuple[list[Bools], Floats]:
    """Who is down in each pattern, and each pattern's probability in each listed scenario."""
    uptime = np.concatenate([np.ones((0, listed)), *(hazard.uptime.reshape(-1, listed) for hazard in hazards)])
    moments = np.concatenate(
        [
            np.zeros(0, np.intp),
            *(np.tile(np.arange(h.uptime.shape[1]) if h.is_per_period else -1, len(h.uptime)) for h in hazards),
        ]
    )
    is_open = (uptime < 1).any(axis=1) & (uptime > 0).any(axis=1)
    lasting = np.flatnonzero(is_open & (moments < 0))
    passing = [np.flatnonzero(is_open & (moments == period)) for period in np.unique(moments[is_open & (moments >= 0)])]

    hint = "Use `scenarios sample 500 seed 1`, or " + ("a lower `up to`." if most else "`scenarios enumerate up to 1`.")
    most = int(is_open.sum()) if most is None else most
    _check_count(listed * _pattern_count(len(lasting), [len(each) for each in passing], most), hazards, span, hint)
    patterns = [
        (*whole, *itertools.chain(*each))
        for size in range(min(most, len(lasting)) + 1)
        for whole in itertools.combinations(lasting.tolist(), size)
        for each in itertools.product(*(_subsets(events.tolist(), most - size) for events in passing))
    ]
    failed = np.zeros((len(uptime), len(patterns)), bool)
    failed[list(itertools.chain(*patterns)), np.repeat(np.arange(len(patterns)), list(map(len, patterns)))] = True
    failed[~(uptime > 0).any(axis=1)] = True

    distinct, which = np.unique(uptime, axis=1, return_inverse=True) if len(uptime) else (uptime, np.arange(listed))
    chances = np.stack([np.where(failed, 1 - up[:, None], up[:, None]).prod(axis=0) for up in distinct.T])
    ends = np.cumsum([hazard.uptime[..., 0].size for hazard in hazards], dtype=int)
    blocks = zip(hazards, np.split(np.tile(failed, listed), ends), strict=False)
    return [
        block.reshape(len(h.uptime), 1, 1, h.uptime.shape[1], listed * len(patterns)) for h, block in blocks
    ], chances[which.reshape(-1)]


def _subsets(events: list[int], most: int) -> list[tuple[int, ...]]:
    return [each for size in range(min(most, len(events)) + 1) for each in itertools.combinations(events, size)]


def _pattern_count(lasting: int, passing: Sequence[int], most: int) -> int:
    """With at most `most` failures in any one period. It stops counting once the count is past all use."""

    def subsets(events: int, size: int) -> int:
        return sum(math.comb(events, k) for k in range(min(size, events, 64) + 1))

    total = 0
    for size in range(min(most, lasting) + 1):
        total += math.comb(lasting, size) * math.prod(subsets(events, most - size) for events in passing)
        if total >= _BEYOND_COUNTING:
            break
    return total


def _first_twins(
    resolver: Resolver, hazards: Sequence[Hazard], down: dict[tuple[int, str], Bools], chances: Floats
) -> Ints:
    """For each listed scenario and pattern, the first pattern that leaves everything just as available.

    The scenarios of one tree merge only where they all can.
    """
    listed, width = chances.shape
    origins = np.arange(listed).repeat(width)
    left: dict[str, Floats] = {}
    for part in (part for hazard in hazards for part in hazard.parts):
        before = left.get(part.group.name)
        if before is None:
            before = select(part.group.field("availability", 0).numbers, Axis.SCENARIO, origins)
        loss = select(part.settled("loss").numbers, Axis.SCENARIO, origins)
        left[part.group.name] = before * np.where(down[part.key], 1 - loss, 1.0)
    states = np.concatenate([np.zeros((0, chances.size)), *(each.reshape(-1, chances.size) for each in left.values())])
    states = np.ascontiguousarray(states.T).reshape(listed, width, -1)
    twins = np.empty(chances.shape, np.intp)
    for family in _families(resolver.scenarios.listed_tree, listed):
        seen: dict[bytes, int] = {}
        firsts = [seen.setdefault(states[family, pattern].tobytes(), pattern) for pattern in range(width)]
        twins[family] = family[:, None] * width + firsts
    return twins.reshape(-1)


def _families(tree: Ints | None, listed: int) -> list[Ints]:
    roots = np.arange(listed) if tree is None else tree[0, 0, 0, 0]
    order = np.argsort(roots, kind="stable")
    return np.split(order, np.flatnonzero(np.diff(roots[order])) + 1)


def _in_any_relative(possible: Bools, tree: Ints | None) -> Bools:
    """A pattern that can happen in one scenario of a tree is kept in all of them."""
    if tree is None:
        return possible
    kept = possible.copy()
    for family in _families(tree, len(possible)):
        kept[family] = possible[family].any(axis=0)
    return kept
