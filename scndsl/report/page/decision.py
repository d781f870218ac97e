"""The decision in words: what to open and when, and the figures that it comes to."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import groupby

import polars as pl

from scndsl.diagnostics import counted, listed
from scndsl.report.page.blocks import Block, Items, Tile, Tiles, Words, aim, called, figure, share, spoken
from scndsl.report.page.fates import Fate, fates, is_a_choice, spells_in_words
from scndsl.report.page.plan import Plan, lane_names, significant
from scndsl.report.spells import noted
from scndsl.report.text import quantity
from scndsl.studies.openings import LANE, SITE

MOST_NAMES = 12  # in one sentence
_MOST_LEADS = 5  # sentences that are set large
_MOST_LANES = 3
_MOST_TILES = 12


def _grouped(notes: Mapping[str, str]) -> str:
    """`A and B (both small); C (large)`, from each site's note."""
    groups: dict[str, list[str]] = {}
    for site, note in list(notes.items())[:MOST_NAMES]:
        groups.setdefault(note, []).append(site)
    more = [f"{len(notes) - MOST_NAMES:,} more"] * (len(notes) > MOST_NAMES)
    if set(notes.values()) == {""} or len(groups) == len(notes):
        return listed([*(noted(site, note) for note, sites in groups.items() for site in sites), *more], MOST_NAMES + 1)
    parts = [
        noted(listed(sites, MOST_NAMES), note and {1: "", 2: "both "}.get(len(sites), "all ") + note)
        for note, sites in groups.items()
    ]
    return "; ".join([*parts, *(f"and {each}" for each in more)])


def _sentences(plan: Plan) -> tuple[list[str], list[str]]:
    """The main ones, and the rest."""
    periods = plan.labels("period")
    said = [
        sentence
        for echelon, sites in groupby(fates(plan), lambda each: each.echelon)
        for sentence in _openings(echelon, list(sites), periods)
    ]
    rest = list(_lanes(plan))
    if plan.has("sites") and "prestock" in (sites := plan.table("sites")).columns:
        bought = plan.expected(sites, SITE, "prestock").filter(significant("prestock"))
        if not bought.is_empty():
            places = _largest(bought["id"], bought["prestock"])
            said.append(f"Stock {quantity(float(bought['prestock'].sum()))} units in advance: {places}.")
    if not (said or rest) and plan.has("flows"):
        moved = plan.expected(plan.table("flows"), LANE, "flow").filter(significant("flow"))
        lanes = _largest(lane_names(moved), moved["flow"], _MOST_LANES)
        said += [f"Send goods along {counted(moved.height, 'lane')}: {lanes}."] * bool(lanes)
    rest += [_variable(each["name"], plan) for each in plan.model.get("variables", ())]
    every = [*said, *rest] or ["Nothing is opened or moved."]
    count = min(_MOST_LEADS, len(said or every))
    return every[:count], every[count:]


def _openings(echelon: str, sites: Sequence[Fate], periods: Sequence[str]) -> Iterator[str]:
    def sentence(verb: str, notes: Mapping[str, str], among: Sequence[Fate], what: str) -> str:
        head = f"{verb} {f'{len(notes):,}' if notes else 'none'} of {len(among):,} {what}"
        return f"{head}: {_grouped(notes)}." if notes else f"{head}."

    old = [each for each in sites if each.status == "existing"]
    if new := [each for each in sites if each.status not in ("existing", "closed")] if old else sites:
        opened = {each.id: spells_in_words(each.spells, periods) for each in new if each.spells}
        yield sentence("Open", opened, new, f"new {echelon}" if old else echelon)
    kept, rebuilt, closed = {}, {}, {}
    for site in old:
        end, builds = site.spells[-1].end if site.spells else 0, _rebuilding(site, periods)
        if end < len(periods):
            when = f"in {called('period', periods[end])}" * (len(periods) > 1)
            closed[site.id] = f"{builds}, then closed {when}" if builds else when
        elif builds:
            rebuilt[site.id] = builds
        else:
            kept[site.id] = site.spells[0].option
    for verb, notes in (("Keep", kept), ("Rebuild", rebuilt), ("Close", closed)):
        if notes:
            yield sentence(verb, notes, old, f"existing {echelon}")


