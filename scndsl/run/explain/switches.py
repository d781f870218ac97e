"""What is built in and gives cell by cell: statuses, outages, lead times, whole units, stages, recipes and trees."""

from collections.abc import Iterator

import attrs
import numpy as np

from scndsl.arrays.axes import KEY_AXES, POINT, Axis, Bools, Floats, Ints, at, resized, spread
from scndsl.ir.model import Model
from scndsl.ir.network import Recipe
from scndsl.ir.vocabulary import OpeningStatus
from scndsl.run.explain.limits import Switch
from scndsl.run.explain.reading import has_builds, may_be_better_closed, reads_money
from scndsl.run.explain.sources import Source, every_group, sources
from scndsl.run.explain.words import Change, cell_of, member_name, moving, named


def closures(model: Model) -> Iterator[Switch]:
    """What keeps a site or lane from working at all."""
    for source in sources(model, "status"):
        is_closed = source.values == OpeningStatus.CLOSED
        yield from _setting(source, is_closed, OpeningStatus.CANDIDATE, "letting {} open", name=closed_name(source))
    for source in sources(model, "availability"):
        yield from _setting(source, source.values < 1, 1.0, "keeping {} fully available", is_fact=True)


def closed_name(source: Source) -> str:
    return f'the status "closed" in {source.group.name}'


def other_switches(model: Model) -> Iterator[Switch]:
    for source in sources(model, "status"):
        yield from _setting(source, _is_rigid(source), OpeningStatus.FLEXIBLE, 'making the status of {} "flexible"')
    for source in sources(model, "lead_time"):
        if (source.values > 0).any():
            yield _lead_time(source)
    for source in sources(model, "integer"):
        name = f"the whole units on {source.group.name}"
        yield from _setting(source, source.values == 1, 0.0, "letting {} carry fractions of a unit", name=name)
    for source in sources(model, "stage") if len(model.scenarios) > 1 else ():
        name = f'the stage "design" of {source.group.name}'
        yield from _setting(source, source.values == 1, 0.0, "letting the flow on {} differ by scenario", name=name)
    for source in sources(model, "yield"):
        yield from _setting(source, source.values < 1, 1.0, "raising the yield of {} to 100%", is_fact=True)
    for source in sources(model, "initial_stock"):
        if may_be_better_closed(model, model.sites):
            is_held = (source.values > 0) & (model.sites.status[source.rows] != OpeningStatus.OPEN)
            action = "taking away the initial_stock that keeps {} open"
            yield from _setting(source, is_held, 0.0, action, is_fact=True, is_last_resort=True)
    if len(model.sites):
        yield _disposal(model)
    if model.scenarios.owner is not None:
        yield _tree(model)
    for source in every_group(model, model.sites, ""):
        if recipe := model.sites.groups[source.number].recipe:
            yield _recipe(source, recipe)


def _is_rigid(source: Source) -> Bools:
    """Whether a status rules out anything that `flexible` allows. None is offered as a way round a fixed cost."""
    model, status = source.model, source.values
    members = source.members(model)
    is_rigid: Bools = (status == OpeningStatus.OPEN) | (
        np.isin(status, (OpeningStatus.CANDIDATE, OpeningStatus.EXISTING)) & (len(model.periods) > 1)
    )
    if not may_be_better_closed(model, members):  # but a site cannot go back to an earlier build
        return is_rigid & (source.is_site and has_builds(source))
    pays = np.asarray((source.value(model, "fixed_cost") != 0).any(KEY_AXES, keepdims=True))
    return is_rigid & ~pays if reads_money(model) else is_rigid


def _marked(cells: Ints, like: Bools) -> Bools:
    marks = np.zeros(like.shape, bool)
    marks.flat[cells] = True
    return marks


def _by_member(source: Source, where: Bools) -> Bools:
    return spread(where, resized(POINT, Axis.MEMBER, len(source.group)))


