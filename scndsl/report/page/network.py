"""The data behind the picture of the network, cut down to what a page can carry."""

from collections.abc import Iterator, Sequence
from typing import Any

import attrs
import polars as pl

from scndsl.report.decision import TRACE
from scndsl.report.page.blocks import Block, Network, summarised
from scndsl.report.page.places import places_of
from scndsl.report.page.plan import Plan, significant
from scndsl.report.page.risk import what_is_down, worst_first
from scndsl.report.text import percent
from scndsl.studies.openings import LANE, SITE

MOST_SITES = 3_000
MOST_LANES = 3_000
MOST_SCENARIOS = 200
ROOM = 300_000  # rows of flows, shortages and outages on one page, at about 16 bytes each
_FIGURES = 6
_KEYS = ("member", "product", "period")
_AMOUNTS = ("flow", "short")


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
        drawn = sites.select(*SITE, "status", "lat", "lon").with_row_index("site")
        return cls(drawn, routes, first.table("all_sites").height)

    def lanes(self, plan: Plan) -> pl.DataFrame:
        """Those between drawn sites that carry something, with their expected flow, the largest first."""
        flows = plan.table("flows").filter(significant("flow"))
        moved = plan.expected(flows, LANE, "flow").join(self.routes, "route", maintain_order="left")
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
    every_lane, notes = ground.lanes(plan), []
    lanes = every_lane.head(min(MOST_LANES, room // 2)).with_row_index("lane")
    if ground.count > MOST_SITES:
        notes.append(f"{MOST_SITES:,} of {ground.count:,} sites are drawn, the busiest of each echelon")
    if every_lane.height > lanes.height:
        notes.append(f"the {lanes.height:,} largest of {every_lane.height:,} lanes are drawn")
    is_part = bool(notes)

    labels = {noun: plan.labels(noun) for noun in ("product", "period")}
    rows = _rows(plan, ground.sites.select(*SITE, "site"), lanes.select(*LANE, "lane"))
    for noun in labels:
        if len(labels[noun]) > 1 and sum(rows[name].n_unique(_KEYS) for name in (*_AMOUNTS, "open")) > room:
            notes.append(f"all {noun}s are taken together")
            labels[noun] = [""]
            rows = {name: _merged(name, each.with_columns(pl.lit(0).alias(noun))) for name, each in rows.items()}
    is_open = rows.pop("open")

    usual = {name: plan.expected(rows[name], _KEYS, "value") for name in _AMOUNTS} if plan.is_uncertain else rows
    views = [_view("Average of all", usual)]
    if plan.document.get("tables_are_means"):
        notes.append("only the average is drawn, as there were too many scenarios to keep the flows of each")
    elif plan.is_uncertain:
        chosen = _scenarios(plan, list(rows.values()), room - sum(map(len, usual.values())))
        views += _views(chosen, rows, plan.model["scenarios"]["origin"] != "listed")
        if chosen.height < plan.scenarios.height:
            count = f"{chosen.height:,} of {plan.scenarios.height:,}"
            notes.append(f"{count} scenarios can be chosen, the worst and the likeliest, but the average is of all")
    yield Network(
        {
            "products": labels["product"],
            "periods": labels["period"],
            "lanes": lanes.select("route", "tail", "head").to_dict(as_series=False),
            "open": is_open.select("period", site="member", option="value").to_dict(as_series=False),
            "views": views,
            "isPart": is_part,
        }
    )
    if notes:
        yield summarised(f"{'; '.join(notes)}.")


def _rows(plan: Plan, sites: pl.DataFrame, lanes: pl.DataFrame) -> dict[str, pl.DataFrame]:
    """Each as `member, product, period, scenario, value`, with positions for labels. Members' numbers come last."""
    labels = {noun: plan.labels(noun) for noun in ("product", "period")}
    positions = [pl.col(noun).replace_strict(own, range(len(own)), default=0) for noun, own in labels.items()]
    sources = {
        "flow": ("flows", lanes, "flow", significant("flow")),
        "short": ("sites", sites, "shortage", pl.col("shortage") > TRACE * pl.col("served").clip(1)),
        "open": ("open_sites", sites, "option", pl.lit(True)),
        "down": ("down_sites", sites, "availability", pl.lit(True)),
        "cut": ("down_lanes", lanes, "availability", pl.lit(True)),
    }
    return {
        name: plan.table(table)
        .filter(where)
        .join(members, members.columns[:-1], maintain_order="left")
        .select(*positions, "scenario", member=members.columns[-1], value=value)
        for name, (table, members, value, where) in sources.items()
        if f"{table}.csv" in plan.tables
    }


def _merged(name: str, rows: pl.DataFrame) -> pl.DataFrame:
    """One row where several now have the same keys: their sum, the last build, or the least availability."""
    value = pl.col("value")
    combined = value.sum() if name in _AMOUNTS else value.last() if name == "open" else value.min()
    return rows.group_by(*_KEYS, "scenario", maintain_order=True).agg(combined)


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
        odds = f"{'worst, ' * (row['badness'] == 0)}probability {percent(row['probability'])}"
        label = f"{row['scenario']}{down} ({odds})"
        yield _view(label, {name: split[name].get((row["scenario"],), rows.clear()) for name, rows in parts.items()})


def _view(label: str, parts: dict[str, pl.DataFrame]) -> dict[str, Any]:
    columns = (*_KEYS, pl.col("value").round_sig_figs(_FIGURES))
    return {"label": label, **{name: rows.select(columns).to_dict(as_series=False) for name, rows in parts.items()}}
