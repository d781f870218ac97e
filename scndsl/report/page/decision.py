"""The decision in words: what to open and when, what it costs, and how sure that is."""

import math
from collections.abc import Iterator, Mapping, Sequence
from itertools import groupby
from typing import Any, NamedTuple

import attrs
import polars as pl

from scndsl.diagnostics import counted, listed
from scndsl.report.page.blocks import Block, Items, Tile, Tiles, Words, amount, called, figure, share, spoken
from scndsl.report.page.plan import LANE, SITE, Plan, lane_names, significant
from scndsl.report.text import percent, quantity
from scndsl.results.frames import NOISE

MOST_NAMES = 12  # in one sentence
_MOST_SPELLS = 3  # of one site's being open, beyond which they are only counted
_MOST_LEADS = 5  # sentences that are set large
_MOST_LANES = 3
_MOST_TILES = 12


class Spell(NamedTuple):
    start: int
    end: int  # the first period after it
    option: str


@attrs.frozen
class Fate:
    """What becomes of one site."""

    echelon: str
    id: str
    status: str
    spells: Sequence[Spell]

    def note(self, periods: Sequence[str]) -> str:
        """Nothing, `large`, or `small in 2027, then large from 2028`."""
        if len(self.spells) > _MOST_SPELLS:
            return f"in {sum(end - start for start, end, _ in self.spells)} of {len(periods)} periods"
        return ", then ".join(f"{each.option} {_when(each, periods)}".strip() for each in self.spells)


def noted(name: str, note: str) -> str:
    return f"{name} ({note})" if note else name


def _grouped(notes: Mapping[str, str]) -> str:
    """`A and B (small); C (large)`, from each site's note."""
    groups: dict[str, list[str]] = {}
    for site, note in list(notes.items())[:MOST_NAMES]:
        groups.setdefault(note, []).append(site)
    more = [f"{len(notes) - MOST_NAMES:,} more"] * (len(notes) > MOST_NAMES)
    if set(notes.values()) == {""} or len(groups) == len(notes):
        return listed([*(noted(site, note) for note, sites in groups.items() for site in sites), *more], MOST_NAMES + 1)
    parts = [noted(listed(sites, MOST_NAMES), note) for note, sites in groups.items()]
    return "; ".join([*parts, *(f"and {each}" for each in more)])


def _when(spell: Spell, periods: Sequence[str]) -> str:
    first = called("period", periods[spell.start])
    if spell.end == len(periods):
        return f"from {first}" if len(periods) > 1 else ""
    return f"in {first}" if spell.end == spell.start + 1 else f"from {first} to {periods[spell.end - 1]}"


def fates(plan: Plan) -> list[Fate]:
    """Of the sites of each echelon that is more than a given part of the network."""
    if not plan.has("all_sites"):
        return []
    choices = [each["name"] for each in plan.model.get("echelons", ()) if _is_a_choice(each)]
    is_chosen = pl.col("echelon").is_in(choices)
    place = {label: n for n, label in enumerate(plan.labels("period"))}
    spells: dict[tuple[str, str], list[Spell]] = {}
    for echelon, site, option, period in plan.table("open_sites").filter(is_chosen)[*SITE, "option", "period"].rows():
        own, now = spells.setdefault((echelon, site), []), place[period]
        goes_on = bool(own) and own[-1][1:] == (now, option or "")
        own.append(Spell(own.pop().start if goes_on else now, now + 1, option or ""))
    sites = plan.table("all_sites").filter(is_chosen)[*SITE, "status"].rows()
    return [Fate(echelon, site, status, spells.get((echelon, site), [])) for echelon, site, status in sites]


def _is_a_choice(group: Mapping[str, Any]) -> bool:
    return bool(group.get("options") or "fixed_cost" in group["attributes"] or set(group["statuses"]) - {"open"})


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
        opened = {each.id: each.note(periods) for each in new if each.spells}
        yield sentence("Open", opened, new, f"new {echelon}" if old else echelon)
    kept, closed = {}, {}
    for site in old:
        end = site.spells[-1].end if site.spells else 0
        if end == len(periods):
            kept[site.id] = site.note(periods) if len(site.spells) > 1 else site.spells[0].option
        else:
            closed[site.id] = f"in {called('period', periods[end])}" * (len(periods) > 1)
    for verb, notes in (("Keep", kept), ("Close", closed)):
        if notes:
            yield sentence(verb, notes, old, f"existing {echelon}")


def _lanes(plan: Plan) -> Iterator[str]:
    for route in filter(_is_a_choice, plan.model.get("routes", ())):
        opened = plan.table("open_lanes").filter(route=route["name"]).unique(LANE, maintain_order=True)
        names = lane_names(opened).to_list()
        head = f"Use {len(names):,} of {route['count']:,} lanes from {route['from']} to {route['to']}"
        by = "" if route["name"] == f"{route['from']} -> {route['to']}" else f" ({route['name']})"
        yield f"{head}{by}: {listed(names)}." if 0 < len(names) <= _MOST_LANES else f"{head}{by}."


def _largest(names: pl.Series, amounts: pl.Series, most: int = MOST_NAMES) -> str:
    order = amounts.abs().arg_sort(descending=True)[:most]
    words = [f"{name} ({quantity(units)})" for name, units in zip(names[order], amounts[order], strict=True)]
    return listed([*words, f"{len(names) - most:,} more"] if len(names) > most else words, most + 1)