def _rebuilding(site: Fate, periods: Sequence[str]) -> str:
    """Nothing if an existing site stays as it stands, and else its builds in turn."""
    builds = spells_in_words(site.spells, periods)
    if site.spells and site.standing_option not in (None, site.spells[0].option):
        return f"{site.standing_option} today, then {builds}"
    return builds if len(site.spells) > 1 else ""


def _lanes(plan: Plan) -> Iterator[str]:
    for route in filter(is_a_choice, plan.model.get("routes", ())):
        opened = plan.table("open_lanes").filter(route=route["name"]).unique(LANE, maintain_order=True)
        names = lane_names(opened).to_list()
        head = f"Use {len(names):,} of {route['count']:,} lanes from {route['from']} to {route['to']}"
        by = "" if route["name"] == f"{route['from']} -> {route['to']}" else f" ({route['name']})"
        yield f"{head}{by}: {listed(names)}." if 0 < len(names) <= _MOST_LANES else f"{head}{by}."


def _largest(names: pl.Series, amounts: pl.Series, most: int = MOST_NAMES) -> str:
    order = amounts.abs().arg_sort(descending=True)[:most]
    words = [f"{name} ({quantity(units)})" for name, units in zip(names[order], amounts[order], strict=True)]
    return listed([*words, f"{len(names) - most:,} more"] if len(names) > most else words, most + 1)


def _variable(name: str, plan: Plan) -> str:
    rows = plan.variable_rows(name)
    if rows.is_empty():
        return f"Leave {name} at 0."
    if rows["name"].to_list() == [""]:
        return f"Set {name} to {quantity(rows['value'][0])}."
    if (rows["value"] == 1).all():
        return f"Set {name} to 1 for {listed(rows['name'], MOST_NAMES // 2)}."
    return f"Set {name} for {_largest(rows['name'], rows['value'], MOST_NAMES // 2)}."


def decision(plan: Plan) -> Iterator[Block]:
    leads, rest = _sentences(plan)
    yield from (Words(each, "lead") for each in leads)
    if rest:
        yield Items(rest)
    tiles = list(_tiles(plan))
    yield Tiles(tiles[:_MOST_TILES])
    if tiles[_MOST_TILES:]:
        yield Items([f"{each.label}: {each.figure.text}" for each in tiles[_MOST_TILES:]])


def _tiles(plan: Plan) -> Iterator[Tile]:
    objectives, values = plan.figures["objectives"], plan.figures["values"]
    periods, optimised = plan.labels("period"), plan.document.get("optimised") or objectives
    if plan.figures["costs"]:
        notes = [f"{len(periods):,} periods"] * (len(periods) > 1)
        notes += [f"{plan.scenarios.height:,} scenarios"] * plan.is_uncertain
        yield Tile(plan.heading("cost"), figure(plan.cost), f"over {listed(notes)}" if notes else "")
    for name, value in objectives.items():
        if not (plan.figures["costs"] and plan.is_cost(name)) and (name, value) != ("fill_rate", values.get(name)):
            yield Tile(spoken(name), figure(value), aim(plan.maximises(name)) if name in optimised else "not optimised")
    if "fill_rate" in values:
        yield Tile("Demand served", share(values["fill_rate"]), "on average" if plan.is_uncertain else "")
    if plan.is_uncertain and plan.figures["costs"]:
        label, name, end = ("Lowest profit", "profit", "min") if "profit" in values else ("Highest cost", "cost", "max")
        yield Tile(label, figure(plan.figures["spread"][name][end]), "in the worst scenario")
    for name, value in values.items():
        if name != "fill_rate" and name not in objectives:
            yield Tile(spoken(name), figure(value), "on average" if plan.is_uncertain else "")
