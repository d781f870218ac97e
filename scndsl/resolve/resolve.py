"""The whole step: from a spec's text to its Model, or to every fault in it."""

import hashlib
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import TypeVar

import attrs

from scndsl.arrays.axes import CONTEXT, Axis
from scndsl.diagnostics import Collector
from scndsl.ir import algebra, context, network
from scndsl.ir.model import Model
from scndsl.resolve import changes, generation, merging, rules
from scndsl.resolve.combinations import built_ins
from scndsl.resolve.doubts import doubts
from scndsl.resolve.entity import Entity
from scndsl.resolve.groups import LaneGroup, SiteGroup
from scndsl.resolve.library import Library
from scndsl.resolve.outliers import warn_of_outliers
from scndsl.resolve.recipes import recipes
from scndsl.resolve.resolver import Resolver
from scndsl.resolve.scenarios import Scenarios
from scndsl.resolve.settings import Setting, setting
from scndsl.resolve.slips import warn_of_idle_param, warn_of_unread
from scndsl.resolve.spec import Spec, gather
from scndsl.resolve.stand_ins import check_stand_ins
from scndsl.resolve.stray_odds import warn_of_dropped_odds
from scndsl.resolve.unread import unread_names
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


def gathered(source: Source, errors: Collector) -> Spec:
    return gather(
        source.text,
        source.file,
        source.folder,
        data=source.data,
        cases=source.cases,
        changes=source.changes,
        errors=errors,
    )


def resolve(source: Source) -> tuple[Model, tuple[Setting, ...]]:
    errors = Collector()
    spec = gathered(source, errors)
    check_stand_ins(spec, source.tables, errors)
    library = Library(spec, source.tables)
    resolver = Resolver(spec, library, errors)
    if spec.generator is not None:
        with errors.catching():
            plan = generation.plan(resolver, spec.generator)
            if not errors.errors:
                resolver = Resolver(spec, library, errors, plan)
        resolver.has_failed_to_generate = resolver.plan is None
    model = model_of(resolver)
    if model is not None and (fewer := merging.by_draws(resolver)) is not None:
        resolver = Resolver(spec, library, errors, fewer)
        model = model_of(resolver)
    settings = _each(resolver, partial(setting, resolver), spec.settings)
    errors.raise_errors()
    assert model is not None, "a statement failed without an error"
    resolver.forget()
    texts = {file: hashlib.sha256(text.encode(errors="replace")).hexdigest() for file, text in spec.texts.items()}
    warnings = (*errors.warnings, *doubts(model))
    return attrs.evolve(model, warnings=warnings, checksums=texts | library.checksums), tuple(settings)


def _each(resolver: Resolver, make: Callable[[Item], Made], items: Iterable[Item]) -> list[Made]:
    """What can be made of each item. The errors of the others are kept."""
    made = []
    for item in items:
        with resolver.errors.catching():
            made.append(make(item))
    return made


def model_of(resolver: Resolver) -> Model | None:
    """None after an error. Every statement is tried all the same, so that one run finds every fault."""
    spec, errors, sites_and_lanes = resolver.spec, resolver.errors, resolver.network
    entities = _check_data(resolver)
    products = _each(resolver, _products, [resolver])
    periods = _each(resolver, _periods, [resolver])
    scenarios = _each(resolver, Scenarios.to_ir, [resolver.scenarios])
    echelons = _each(resolver, partial(_echelon, recipes(resolver)), sites_and_lanes.echelons)
    routes = _each(resolver, _route, sites_and_lanes.routes)
    variables = _each(resolver, lambda each: resolver.var(each).to_ir(), spec.all(nodes.Var))
    cost_lines = _each(resolver, partial(rules.cost_line, resolver), spec.all(nodes.Cost))
    constraints = _each(resolver, partial(rules.constraint, resolver), spec.constraints)
    lets = _each(resolver, lambda each: resolver.reported(each).to_ir(), spec.all(nodes.Let))
    objectives = _objectives(resolver)
    warn_of_unread(entities)
    if not spec.all(nodes.Echelon) and not spec.all(nodes.Var) and not errors.errors:
        errors.error("The spec has nothing to decide.", resolver.span, "Give it an `echelon` or a `var`.")
    if errors.errors:
        return None
    sites = network.Sites(tuple(echelons))
    return Model(
        title=spec.title,
        products=products[0],
        periods=periods[0],
        scenarios=scenarios[0],
        sites=sites,
        lanes=network.Lanes(tuple(routes), sites),
        variables=tuple(variables),
        lets=tuple(lets),
        cost_lines=tuple(cost_lines),
        constraints=tuple(constraints),
        objectives=tuple(objectives),
    )


def _check_data(resolver: Resolver) -> list[Entity]:
    """Work out every set, block line, param and change, whether or not anything reads it. Gives all that has data."""
    spec = resolver.spec
    entities: list[Entity] = [*_each(resolver, resolver.context, CONTEXT)]
    entities += [*resolver.network.echelons, *resolver.network.routes]
    for domain in _each(resolver, resolver.set, spec.all(nodes.Set)):
        entities += [each for each in domain.universe.entities if each.name == domain.name]
    for parts in _each(resolver, resolver.outages.parts, range(len(resolver.outages.statements))):
        entities += parts
    _each(resolver, lambda each: resolver.param(each).check(), spec.all(nodes.Param))
    _each(resolver, lambda each: warn_of_outliers(resolver.param(each)), spec.all(nodes.Param))
    _each(resolver, partial(warn_of_idle_param, resolver), spec.all(nodes.Param))
    for entity in entities:
        _each(resolver, entity.settled, [*entity.definitions, *entity.defaults])
        warn_of_outliers(entity)
    _each(resolver, warn_of_dropped_odds, [resolver])
    _each(resolver, partial(changes.check, resolver), spec.changes)
    return [*entities, *_each(resolver, resolver.param, spec.all(nodes.Param))]


def _products(resolver: Resolver) -> context.Products:
    found = resolver.context(Axis.PRODUCT)
    return context.Products(axis=found.axis, labels=found.labels, span=found.declared_at, size=found.along_axis("size"))


def _periods(resolver: Resolver) -> context.Periods:
    found = resolver.context(Axis.PERIOD)
    discount = found.along_axis("discount")
    return context.Periods(axis=found.axis, labels=found.labels, span=found.declared_at, discount=discount)


def _echelon(by_echelon: Mapping[str, network.Recipe], group: SiteGroup) -> network.Echelon:
    return network.Echelon(
        name=group.name,
        attributes=built_ins(group),
        unread=unread_names(group),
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
        unread=unread_names(group),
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
