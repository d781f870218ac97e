"""Cost and service across the scenarios, with the tail marked."""

from collections.abc import Callable, Iterator

import numpy as np
import polars as pl

from scndsl.arrays.axes import Floats
from scndsl.diagnostics import listed
from scndsl.report.page import charts
from scndsl.report.page.blocks import Block, Cell, Chart, Words, amount, arrows, figures, share, summarised, table
from scndsl.report.page.plan import Plan
from scndsl.report.text import percent

_TAIL = 0.05
_MOST_WORST = 6
_MOST_NAMES = 3
_FIGURES = 9  # scenarios that agree to this many differ only by rounding
_TITLES = {"cost": "Cost", "profit": "Profit", "fill_rate": "Demand served"}


def worst_first(plan: Plan) -> pl.DataFrame:
    """Where sales earn something, a scenario that costs little may be one in which little was sold."""
    loss = -pl.col("profit") if "profit" in plan.scenarios.columns else pl.col("cost")
    return plan.scenarios.sort(loss.round_sig_figs(_FIGURES), "probability", descending=True, maintain_order=True)


def across_scenarios(plan: Plan) -> Iterator[Block]:
    if not plan.is_uncertain:
        return
    scenarios, spread = plan.scenarios, plan.figures["spread"]
    shown = [name for name in ("cost", "profit", "fill_rate") if name in spread and (name != "cost" or plan.cost)]
    if not shown:
        return
    yield Words(" ".join(_odds(scenarios, name, spread[name]) for name in shown))
    for name in shown:
        yield _profile(scenarios, name, spread[name]["mean"], is_half=len(shown) > 1)
    if scenarios.height > charts.MOST_POINTS:
        yield summarised(f"{scenarios.height:,} scenarios are drawn as {charts.MOST_POINTS} steps, each at its worst.")

    # Scenarios that differ only in what is not open are one to the reader.
    alike = worst_first(plan).group_by("down", pl.col(shown).round_sig_figs(_FIGURES), maintain_order=True)
    worst = alike.agg("scenario", pl.col("probability").sum()).head(_MOST_WORST)
    columns = [("Probability", list(map(share, worst["probability"])))]
    columns += [(_TITLES[n], list(map(share, worst[n])) if n == "fill_rate" else figures(worst[n])) for n in shown]
    if worst["down"].is_not_null().any():
        columns.append(("Down", [Cell(what_is_down(each) or "nothing", kind="aside") for each in worst["down"]]))
    yield table([("Worst scenarios", [listed(each, _MOST_NAMES) for each in worst["scenario"]]), *columns])


def what_is_down(cell: str | None) -> str:
    return listed(arrows(cell).split("; "), _MOST_NAMES) if cell else ""


def _shown(name: str) -> Callable[[float], str]:
    return (lambda value: share(value).text) if name == "fill_rate" else amount


def _odds(scenarios: pl.DataFrame, name: str, spread: dict[str, float]) -> str:
    words, subject = _shown(name), {"fill_rate": "the share of demand served"}.get(name, name)
    if words(spread["min"]) == words(spread["max"]):
        return f"In every scenario {subject} is {words(spread['min'])}."
    side, likely, worst = ("at most", "p95", "max") if name == "cost" else ("at least", "p5", "min")
    if words(spread[likely]) == words(spread[worst]):
        return f"At worst, {subject} is {words(spread[worst])}."
    likely, worst = words(spread[likely]), words(spread[worst])
    if name == "fill_rate" and likely == words(1.0):
        chance = scenarios.filter(pl.col(name).round(_FIGURES) >= 1)["probability"].sum()
        return f"There is a {percent(float(chance))} chance that all demand is served; at worst, {worst} of it is."
    return f"There is a 95% chance that {subject} is {side} {likely}; at worst it is {worst}."


def _profile(scenarios: pl.DataFrame, name: str, mean: float, is_half: bool) -> Chart:
    """From the best scenario to the worst, each as wide as it is likely."""
    ranked = scenarios.sort(name, descending=name != "cost", maintain_order=True)
    values: Floats = ranked[name].to_numpy()
    ends: Floats = ranked["probability"].to_numpy().cumsum()
    in_tail = np.diff(np.clip(ends, 1 - _TAIL, 1), prepend=1 - _TAIL)
    tail, words = float(in_tail @ values / in_tail.sum()), _shown(name)

    kept = charts.evenly(len(values))
    x, y = np.append(0, ends[kept]).round(6), np.append(values[0], values[kept])
    notes = [
        [f"Scenario {label}", f"{words(value)}, probability {percent(chance)}"]
        for label, value, chance in ranked[kept]["scenario", name, "probability"].rows()
    ]
    line = {"color": charts.NAVY, "width": 2, "shape": "vh"}
    steps = {"x": x.tolist(), "y": y.tolist(), "mode": "lines", "line": line, "fill": "tozeroy", "cliponaxis": False}
    tail_fill = {"shape": "/", "fgcolor": charts.RUST, "bgcolor": "#f7e6e1", "size": 5, "solidity": 0.25}
    in_view = x > 1 - _TAIL
    traces = [
        {**steps, "fillcolor": charts.PALE, "showlegend": False, **charts.hover(notes[0], *notes)},
        {
            **steps,
            "x": [1 - _TAIL, *x[in_view].tolist()],
            "y": [float(y[in_view][0]), *y[in_view].tolist()],
            "line": {**line, "color": charts.RUST},
            "fillpattern": tail_fill,
            "name": f"Worst {percent(_TAIL)}: {words(tail)} on average",
            "hoverinfo": "skip",
        },
        charts.level(0, 1, mean, f"All: {words(mean)} on average"),
    ]
    up = {"tickformat": ".0%", "range": [0, 1.04]} if name == "fill_rate" else {"rangemode": "tozero"}
    return Chart(_TITLES[name], traces, {"xaxis": charts.BY_PROBABILITY, "yaxis": up, "showlegend": True}, is_half)
