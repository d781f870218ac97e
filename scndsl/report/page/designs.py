"""The studies of one design: what each failure would cost it, and what planning for uncertainty is worth."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import polars as pl

from scndsl.diagnostics import counted, listed
from scndsl.ir.algebra import SCENARIO_QUANTITIES
from scndsl.report.page import charts, record
from scndsl.report.page.blocks import (
    MOST_FOLDED,
    Block,
    Cell,
    Chart,
    Section,
    Tile,
    Tiles,
    Words,
    amount,
    arrows,
    bars,
    changes,
    figure,
    figures,
    shortened,
    spoken,
    summarised,
    table,
)
from scndsl.report.page.plan import SITE, TRACE, site_names
from scndsl.report.text import quantity
from scndsl.results.saved import Saved

_MOST_LANES = 2  # in a sentence
_PLANS = {
    "wait_and_see": "With perfect foresight",
    "stochastic": "Planning for uncertainty",
    "mean_design": "Planning for the average",
    "failure_blind_design": "Planning as if nothing failed",
}
_WORTH = {"vss": "Worth of planning for uncertainty", "evpi": "Worth of perfect foresight"}


def stress(saved: Saved) -> Iterator[Section]:
    document = saved.document
    failures, by, base = document.get("failures"), document.get("ranked_by", ""), document.get("base")
    if not failures or not base:
        yield Section("The outcome", record.no_answer(saved))
        return
    least = TRACE * max(1.0, abs(base["cost"] or 0))
    breaking, others = ([each for each in failures if each["breaks"] == breaks] for breaks in (True, False))
    harmful = [each for each in others if (each[by] or 0) > least or (each["lost_demand"] or 0) > TRACE]
    said = [f"The design cannot meet its commitments if it loses {_any_of(breaking)}."] if breaking else []
    said += [_harm(each, by, bool(breaking)) for each in harmful[:1]]
    tiles = [
        Tile("Cost", figure(base["cost"]), "with nothing taken out"),
        Tile("Failures tried", figure(len(failures)), "one site or lane at a time"),
        Tile("Cannot be coped with", figure(len(breaking))),
        Tile("Do no harm", figure(len(failures) - len(breaking) - len(harmful))),
    ]
    untested = document.get("untested")
    caveats = [f"There was no time to try {untested:,} more, which may be worse."] if untested else []
    caveats += ["Some figures are not proven, and may be too high."] * (
        document["status"] == "feasible" and not untested
    )
    leads = [Words(each, "lead") for each in said or ["No single failure adds cost or loses demand."]]
    yield Section("The weakest points", [*leads, Tiles(tiles), *(Words(each, "sure") for each in caveats)])
    yield Section("Failures that it cannot cope with", _ranked(breaking, ["lost_demand"]))
    yield Section(f"{'Other failures' if breaking else 'Failures'}, worst first", _ranked(others, [by, "lost_demand"]))


def _any_of(failures: Sequence[Mapping[str, Any]]) -> str:
    sites, lanes = ([each["what"] for each in failures if each["kind"] == kind] for kind in ("site", "lane"))
    if len(lanes) > _MOST_LANES:
        return listed([*sites, f"any of {len(lanes):,} lanes"], joint="or")
    return listed([*sites, *(f"the lane {arrows(each)}" for each in lanes)], joint="or")


def _ranked(failures: Sequence[Mapping[str, Any]], keys: Sequence[str]) -> Iterator[Block]:
    if shown := failures[:MOST_FOLDED]:
        columns = [
            ("Taken out", [Cell(arrows(each["what"]) if each["kind"] == "lane" else each["what"]) for each in shown]),
            ("Among", [Cell(arrows(each["group"]), kind="aside") for each in shown]),
            *((spoken(key), figures(each[key] for each in shown)) for key in keys),
            ("", bars(each[keys[0]] for each in shown)),
        ]
        yield from shortened(table(columns), len(failures), "failures", "failures.csv")


def _harm(failure: Mapping[str, Any], by: str, is_after_others: bool) -> str:
    money = f"{'add' if by == 'added_cost' else 'take'} {amount(failure[by] or 0)}"
    money += " to the cost" if by == "added_cost" else " from the profit"
    lost = failure["lost_demand"] or 0
    demand = f" and leave {quantity(lost)} more units of demand unmet" if lost > TRACE else ""
    losing = "Of the rest, losing" if is_after_others else "Losing"
    return f"{losing} {_any_of([failure])} hurts most: it would {money}{demand}."


def value(saved: Saved) -> Iterator[Section]:
    document = saved.document
    if document.get("stochastic") is None:
        yield Section("The outcome", record.no_answer(saved))
        return
    objective, meanings = document["objective"], document["meanings"]
    # An objective with a name of its own may be a risk measure, and then is no expected value.
    name = "expected " * (objective in SCENARIO_QUANTITIES) + spoken(objective).lower()
    leads = [
        words.format(name=name, worth=amount(document[key]))
        for key, words in (
            ("vss", "Planning for uncertainty, and not for the average, improves {name} by {worth}."),
            ("evpi", "A perfect forecast would improve the best {name} by {worth}."),
        )
        if document[key] is not None
    ]
    tiles = [Tile(spoken(name), figure(document["stochastic"]), "of the recommended design")]
    tiles += [Tile(label, figure(document[key])) for key, label in _WORTH.items()]
    doubt = [Words("Not every figure here is proven.", "sure")] * (document["status"] == "feasible")
    yield Section("What it is worth", [*(Words(each, "lead") for each in leads), Tiles(tiles), *doubt])

    amounts = [document[key] for key in _PLANS]
    behind = [None if each is None else each - document["stochastic"] for each in amounts]
    columns = [(spoken(name), figures(amounts)), ("Difference", changes(behind)), ("", bars(behind))]
    labels = {**_PLANS, **_WORTH, "optimality_gap": "The sample"}
    said = {label: Cell(meanings[key], kind="aside") for key, label in labels.items() if meanings.get(key)}
    explained = table([("Figure", said), ("What it means here", said.values())])
    yield Section("Four ways to plan", [table([("Way", _PLANS.values()), *columns]), explained])
    yield Section("What each design opens", _openings(saved.tables.get("designs.csv", pl.DataFrame())))
    yield Section("In each scenario", _profiles(saved.tables.get("scenarios.csv", pl.DataFrame()), document))


def _openings(designs: pl.DataFrame) -> Iterator[Block]:
    if designs.is_empty():
        return
    sites = designs.unique(["design", *SITE], maintain_order=True, keep="last")
    built = pl.when(pl.col("option").is_null()).then("name").otherwise(pl.format("{} ({})", "name", "option"))
    sites = sites.with_columns(name=site_names(sites)).with_columns(name=built)
    opened = dict(sites.group_by("design", maintain_order=True).agg("name").rows())
    yield table([("Way", [_PLANS[each] for each in opened]), ("Opens", [listed(each, 20) for each in opened.values()])])


def _profiles(scenarios: pl.DataFrame, document: Mapping[str, Any]) -> Iterator[Block]:
    traces = []
    for n, (key, label) in enumerate(_PLANS.items()):
        if key in scenarios.columns and not scenarios[key].has_nulls():
            ranked = scenarios.sort(key, descending=document["sense"] == "maximize")
            steps = record.thinned(ranked.select("scenario", key, pl.col("probability").cum_sum()))
            style = charts.stroke((1, 0, 2, 3)[n])
            style["line"]["shape"] = "vh"
            notes = [[label, f"Scenario {scenario}: {amount(height)}"] for scenario, height, _ in steps.rows()]
            points = {"x": [0, *steps["probability"]], "y": [steps[key][0], *steps[key]]}
            traces.append({**points, "mode": "lines", "name": label, **style, **charts.hover(notes[0], *notes)})
    if traces:
        layout = {"xaxis": charts.BY_PROBABILITY, "showlegend": True, "height": 380}
        yield Chart(f"{spoken(document['objective'])} over {counted(scenarios.height, 'scenario')}", traces, layout)
    if traces and scenarios.height > record.MOST_POINTS:
        yield summarised(f"each line has {record.MOST_POINTS} steps. All scenarios are in scenarios.csv.")
