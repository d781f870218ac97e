"""The data behind the picture of the network, cut down to what a page can carry."""

from collections.abc import Iterator, Sequence
from typing import Any

import attrs
import polars as pl

from scndsl.report.page.blocks import Block, Network, summarised
from scndsl.report.page.places import places_of
from scndsl.report.page.plan import LANE, SITE, TRACE, Plan, significant
from scndsl.report.page.risk import what_is_down, worst_first
from scndsl.report.text import percent

MOST_SITES = 3_000
MOST_LANES = 3_000
MOST_SCENARIOS = 200
ROOM = 300_000  # of flows, shortages and outages on one page, at about 16 bytes each
_FIGURES = 6


@attrs.frozen(eq=False)
class Ground:
    """The sites that are drawn, which all solutions on a page share."""

    sites: pl.DataFrame  # `site` is a row's position
    routes: pl.DataFrame
    count: int  # of all sites

    @classmethod
    def of(cls, plans: Sequence[Plan]) -> "Ground | None":
        first = plans[0]
        if not first.has("all_sites") or not first.model:
            return None
        sites = first.table("all_sites")
        if sites.height > MOST_SITES:
            passing = first.expected(first.table("sites"), SITE, "outflow", "served")
            busy = sites.join(passing, SITE, maintain_order="left").with_row_index()
            # A small echelon is kept whole, since its idle sites are the candidates that were turned down.
            rank = (pl.col("outflow") + pl.col("served")).rank("ordinal", descending=True).over("echelon")
            sites = sites[busy.sort(rank, maintain_order=True)["index"][:MOST_SITES].sort()]
        ends = [(each["name"], each["from"], each["to"]) for each in first.model["routes"]]
        routes = pl.DataFrame(ends, dict.fromkeys(("route", "origin", "destination"), pl.String), orient="row")
        return cls(
            sites.select(*SITE, "status", "lat", "lon").with_row_index("site"), routes, len(first.table("all_sites"))
        )

    def lanes(self, plan: Plan) -> pl.DataFrame:
        """Those between drawn sites that carry something, with their expected flow, the largest first."""
        moved = plan.expected(plan.table("flows").filter(significant("flow")), LANE, "flow").join(
            self.routes, "route", maintain_order="left"
        )
        for name, keys in (("tail", ["origin", "from"]), ("head", ["destination", "to"])):
            ends = self.sites.select(*SITE, pl.col("site").alias(name))
            moved = moved.join(ends, left_on=keys, right_on=SITE, maintain_order="left")
        return moved.sort("flow", descending=True, maintain_order=True)

    def places(self, plans: Sequence[Plan]) -> dict[str, Any]:
        lanes = pl.concat(self.lanes(each) for each in plans)
        return places_of(self.sites, plans[0].model["routes"], lanes)


