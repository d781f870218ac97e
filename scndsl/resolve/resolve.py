"""The whole step: from a spec's text to its Model, or to every fault in it."""

import hashlib
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import TypeVar

import attrs

from scndsl.arrays.axes import CONTEXT, Axis
from scndsl.diagnostics import Collector, did_you_mean
from scndsl.ir import algebra, context, network
from scndsl.ir.model import Model
from scndsl.resolve import changes, generation, rules
from scndsl.resolve.combinations import built_ins
from scndsl.resolve.decisions import Let, Var
from scndsl.resolve.entity import Entity
from scndsl.resolve.groups import LaneGroup, SiteGroup
from scndsl.resolve.mentions import walk
from scndsl.resolve.recipes import recipes
from scndsl.resolve.resolver import Resolver
from scndsl.resolve.scope import Scope
from scndsl.resolve.settings import Setting, setting
from scndsl.resolve.sheet import Library
from scndsl.resolve.slips import warn_of_unread
from scndsl.resolve.spec import Spec, gather
from scndsl.syntax import nodes

Item = TypeVar("Item")
Made = TypeVar("Made")


@attrs.frozen(kw_only=True)
class Source:
    text: str
    file: str  # what messages call it
    folder: Path
    data: Path | None = None
    cases: Sequence[str] = ()
    changes: Sequence[str] = ()  # each is the inside of a case
    tables: Mapping[str, object] = attrs.field(factory=dict)


def resolve(source: Source) -> tuple[Model, tuple[Setting, ...]]:
    errors = Collector()
    spec = gather(
        source.text,
        source.file,
        source.folder,
        data=source.data,
        cases=source.cases,
        sets=source.changes,
        errors=errors,
    )
    _check_frames(spec, source.tables, errors)
    library = Library(spec, source.tables)
    resolver = Resolver(spec, library, errors)
    if spec.generator is not None:
        with errors.catching():
            plan = generation.plan(resolver, spec.generator)
            if not errors.errors:
                resolver = Resolver(spec, library, errors, plan)
        resolver.has_failed_to_generate = resolver.plan is None
    model = _model(resolver)
    settings = _each(resolver, partial(setting, resolver), spec.settings)
    errors.raise_errors()
    assert model is not None, "a statement failed without an error"
    texts = {file: hashlib.sha256(text.encode(errors="replace")).hexdigest() for file, text in spec.texts.items()}
    return attrs.evolve(model, warnings=errors.warnings, checksums=texts | library.checksums), tuple(settings)


def _each(resolver: Resolver, make: Callable[[Item], Made], items: Iterable[Item]) -> list[Made]:
    """What can be made of each item. The errors of the others are kept."""
    made = []
    for item in items:
        with resolver.errors.catching():
            made.append(make(item))
    return made


def _model(resolver: Resolver) -> Model | None:
    spec, errors, scope = resolver.spec, resolver.errors, Scope(resolver=resolver)
    sets: list[Entity] = [*_each(resolver, resolver.context, CONTEXT)]
    context_sets = _each(resolver, partial(_context_set, resolver), CONTEXT)
    for domain in _each(resolver, resolver.set, spec.all(nodes.Set)):
        sets += [each for each in domain.universe.entities if each.name == domain.name]
    groups: list[SiteGroup | LaneGroup] = []
    with errors.catching():
        groups += resolver.network.echelons
        groups += resolver.network.routes
    by_echelon = recipes(resolver)
    echelons = _each(resolver, lambda each: _echelon(each, by_echelon), [g for g in groups if isinstance(g, SiteGroup)])
    routes = _each(resolver, _route, [each for each in groups if isinstance(each, LaneGroup)])
    outages = _each(resolver, resolver.outages.parts, range(len(resolver.outages.statements)))
    params = _each(resolver, resolver.param, spec.all(nodes.Param))
    _each(resolver, lambda param: param.check(), params)
    for entity in (*sets, *groups, *(each for parts in outages for each in parts)):
        _each(resolver, entity.settled, [*entity.definitions, *entity.defaults])
        warn_of_unread(entity)
    _each(resolver, partial(changes.check, resolver), spec.changes)

    declared = _each(
        resolver, lambda each: resolver.declared(each, scope), [*spec.all(nodes.Var), *spec.all(nodes.Let)]
    )
    variables = _each(resolver, Var.to_ir, [each for each in declared if isinstance(each, Var)])
    lets = _each(resolver, Let.to_ir, [each for each in declared if isinstance(each, Let)])
    cost_lines = _each(resolver, partial(rules.cost_line, resolver), spec.all(nodes.Cost))
    constraints = _each(resolver, partial(rules.constraint, resolver), spec.constraints)
    objectives = _objectives(resolver)
    if not spec.all(nodes.Echelon) and not spec.all(nodes.Var) and not errors.errors:
        errors.error("The spec has nothing to decide.", resolver.span, "Give it an `echelon` or a `var`.")
    if errors.errors:
        return None
    products, periods, scenarios = context_sets
    assert isinstance(products, context.Products) and isinstance(periods, context.Periods)
    assert isinstance(scenarios, context.Scenarios) and len(echelons) + len(routes) == len(groups)
    sites = network.Sites(tuple(echelons))
    return Model(
        title=spec.title,
        products=products,
        periods=periods,
        scenarios=scenarios,
        sites=sites,
        lanes=network.Lanes(tuple(routes), sites),
        variables=tuple(variables),
        lets=tuple(lets),
        cost_lines=tuple(cost_lines),
        constraints=tuple(constraints),
        objectives=tuple(objectives),
    )


def _context_set(resolver: Resolver, axis: Axis) -> context.ContextSet:
    if axis is Axis.SCENARIO:
        return resolver.scenarios.to_ir()
    entity = resolver.context(axis)
    labels, span = tuple(entity.listed.labels), entity.span if resolver.is_listed(axis) else None
    if axis is Axis.PRODUCT:
        return context.Products(axis=axis, labels=labels, span=span, size=entity.along_axis("size"))
    return context.Periods(axis=axis, labels=labels, span=span, discount=entity.along_axis("discount"))


def _echelon(group: SiteGroup, by_echelon: Mapping[str, network.Recipe]) -> network.Echelon:
    return network.Echelon(
        name=group.name,
        attributes=built_ins(group),
        span=group.span,
        ids=tuple(group.universe.labels[group.start : group.start + group.count]),
        option_labels=group.option_labels,
        options=group.options,
        recipe=by_echelon.get(group.name),
    )


def _route(group: LaneGroup) -> network.Route:
    return network.Route(
        name=group.name,
        attributes=built_ins(group),
        span=group.span,
        origin=group.origin.name,
        destination=group.destination.name,
        tails=group.tails,
        heads=group.heads,
        carries=group.carries,
    )


def _objectives(resolver: Resolver) -> list[algebra.Objective]:
    if not resolver.spec.objectives:
        return _each(resolver, rules.default_objective, [resolver])
    found: dict[str, algebra.Objective] = {}
    for each in _each(resolver, partial(rules.objective, resolver), resolver.spec.objectives):
        if found.setdefault(each.name, each) is not each:
            title = f"The objective {each.name} is declared twice. The first is at {found[each.name].span}."
            resolver.errors.error(title, each.span, "Rename or remove one.")
    return list(found.values())


def _check_frames(spec: Spec, frames: Mapping[str, object], errors: Collector) -> None:
    if frames:
        known = [each.path.value for each in walk(spec.statements) if isinstance(each, nodes.TableFile)]
        for name in frames:
            if name not in known:
                errors.error(f"The spec reads no table called {name}.", None, did_you_mean(str(name), known))
