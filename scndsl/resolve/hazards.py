"""Random outages as units that fail independently of each other."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from typing import TYPE_CHECKING

import attrs
import numpy as np

from scndsl.arrays.axes import Axis, Bools, Floats, Ints, first_appearances, stack_members
from scndsl.arrays.room import check_room
from scndsl.diagnostics import Diagnostic, Span, fault
from scndsl.resolve.context import MOST_SCENARIOS
from scndsl.resolve.faults import map_all, refuse_cells
from scndsl.resolve.masks import Cell, anywhere, first_cell
from scndsl.resolve.outages import Outage
from scndsl.resolve.universe import unify

if TYPE_CHECKING:
    from scndsl.resolve.resolver import Resolver

BEYOND_COUNTING = 10**18
_BYTES_A_CELL = 40


@attrs.frozen(eq=False)
class Hazard:
    """One statement's random outages. A unit is a member, or all those that fail together."""

    parts: Sequence[Outage]
    units: Sequence[Ints]  # for each part, each member's unit
    names: Sequence[str]  # what each unit's draws are keyed by
    uptime: Floats  # unit, period (one, unless it fails anew in each), listed scenario
    is_per_period: bool
    does_harm: Bools  # by unit: false where a failure takes nothing away


def hazards(resolver: Resolver) -> list[Hazard]:
    earlier = Counter[str]()
    statements = map(resolver.outages.parts, range(len(resolver.outages.statements)))
    random = ([part for part in parts if part.is_random] for parts in statements)
    return map_all(lambda parts: _hazard(parts, earlier), filter(None, random))


def check_count(count: int, hazards: Sequence[Hazard], span: Span, hint: str) -> None:
    if count > MOST_SCENARIOS:
        many = f"{count:,}" if count < BEYOND_COUNTING else "more than 10^18"
        raise fault(f"This would make {many} scenarios, and the limit is {MOST_SCENARIOS:,}.", span, hint)
    cells = sum(part.count * hazard.uptime.shape[1] for hazard in hazards for part in hazard.parts)
    check_room(_BYTES_A_CELL * count * cells, f"These {count:,} scenarios", span, hint)


def _hazard(parts: Sequence[Outage], earlier: Counter[str]) -> Hazard:
    """`earlier` counts the statements so far on each target, so that they fail independently."""
    counts = [part.count for part in parts]
    members = [(part, number) for part in parts for number in range(part.count)]
    is_per_period = any(part.is_per_period for part in parts)
    uptime = _uptime(parts, is_per_period=is_per_period)
    universe, by_part = unify([part.together() for part in parts])
    codes = np.concatenate([each.reshape(-1) for each in by_part])
    firsts, units = first_appearances(codes)

    def differs(cell: Cell) -> Diagnostic:
        (part, own), (other, first) = members[cell[0]], members[firsts[units[cell[0]]]]
        title = f"{part.describe(own)} fails together with {other.describe(first)}, but has another uptime."
        return Diagnostic(title, part.settled("uptime").locate(first_cell(own)), "Give them one uptime.")

    refuse_cells((uptime != uptime[firsts][units]).any(axis=(1, 2)), differs)
    losses = stack_members([anywhere((part.settled("loss").numbers > 0) & part.relevant) for part in parts], counts)
    does_harm = np.bincount(units, losses.reshape(-1), len(firsts)) > 0
    subjects = {part: f"{part.targets} together" if part.gives("together") else part.group.name for part in parts}
    stems = {part: f"uptime\0{subject}\0{earlier[subject]}" for part, subject in subjects.items()}
    names = [f"{stems[members[number][0]]}\0{universe.identity(codes[number])}" for number in firsts.tolist()]
    earlier.update(set(subjects.values()))
    return Hazard(parts, np.split(units, np.cumsum(counts)[:-1]), names, uptime[firsts], is_per_period, does_harm)


def _uptime(parts: Sequence[Outage], *, is_per_period: bool) -> Floats:
    """By member, period and listed scenario."""
    resolver, fields = parts[0].resolver, [part.settled("uptime") for part in parts]
    uptime = stack_members([field.numbers for field in fields], [part.count for part in parts])[:, 0, 0]
    if not is_per_period and (uptime != uptime[:, :1]).any():
        title = "The uptime varies by period, but a failure lasts the whole horizon."
        raise fault(title, fields[0].span, "Add `per_period = true`.")
    periods = len(resolver.universe(Axis.PERIOD)) if is_per_period else 1
    return np.broadcast_to(uptime[:, :periods], (len(uptime), periods, resolver.context(Axis.SCENARIO).count))
