"""Generated scenarios that are identical become one. Those of one tree merge only where they all can."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

import attrs
import numpy as np

from scndsl.arrays.axes import Axis, Floats, Ints, select
from scndsl.resolve.hazards import Hazard
from scndsl.resolve.scenarios import Plan

if TYPE_CHECKING:
    from scndsl.resolve.resolver import Resolver


def by_outages(plan: Plan, hazards: Sequence[Hazard], tree: Ints | None) -> Plan:
    """Merge the patterns that leave everything just as available."""
    left: dict[str, Floats] = {}
    for part in (part for hazard in hazards for part in hazard.parts):
        name = part.group.name
        if name not in left:
            left[name] = select(part.group.field("availability", 0).numbers, Axis.SCENARIO, plan.listed_numbers)
        loss = select(part.settled("loss").numbers, Axis.SCENARIO, plan.listed_numbers)
        left[name] = left[name] * np.where(plan.down[part.key] & part.relevant, 1 - loss, 1.0)
    return _merged(plan, left.values(), tree)


def by_draws(resolver: Resolver) -> Plan | None:
    """Once every random value is drawn: a smaller plan, if some samples came out the same, as counts often do."""
    plan, drawn = resolver.plan, resolver.scenarios.drawn
    if plan is None or not plan.has_values:
        return None
    if any(_all_differ(each[0, 0, 0, 0].reshape(-1, plan.width)) for each in drawn if each.size):
        return None
    fewer = _merged(plan, [*plan.down.values(), *drawn], resolver.scenarios.listed_tree)
    return fewer if len(fewer.numbers) < len(plan.numbers) else None


def _all_differ(rows: Floats) -> bool:
    return bool(np.diff(np.sort(rows)).all())


def _merged(plan: Plan, states: Iterable[np.ndarray], tree: Ints | None) -> Plan:
    """`plan` has every pattern for every listed scenario, and `states` tell them apart. Impossible ones go too."""
    count, width = len(plan.numbers), plan.width
    cells = np.concatenate([np.zeros((0, count)), *(each.reshape(-1, count) for each in states)])
    cells = np.ascontiguousarray(cells.T).reshape(count // width, width, -1)
    twins, is_kept = np.empty(cells.shape[:2], np.intp), np.empty(cells.shape[:2], bool)
    chances = plan.chances.reshape(twins.shape)
    for family in _families(tree, len(twins)):
        seen: dict[bytes, int] = {}
        firsts = [seen.setdefault(cells[family, pattern].tobytes(), pattern) for pattern in range(width)]
        twins[family] = family[:, None] * width + firsts
        is_kept[family] = np.bincount(firsts, chances[family].sum(axis=0), width) > 0
    kept = np.flatnonzero(is_kept)
    return attrs.evolve(
        plan,
        numbers=kept,
        chances=np.bincount(twins.reshape(-1), plan.chances, count)[kept].astype(float),
        merged_into=np.searchsorted(kept, twins.reshape(-1)),
        down={key: each.take(kept, Axis.SCENARIO) for key, each in plan.down.items()},
    )


def _families(tree: Ints | None, listed: int) -> list[Ints]:
    roots = np.arange(listed) if tree is None else tree[0, 0, 0, 0]
    order = np.argsort(roots, kind="stable")
    return np.split(order, np.flatnonzero(np.diff(roots[order])) + 1)
