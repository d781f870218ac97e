"""`scenarios enumerate` and `scenarios sample`: from the listed scenarios and the random outages to a Plan."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from scndsl.arrays.axes import Axis, Bools
from scndsl.diagnostics import Span, fault
from scndsl.resolve import draws, evaluate, merging
from scndsl.resolve.enumeration import enumerated
from scndsl.resolve.hazards import Hazard, check_count, hazards
from scndsl.resolve.mentions import walk
from scndsl.resolve.scenarios import Draws, Plan
from scndsl.resolve.scope import Scope
from scndsl.syntax import nodes

if TYPE_CHECKING:
    from scndsl.resolve.resolver import Resolver


def plan(resolver: Resolver, statement: nodes.Enumerate | nodes.Sample, fresh: Draws | None = None) -> Plan:
    """`resolver` knows only the listed scenarios. `fresh` draws take the place of what the statement asks for."""
    found = hazards(resolver)
    has_values = any(isinstance(each, nodes.Definition) and each.kind == "~" for each in walk(resolver.spec.statements))
    if not found and not has_values and not resolver.errors.errors:
        hint = "Add a `reliability`, or remove this line."
        resolver.errors.warn("Nothing in the spec is random.", statement.span, hint)
    if fresh is not None:
        crossed = _sample(resolver, fresh, found, statement.span, has_values=has_values)
    elif isinstance(statement, nodes.Sample):
        crossed = _sample(resolver, _own_draws(resolver, statement), found, statement.span, has_values=has_values)
    else:
        crossed = _enumeration(resolver, statement, found)
    return crossed if crossed.has_values else merging.by_outages(crossed, found, resolver.scenarios.listed_tree)


def _enumeration(resolver: Resolver, statement: nodes.Enumerate, found: Sequence[Hazard]) -> Plan:
    listed = resolver.scenarios.listed_probability
    most = None if statement.up_to is None else evaluate.whole(statement.up_to, Scope(resolver=resolver), "`up to`", 0)
    failed, chances = enumerated(found, most, len(listed), statement.span)
    covered = chances.sum(axis=1)
    if not covered.all():
        raise fault(f"More than {most} failures are certain to come at once.", statement.span, "Raise the `up to`.")
    return Plan(
        width=chances.shape[1],
        numbers=np.arange(chances.size),
        chances=(chances / covered[:, None]).reshape(-1),
        down=_by_member(found, failed),
        left_out=0.0 if most is None else max(0.0, 1 - float(listed @ covered)),
    )


def _own_draws(resolver: Resolver, statement: nodes.Sample) -> Draws:
    scope = Scope(resolver=resolver)
    width = evaluate.whole(statement.count, scope, "a sample", 1)
    return Draws(width, 0 if statement.seed is None else evaluate.whole(statement.seed, scope, "a seed"))


def _sample(resolver: Resolver, drawn: Draws, found: Sequence[Hazard], span: Span, *, has_values: bool) -> Plan:
    width = drawn.count
    count = width * len(resolver.scenarios.listed_probability)
    check_count(count, found, span, "Use a smaller sample.")
    down = _by_member(found, [_sampled(resolver, hazard, drawn) for hazard in found])
    chances = np.full(count, 1 / width)
    return Plan(width=width, numbers=np.arange(count), chances=chances, down=down, has_values=has_values, draws=drawn)


def _by_member(found: Sequence[Hazard], failed: Sequence[Bools]) -> dict[tuple[int, str], Bools]:
    return {
        part.key: by_unit[units]
        for hazard, by_unit in zip(found, failed, strict=True)
        for part, units in zip(hazard.parts, hazard.units, strict=True)
    }


def _sampled(resolver: Resolver, hazard: Hazard, drawn: Draws) -> Bools:
    periods = resolver.universe(Axis.PERIOD).labels if hazard.is_per_period else ("",)
    owners = resolver.scenarios.listed_owners(by_period=hazard.is_per_period)
    chances = draws.cell_uniforms(drawn, hazard.names, ("",), periods, owners)
    return chances >= hazard.uptime.repeat(drawn.count, axis=2)[:, None, None]
