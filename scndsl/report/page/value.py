"""What planning for uncertainty is worth, beside simpler ways to plan."""

from collections.abc import Iterator

import polars as pl

from scndsl.diagnostics import counted, listed
from scndsl.ir.algebra import SCENARIO_QUANTITIES
from scndsl.report.page import charts, record
from scndsl.report.page.blocks import (
    Block,
    Cell,
    Chart,
    Section,
    Tile,
    Tiles,
    Words,
    amount,
    bars,
    changes,
    figure,
    figures,
    spoken,
    summarised,
    table,
)
from scndsl.report.page.fates import spells_in_words
from scndsl.report.page.plan import site_names
from scndsl.report.spells import noted, spells_of
from scndsl.report.studies.cells import Row
from scndsl.results.saved import Saved

_MOST_SITES = 20  # named for one design
_PLANS = {
    "wait_and_see": "With perfect foresight",
    "stochastic": "Planning for uncertainty",
    "mean_design": "Planning for the average",
    "failure_blind_design": "Planning as if nothing failed",
}
_WORTH = {"vss": "Worth of planning for uncertainty", "evpi": "Worth of perfect foresight"}


def sections(saved: Saved) -> Iterator[Section]:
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
    yield Section("What each design opens", _openings(saved.tables.get("designs.csv", pl.DataFrame()), document))
    yield Section("In each scenario", _profiles(saved.tables.get("scenarios.csv", pl.DataFrame()), document))


def _openings(designs: pl.DataFrame, document: Row) -> Iterator[Block]:
    if designs.is_empty():
        return
    periods = [""]
    if "period" in designs.columns:
        periods = document.get("model", {}).get("periods") or designs["period"].unique(maintain_order=True).to_list()
    opened = {}
    for (way,), rows in designs.with_columns(id=site_names(designs)).group_by("design", maintain_order=True):
        sites = [noted(site, spells_in_words(own, periods)) for (_, site), own in spells_of(rows, periods).items()]
        opened[_PLANS[str(way)]] = listed(sites, _MOST_SITES)
    yield table([("Way", opened), ("Opens", opened.values())])


def _profiles(scenarios: pl.DataFrame, document: Row) -> Iterator[Block]:
    traces = []
    scenarios = scenarios.filter(pl.col("probability") > 0) if scenarios.height else scenarios
    for n, (key, label) in enumerate(_PLANS.items()):
        if key in scenarios.columns and not scenarios[key].has_nulls():
            ranked = scenarios.sort(key, descending=document["sense"] == "maximize")
            steps = charts.thinned(ranked.select("scenario", key, pl.col("probability").cum_sum()))
            style = charts.stroke((1, 0, 2, 3)[n])
            style["line"]["shape"] = "vh"
            notes = [[label, f"Scenario {scenario}: {amount(height)}"] for scenario, height, _ in steps.rows()]
            points = {"x": [0, *steps["probability"]], "y": [steps[key][0], *steps[key]]}
            traces.append({**points, "mode": "lines", "name": label, **style, **charts.hover(notes[0], *notes)})
    if traces:
        layout = {"xaxis": charts.BY_PROBABILITY, "showlegend": True, "height": 380}
        yield Chart(f"{spoken(document['objective'])} over {counted(scenarios.height, 'scenario')}", traces, layout)
    if traces and scenarios.height > charts.MOST_POINTS:
        yield summarised(f"each line has {charts.MOST_POINTS} steps. All scenarios are in scenarios.csv.")
