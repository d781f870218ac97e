"""The studies of one design: what each failure would cost it, and what planning for uncertainty is worth."""

from collections.abc import Iterator, Mapping
from typing import Any

import polars as pl

from scndsl.diagnostics import counted, listed
from scndsl.report.page import charts, record
from scndsl.report.page.blocks import (
    MOST_FOLDED,
    Block,
    Cell,
    Chart,
    Items,
    Section,
    Stretch,
    Tile,
    Tiles,
    Words,
    amount,
    bars,
    figure,
    figures,
    picture,
    shortened,
    spoken,
    summarised,
    table,
)
from scndsl.report.page.plan import SITE, site_names
from scndsl.report.text import quantity
from scndsl.results.saved import Saved

_NOTHING = 1e-6  # of the base: a change this small is the solver's rounding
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
    least = _NOTHING * max(1.0, abs(base["cost"] or 0))
    breaking = [each["what"] for each in failures if each["breaks"]]
    harmful = [each for each in failures if not each["breaks"] and max(each[by] or 0, each["lost_demand"] or 0) > least]
    said = [f"The design cannot meet its commitments without {listed(breaking, joint='or')}."] * bool(breaking)
    said += [_harm(each, by, bool(breaking)) for each in harmful[:1]]
    tiles = [
        Tile("Cost with nothing taken out", figure(base["cost"])),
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

    shown = failures[:MOST_FOLDED]
    drawn = [
        picture(Stretch(0, 1, kind="minus")) if each["breaks"] else bar
        for each, bar in zip(shown, bars(each[by] for each in shown), strict=True)
    ]
    harm = [
        Cell("cannot cope", kind="figure") if each["breaks"] else cell
        for each, cell in zip(shown, figures(each[by] for each in shown), strict=True)
    ]
    columns = [
        ("Taken out", [each["what"] for each in shown]),
        ("Among", [Cell(each["group"], kind="aside") for each in shown]),
        (spoken(by), harm),
        ("Lost demand", figures(each["lost_demand"] for each in shown)),
        ("", drawn),
    ]
    yield Section("Failures, worst first", shortened(table(columns), len(failures), "failures", "failures.csv"))


def _harm(failure: Mapping[str, Any], by: str, is_after_others: bool) -> str:
    money = f"{'add' if by == 'added_cost' else 'take'} {amount(failure[by] or 0)}"
    money += " to the cost" if by == "added_cost" else " from the profit"
    lost = failure["lost_demand"] or 0
    demand = f" and leave {quantity(lost)} more units of demand unmet" if lost > _NOTHING else ""
    losing = "Of the rest, losing" if is_after_others else "Losing"
    return f"{losing} {failure['what']} hurts most: it would {money}{demand}."


def value(saved: Saved) -> Iterator[Section]:
    document = saved.document
    if document.get("stochastic") is None:
        yield Section("The outcome", record.no_answer(saved))
        return
    name, meanings = spoken(document["objective"]).lower(), document["meanings"]
    leads = [
        f"{subject} is worth {amount(document[key])} in expected {name}{than}."
        for key, subject, than in (
            ("vss", "Planning for uncertainty", ", beside planning for the average"),
            ("evpi", "Perfect foresight", " more"),
        )
        if document[key] is not None
    ]
    tiles = [Tile(f"Expected {name}", figure(document["stochastic"]), "of the recommended design")]
    tiles += [Tile(label, figure(document[key])) for key, label in _WORTH.items()]
    doubt = [Words("Not every figure here is proven.", "sure")] * (document["status"] == "feasible")
    yield Section("What it is worth", [*(Words(each, "lead") for each in leads), Tiles(tiles), *doubt])

    amounts = [document[key] for key in _PLANS]
    changes = [None if each is None else each - document["stochastic"] for each in amounts]
    columns = [(f"Expected {name}", figures(amounts)), ("Difference", figures(changes)), ("", bars(changes))]
    labels = {**_PLANS, **_WORTH, "optimality_gap": "The sample"}
    explained = Items([f"{label}: {meanings[key]}" for key, label in labels.items() if meanings.get(key)])
    yield Section("Four ways to plan", [table([("Way", _PLANS.values()), *columns]), explained])
    yield Section("What each design opens", _openings(saved.tables.get("designs.csv", pl.DataFrame())))
    yield Section("In each scenario", _profiles(saved.tables.get("scenarios.csv", pl.DataFrame()), document))


def _openings(designs: pl.DataFrame) -> Iterator[Block]:
    if designs.is_empty():
        return
    sites = designs.unique(["design", *SITE], maintain_order=True, keep="last")
    built = pl.when(pl.col("option").is_null()).then("name").otherwise(pl.format("{} ({})", "name", "option"))
    sites = sites.with_columns(name=pl.Series(site_names(sites))).with_columns(name=built)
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
