"""What a solution costs: by line, by period, and to serve each customer."""

from collections.abc import Iterator

import polars as pl

from scndsl.diagnostics import listed
from scndsl.report.decision import TRACE
from scndsl.report.page import charts
from scndsl.report.page.blocks import (
    MOST_ROWS,
    Block,
    Cell,
    Chart,
    Words,
    amount,
    bars,
    called,
    figures,
    picture,
    share,
    spoken,
    summarised,
    table,
)
from scndsl.report.page.plan import Plan, site_names
from scndsl.report.summary import share_of_total
from scndsl.results.frames import NOISE
from scndsl.studies.openings import SITE


def _lines(plan: Plan) -> dict[str, float]:
    """The largest first."""
    costs = plan.figures["costs"]
    least = NOISE * sum(map(abs, costs.values()))
    return {name: costs[name] for name in sorted(costs, key=lambda name: -abs(costs[name])) if abs(costs[name]) > least}


def by_line(plan: Plan) -> Iterator[Block]:
    if not (lines := _lines(plan)):
        return
    *amounts, total = figures([*lines.values(), plan.cost])
    has_shares = min(lines.values()) > 0  # they mean nothing beside a negative line
    shares = [
        ("Share", [Cell(share_of_total(n / plan.cost), n / plan.cost, "figure") for n in lines.values()])
    ] * has_shares
    columns = [
        ("Line", [Cell(spoken(each)) for each in lines]),
        (plan.heading("cost"), amounts),
        *shares,
        ("", bars(lines.values())),
    ]
    yield table(columns, [[Cell("Total"), total, *[share(1.0)] * has_shares, picture()]])


def by_period(plan: Plan) -> Iterator[Block]:
    periods, lines = plan.labels("period"), list(_lines(plan))
    if len(periods) < 2 or not lines:
        return
    rows = plan.expected(plan.table("costs"), ("line", "period"), "cost").filter(pl.col("line").is_in(lines))
    found = {(line, period): cost for line, period, cost in rows.rows()}
    keys = [*periods, *[None] * rows["period"].has_nulls()]
    labels = [key or "No period" for key in keys]
    series = [(spoken(line), [found.get((line, key), 0.0) for key in keys]) for line in lines]
    drawn = series
    if len(series) > charts.MOST_FILLS:
        rest = [sum(each) for each in zip(*(costs for _, costs in series[charts.MOST_FILLS - 1 :]), strict=True)]
        drawn = [*series[: charts.MOST_FILLS - 1], (f"{len(series) - charts.MOST_FILLS + 1} other lines", rest)]
    traces = [
        {"type": "bar", "name": charts.short(name), "y": costs, "marker": charts.fill(n)}
        | charts.hover(
            *([f"{name}, {called('period', at)}", amount(cost)] for at, cost in zip(labels, costs, strict=True))
        )
        for n, (name, costs) in enumerate(drawn)
    ]
    layout = {"barmode": "relative", "bargap": 0.35, "showlegend": True, "xaxis": charts.labelled(labels, "Period")}
    yield Chart(f"{plan.heading('cost')} in each period, after any discount", traces, layout)
    totals = [sum(each) for each in zip(*(costs for _, costs in series), strict=True)]
    columns = [(name, figures(costs)) for name, costs in [*drawn, ("Total", totals)]]
    yield table([("Period", labels), *columns], folded="The figures for each period")


def to_serve(plan: Plan, most: int) -> Iterator[Block]:
    if not plan.has("cost_to_serve"):
        return
    rows = plan.table("cost_to_serve")
    untraced = rows.filter(pl.col("id").is_null())
    costs = rows.drop_nulls("id").group_by(SITE, maintain_order=True).agg(pl.col("cost").sum())
    if costs.is_empty():
        return
    served = plan.expected(plan.table("sites"), SITE, "served", "shortage")
    customers = costs.join(served, SITE, maintain_order="left").sort("cost", descending=True, maintain_order=True)
    customers = customers.with_columns(name=site_names(customers)).select("name", "cost", "served", "shortage")
    yield Words(
        "Each cost follows the goods that caused it. A site's or a lane's fixed costs are shared by volume, and a "
        "shortage is charged where it falls."
    )
    yield _customers(customers, untraced, plan, MOST_ROWS)
    if customers.height > MOST_ROWS and most > MOST_ROWS:
        yield _customers(customers, untraced, plan, most, "A longer list")
    if customers.height > most:
        yield summarised(f"only the {most:,} dearest customers have a row each. All are in cost_to_serve.csv.")
    if not untraced.is_empty():
        lines = listed(f"{spoken(line).lower()} ({amount(cost)})" for line, cost in untraced["line", "cost"].rows())
        yield Words(
            f"Not traced are costs that no goods carry to a customer, and the spec's own lines: {lines}.", "aside"
        )


def _customers(customers: pl.DataFrame, untraced: pl.DataFrame, plan: Plan, most: int, folded: str = "") -> Block:
    rows = customers.head(most).rows()
    drawn = bars(cost for _, cost, _, _ in rows)
    if customers.height > most:
        rows.append((f"{customers.height - most:,} others", *customers[most:].drop("name").sum().row(0)))
    if not untraced.is_empty():
        rows.append(("Not traced to a customer", untraced["cost"].sum(), None, None))
    rows.append(("Total", plan.cost, customers["served"].sum(), customers["shortage"].sum()))
    names, costs, served, short = zip(*rows, strict=True)
    per_unit = [cost / sold if sold and sold > TRACE else None for cost, sold in zip(costs, served, strict=True)]
    units = figures([*served, *short])
    columns = [
        ("Customer", list(map(Cell, names))),
        (plan.heading("cost"), figures(costs)),
        ("Served", units[: len(rows)]),
    ]
    columns += [("Short", units[len(rows) :])] * (short[-1] > TRACE * served[-1])
    columns += [("Per unit", figures(per_unit)), ("", drawn + [picture()] * (len(rows) - len(drawn)))]
    return table([(name, cells[:-1]) for name, cells in columns], [[cells[-1] for _, cells in columns]], folded)