def variable_rows(plan: Plan, name: str) -> pl.DataFrame:
    """The cells of a `var` or a `let` that are not 0, as `name, value`."""
    rows = plan.tables[plan.variable_files[name]]
    keys = {each: pl.col(each) for each in rows.columns if each != "value"}
    keys |= {each: pl.lit(f"{each} ") + keys[each] for each in ("product", "period", "scenario") if each in keys}
    if {"from", "to"} <= keys.keys():
        keys["from"] += " → " + keys.pop("to")
    named = rows.select(
        "value", name=pl.concat_str([*keys.values()] or [pl.lit("")], separator=" / ", ignore_nulls=True)
    )
    return named.filter(significant("value"))


def _variable(name: str, plan: Plan) -> str:
    rows = variable_rows(plan, name)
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


def is_cost(plan: Plan, objective: str) -> bool:
    """A user may give the name `cost` to an objective that is something else."""
    value = plan.figures["objectives"][objective]
    return objective == "cost" and math.isclose(value, plan.cost, rel_tol=NOISE, abs_tol=NOISE)


def _tiles(plan: Plan) -> Iterator[Tile]:
    objectives, values = plan.figures["objectives"], plan.figures["values"]
    periods, optimised = plan.labels("period"), plan.document.get("optimised") or objectives
    if plan.figures["costs"]:
        notes = [f"{len(periods):,} periods"] * (len(periods) > 1)
        notes += [f"{plan.scenarios.height:,} scenarios"] * plan.is_uncertain
        yield Tile(plan.heading("cost"), figure(plan.cost), f"over {listed(notes)}" if notes else "")
    for name, value in objectives.items():
        if not (plan.figures["costs"] and is_cost(plan, name)) and (name, value) != ("fill_rate", values.get(name)):
            aim = "higher is better" if plan.maximises(name) else "lower is better"
            yield Tile(spoken(name), figure(value), aim if name in optimised else "not optimised")
    if "fill_rate" in values:
        yield Tile("Demand served", share(values["fill_rate"]), "on average" if plan.is_uncertain else "")
    if plan.is_uncertain and plan.figures["costs"]:
        label, name, end = ("Lowest profit", "profit", "min") if "profit" in values else ("Highest cost", "cost", "max")
        yield Tile(label, figure(plan.figures["spread"][name][end]), "in the worst scenario")
    for name, value in values.items():
        if name != "fill_rate" and name not in objectives:
            yield Tile(spoken(name), figure(value), "on average" if plan.is_uncertain else "")


def sureness(plan: Plan) -> Iterator[str]:
    """What is proven, what was checked, and what the figures leave out."""
    if plan.document.get("interrupted"):
        yield "The search was interrupted."
    if plan.document.get("study") == "evaluate":
        yield from _of_a_given_design(plan)
    elif "complete" not in plan.document:
        yield _claim(plan)
    if plan.figures["audit"]["passed"]:
        yield "Every figure and limit was checked again against the data, independently of the solver."
    scenarios = plan.document.get("scenarios") or {}
    if scenarios.get("origin") == "sampled":
        draws = counted(scenarios["draws"], "random draw")
        yield f"This holds for a sample of {draws} (seed {scenarios['seed']}). Other draws may give another answer."
    if scenarios.get("left_out"):
        yield f"Outage patterns with {percent(scenarios['left_out'])} of the probability are left out of every figure."


def _of_a_given_design(plan: Plan) -> Iterator[str]:
    proof = "the best that it allows" if plan.document["status"] == "optimal" else "not proven the best that it allows"
    yield f"The design was given, so another may be better. Its flows are {proof}."
    if completed := plan.document.get("completed"):
        yield f"What it left unstated was chosen here: {listed(completed)}."
    for name, interval in (plan.figures.get("intervals") or {}).items():
        if interval and plan.document.get("samples"):  # with nothing drawn, the figure is exact
            low, high = map(amount, interval)
            yield f"With 95% confidence, the true figure for {name}, over all scenarios, is between {low} and {high}."


def _claim(plan: Plan) -> str:
    bound, gap, is_optimal = plan.figures["bound"], plan.figures["gap"], plan.document["status"] == "optimal"
    if bound is None:
        return "Proven best." if is_optimal else "This obeys every limit. It is not known how much better one could do."

    name = plan.document.get("bounded") or next(iter(plan.figures["objectives"]))
    limit = amount(plan.figures["objectives"][name] if gap == 0 else bound)
    subject = "design" if plan.has("sites") else "answer"
    fact = f"no {subject} has {name} {'above' if plan.maximises(name) else 'below'} {limit}"
    if is_cost(plan, name) and not plan.maximises(name):
        fact = f"no {subject} costs less than {limit}{' on average' if plan.is_uncertain else ''}"
    if name in (order := plan.document.get("optimised", []))[1:]:
        fact += f" without worsening {listed(order[: order.index(name)], joint='or')}"
    if is_optimal:
        return f"Proven best{f' to within {percent(gap)}' if gap else ''}: {fact}."
    return f"Not proven best: {fact}{f', a gap of {percent(gap)}' if gap else ''}."
