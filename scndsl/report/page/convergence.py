"""How a search went: the best value and the bound over time."""

from collections.abc import Iterator

import polars as pl

from scndsl.report.page import charts
from scndsl.report.page.blocks import Block, Chart, amount, summarised
from scndsl.report.text import duration
from scndsl.results.saved import Saved

_MOST_MARKS = 30


def convergence(saved: Saved) -> Iterator[Block]:
    history = saved.tables.get("history.csv", pl.DataFrame())
    if "seconds" not in history.columns or history.height < 2:
        return
    names = {"best": "Best found", "bound": "Proven limit"}
    known = [name for name in names if name in history.columns and history[name].is_not_null().any()]
    traces = []
    for n, name in enumerate(known):
        rows = charts.thinned(history.select("seconds", pl.col(name).cast(pl.Float64)).filter(pl.col(name).is_finite()))
        style = charts.stroke(n)
        style["line"]["shape"] = "hv"
        mode = "lines+markers" if rows.height <= _MOST_MARKS else "lines"
        traces.append(
            {"x": rows["seconds"].to_list(), "y": rows[name].to_list(), "mode": mode, "name": names[name], **style}
            | charts.hover(*([f"{names[name]}: {amount(y)}", duration(x)] for x, y in rows.rows()))
        )
    if traces:
        yield Chart("The search, as time went on", traces, {"xaxis": charts.axis("Seconds"), "showlegend": True})
    if traces and history.height > charts.MOST_POINTS:
        yield summarised(f"{charts.MOST_POINTS} of {history.height:,} steps are drawn. All are in history.csv.")