def _setting(
    source: Source,
    where: Bools,
    value: float,
    action: str,
    *,
    name: str = "",
    is_fact: bool = False,
    is_last_resort: bool = False,
) -> Iterator[Switch]:
    """It gives by taking another value."""
    where = _by_member(source, where)

    def say(cells: Ints, step: float) -> Change:
        whose = named(cells.tolist(), lambda number: source.whose(where.shape, cell_of(number, where.shape)))
        return Change(action.format(whose), source.place(cell_of(cells[0], where.shape)), len(cells))

    if where.any():
        yield Switch(
            name=name or source.name,
            span=source.span,
            cells=np.flatnonzero(where),
            apply=lambda model, cells, step: source.put(model, _marked(cells, where), float(value)),
            say=say,
            is_fact=is_fact,
            is_last_resort=is_last_resort,
        )


def _lead_time(source: Source) -> Switch:
    where = _by_member(source, source.values > 0)

    def cuts(cells: Ints, step: float) -> Floats:
        return np.where(_marked(cells, where), np.minimum(source.values, step), 0.0)

    def say(cells: Ints, step: float) -> Change:
        return moving(
            "the lead_time of",
            -cuts(cells, step),
            lambda cell: source.whose(where.shape, cell),
            source.place,
            lambda cell: float(at(source.values, cell)),
        )

    return Switch(
        name=source.name,
        span=source.span,
        cells=np.flatnonzero(where),
        apply=lambda model, cells, step: source.put(model, where, source.values - cuts(cells, step)),
        say=say,
        steps=range(1, int(np.nanmax(source.values)) + 1),
        is_fact=True,
    )


def _disposal(model: Model) -> Switch:
    sites = model.sites
    is_given = sites.given("disposal_cost")
    lacks = np.asarray(~is_given.all(KEY_AXES, keepdims=True))
    groups = every_group(model, sites, "disposal_cost")

    def apply(changed: Model, cells: Ints, step: float) -> Model:
        for source in groups:
            if (where := (_marked(cells, lacks) & ~is_given)[source.rows]).any():
                changed = source.put(changed, where, 0.0)
        return changed

    def say(cells: Ints, step: float) -> Change:
        names = named(cells.tolist(), lambda site: member_name(sites, site))
        text = f"letting {names} throw goods away at a disposal_cost"
        return Change(text, sites.groups[sites.group_of[cells[0]]].span, len(cells))

    name = "the rule that no goods are thrown away"
    return Switch(name=name, span=None, cells=np.flatnonzero(lacks), apply=apply, say=say, is_last_resort=True)


def _tree(model: Model) -> Switch:
    span = model.scenarios.span
    return Switch(
        name="the scenario tree",
        span=span,
        cells=np.zeros(1, np.intp),
        apply=lambda changed, cells, step: attrs.evolve(changed, scenarios=attrs.evolve(changed.scenarios, owner=None)),
        say=lambda cells, step: Change("letting the scenarios differ before they branch", span, 1),
        is_last_resort=True,
    )


def _recipe(source: Source, recipe: Recipe) -> Switch:
    products = source.model.products.labels

    def apply(model: Model, cells: Ints, step: float) -> Model:
        kept = np.delete(np.arange(len(recipe.products)), cells)
        rest = Recipe(recipe.products[kept], recipe.inputs[kept], recipe.quantities[kept], recipe.span)
        echelon = attrs.evolve(model.sites.groups[source.number], recipe=rest if len(kept) else None)
        return source.replacing(model, echelon)

    def say(cells: Ints, step: float) -> Change:
        rows = named(
            cells.tolist(), lambda row: f"{products[recipe.products[row]]} without {products[recipe.inputs[row]]}"
        )
        return Change(f"letting {source.group.name} make {rows}", recipe.span, len(cells))

    name, cells = f"the recipe of {source.group.name}", np.arange(len(recipe.products))
    return Switch(name=name, span=recipe.span, cells=cells, apply=apply, say=say, is_fact=True, is_last_resort=True)