def network(plan: Plan, ground: Ground | None, room: int) -> Iterator[Block]:
    """`room` is how many rows this solution may have."""
    if ground is None:
        return
    every_lane = ground.lanes(plan)
    lanes = every_lane.head(min(MOST_LANES, room // 2)).with_row_index("lane")
    labels = {noun: plan.labels(noun) for noun in ("product", "period")}
    sites = ground.sites.select(*SITE, "site")

    def numbered(name: str, members: pl.DataFrame, value: str, where: pl.Expr | bool = True) -> pl.DataFrame:
        """`member, product, period, scenario, value`, with positions for labels."""
        *keys, number = members.columns
        if f"{name}.csv" not in plan.tables:
            return flows.clear()
        rows = plan.table(name).filter(where).join(members, keys, maintain_order="left")
        positions = (pl.col(n).replace_strict(own, range(len(own)), default=0) for n, own in labels.items())
        return rows.select(pl.col(number).alias("member"), *positions, "scenario", value=pl.col(value))

    flows = numbered("flows", lanes.select(*LANE, "lane"), "flow", significant("flow"))
    amounts = {
        "flow": flows,
        "short": numbered("sites", sites, "shortage", pl.col("shortage") > TRACE * pl.col("served").clip(1)),
    }
    outages = {
        "down": numbered("down_sites", sites, "availability"),
        "cut": numbered("down_lanes", lanes.select(*LANE, "lane"), "availability"),
    }
    is_open = plan.table("open_sites").join(sites, SITE, maintain_order="left")
    is_open = is_open.select(
        "site", "option", pl.col("period").replace_strict(labels["period"], range(len(labels["period"])))
    )

    notes = [f"{MOST_SITES:,} of {ground.count:,} sites are drawn, the busiest of each echelon"] * (
        ground.count > MOST_SITES
    )
    notes += [f"the {lanes.height:,} largest of {every_lane.height:,} lanes are drawn"] * (len(every_lane) > len(lanes))
    keys = ["member", "product", "period"]
    for noun in labels:
        if sum(each.n_unique(keys) for each in amounts.values()) + is_open.height > room and len(labels[noun]) > 1:
            notes.append(f"all {noun}s are taken together")
            labels[noun] = [""]
            merged = pl.lit(0).alias(noun)
            amounts = {name: rows.with_columns(merged) for name, rows in amounts.items()}
            outages = {name: rows.with_columns(merged) for name, rows in outages.items()}
            is_open = is_open.with_columns(merged).unique(["site", "period"], keep="last", maintain_order=True)

    usual = {name: plan.expected(rows, keys, "value") for name, rows in amounts.items()}
    views = [_view("Average of all", usual | ({} if plan.is_uncertain else outages))]
    if plan.document.get("tables_are_means"):
        notes.append("there were too many scenarios to keep the flows of each")
    elif plan.is_uncertain:
        parts = {
            name: rows.group_by(*keys, "scenario", maintain_order=True).agg(pl.col("value").sum())
            for name, rows in amounts.items()
        }
        chosen = _scenarios(plan, [*parts.values(), *outages.values()], room - sum(map(len, usual.values())))
        views += _views(chosen, parts | outages, plan.model["scenarios"]["origin"] != "listed")
        if chosen.height < plan.scenarios.height:
            count = f"{chosen.height:,} of {plan.scenarios.height:,}"
            notes.append(f"{count} scenarios can be chosen, the worst and the likeliest, but the average is of all")
    yield Network(
        {
            "products": labels["product"],
            "periods": labels["period"],
            "lanes": lanes.select("route", "tail", "head").to_dict(as_series=False),
            "open": is_open.select("site", "option", "period").to_dict(as_series=False),
            "views": views,
            "isPart": ground.count > MOST_SITES or len(every_lane) > len(lanes),
        }
    )
    if notes:
        yield summarised(f"{'; '.join(notes)}. Every flow is in flows.csv.")


def _scenarios(plan: Plan, parts: Sequence[pl.DataFrame], room: int) -> pl.DataFrame:
    """As many as fit, taking the worst and the likeliest in turn. They come worst first."""
    sizes = pl.concat(each.select("scenario") for each in parts).group_by("scenario").len()
    ranked = worst_first(plan).with_row_index("badness").join(sizes, "scenario", "left", maintain_order="left")
    turn = pl.min_horizontal("badness", pl.col("probability").rank("ordinal", descending=True) - 1)
    fitting = ranked.sort(turn, "badness").filter(pl.col("len").fill_null(0).cum_sum() <= room)
    return fitting.head(MOST_SCENARIOS).sort("badness")


def _views(scenarios: pl.DataFrame, parts: dict[str, pl.DataFrame], is_generated: bool) -> Iterator[dict[str, Any]]:
    is_chosen = pl.col("scenario").is_in(scenarios["scenario"].to_list())
    split = {name: rows.filter(is_chosen).partition_by("scenario", as_dict=True) for name, rows in parts.items()}
    for row in scenarios.iter_rows(named=True):
        down = f", {what_is_down(row['down'])} down" if row["down"] and is_generated else ""
        label = (
            f"{row['scenario']}{down} ({'worst, ' * (row['badness'] == 0)}probability {percent(row['probability'])})"
        )
        yield _view(label, {name: split[name].get((row["scenario"],), rows.clear()) for name, rows in parts.items()})


def _view(label: str, parts: dict[str, pl.DataFrame]) -> dict[str, Any]:
    columns = ("member", "product", "period", pl.col("value").round_sig_figs(_FIGURES))
    return {"label": label, **{name: rows.select(columns).to_dict(as_series=False) for name, rows in parts.items()}}
