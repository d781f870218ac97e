"""How a solution runs: when each site is open, how full its limits are, and the values of its variables."""

from collections.abc import Iterator

import attrs
import polars as pl

from scndsl.diagnostics import counted
from scndsl.report.page.blocks import (
    MOST_ROWS,
    Block,
    Cell,
    Stretch,
    Words,
    bars,
    called,
    figures,
    picture,
    share,
    shortened,
    spoken,
    summarised,
    table,
)
from scndsl.report.page.charts import ticks
from scndsl.report.page.decision import MOST_NAMES
from scndsl.report.page.fates import fates
from scndsl.report.page.plan import Plan, lane_names, site_names
from scndsl.studies.openings import LANE, SITE

_MOST_TICKS = 6
_DECIMALS = 6  # of a share: the audit's tolerance
_MOST_VARIABLES = 20


def open_sites(plan: Plan, most: int) -> Iterator[Block]:
    """Where the decision's words cannot name them all, and no timeline does."""
    sites = [each for each in fates(plan) if each.spells]
    if len(plan.labels("period")) == 1 and len(sites) > MOST_NAMES:
        rows = [(each.id, each.echelon, each.spells[0].option) for each in sites[:most]]
        columns = zip(("Site", "Echelon", "Build"), zip(*rows, strict=True), strict=True)
        yield table([(name, cells) for name, cells in columns if any(cells)], folded="The sites that are open")
        if len(sites) > most:
            yield summarised(f"{most:,} of {len(sites):,} open sites are listed. All are in open_sites.csv.")


def timeline(plan: Plan, most: int) -> Iterator[Block]:
    periods = plan.labels("period")
    sites = [each for each in fates(plan) if each.spells or each.status == "existing"]
    if len(periods) < 2 or not sites:
        return
    if len(sites) > MOST_ROWS:  # those that never change are the ones to fold away
        sites.sort(key=lambda each: [spell[:2] for spell in each.spells] == [(0, len(periods))])
    shown, step = sites[:most], 1 / len(periods)
    spells = [
        picture(*(Stretch(start * step, (end - start) * step, option, "spell") for start, end, option in site.spells))
        if site.spells
        else picture(Stretch(0, 1, "closed from the start", "tick"))
        for site in shown
    ]
    kinds = [Cell(f"{each.echelon}{', existing' * (each.status == 'existing')}", kind="aside") for each in shown]
    whole = table([("Site", [each.id for each in shown]), ("", kinds), ("", spells)])
    places = ticks(len(periods), _MOST_TICKS)
    scale = picture(*(Stretch(n * step, min(places.step * step, 1 - n * step), periods[n], "tick") for n in places))
    yield from shortened(attrs.evolve(whole, head=[*whole.head[:2], scale]), len(sites), "sites", "open_sites.csv")


def capacity(plan: Plan, most: int) -> Iterator[Block]:
    for noun, keys in (("site", SITE), ("lane", LANE)):
        if not plan.has(f"{noun}_use"):
            continue
        rows = plan.table(f"{noun}_use").group_by(*keys, "limit", "product", maintain_order=True)
        use = rows.agg(mean=pl.col("used").sum() / pl.col("available").sum(), peak=pl.col("peak_share").max())
        use = use.with_columns(pl.col("mean", "peak").round(_DECIMALS).clip(0, 1))
        fullest = use.sort("mean", "peak", descending=True, maintain_order=True).head(most)
        varies = plan.is_uncertain or len(plan.labels("period")) > 1
        full = int((use["peak"] == 1).sum())
        reached = f"{full:,} of {counted(use.height, 'capacity limit')}" if full else "No capacity limit"
        when = f" {'at least once' if full else 'at any time'}. An upright mark shows each one's peak" * varies
        yield Words(f"{reached} on open {noun}s {'are' if full > 1 else 'is'} reached{when}.")
        names = (site_names if noun == "site" else lane_names)(fullest)
        limits = [
            limit.replace("_", " ") + (f" of {called('product', product)}" if product else "")
            for limit, product in fullest["limit", "product"].rows()
        ]
        drawn = [
            picture(Stretch(0, 1, kind="faint"), Stretch(0, mean), *[Stretch(peak, 0, "", "peak")] * varies)
            for mean, peak in fullest["mean", "peak"].rows()
        ]
        columns = [
            ("Limit", [Cell(each, kind="aside") for each in limits]),
            ("Average" if varies else "Used", list(map(share, fullest["mean"]))),
            *[("Peak", list(map(share, fullest["peak"])))] * varies,
            ("", drawn),
        ]
        yield from shortened(table([(spoken(noun), names), *columns]), use.height, "limits", f"{noun}_use.csv")


def variables(plan: Plan, most: int) -> Iterator[Block]:
    """Those with an index. The others are in the decision."""
    files = [(name, file) for name, file in plan.variable_files.items() if name not in plan.figures["values"]]
    indexed = [(name, file) for name, file in files if file in plan.tables and plan.tables[file].width > 1]
    for name, file in indexed[:_MOST_VARIABLES]:
        rows = plan.variable_rows(name)
        if not rows.is_empty():
            shown = rows.head(most)
            columns = [(name, figures(shown["value"])), ("", bars(shown["value"]))]
            yield from shortened(table([("For", shown["name"]), *columns]), rows.height, "values that are not 0", file)
    if len(indexed) > _MOST_VARIABLES:
        yield summarised(f"{len(indexed) - _MOST_VARIABLES:,} more are in the folder variables.")
