"""Which sites and lanes a result opens, and how two results differ in that."""

from collections.abc import Sequence

import polars as pl

SITE = ("echelon", "id")
LANE = ("route", "from", "to")
OPENED, CLOSED = "opened", "closed"


def openings(table: pl.DataFrame, keys: Sequence[str], with_periods: pl.DataFrame | None) -> pl.DataFrame:
    """From open_sites.csv or open_lanes.csv: a row for each member, whose `state` is such as `S in 1; L in 2..4`.

    `with_periods` is any table that has all the periods in order. What is simply open throughout has an empty state.
    """
    option = pl.col("option").fill_null("") if "option" in table.columns else pl.lit("")
    table = table.with_columns(option=option, when=pl.lit(""))
    if "period" in table.columns:
        periods = (table if with_periods is None else with_periods).select("period").unique(maintain_order=True)
        table = table.join(periods.with_row_index("place"), "period", "left").sort("place")
        period, place = pl.col("period"), pl.col("place")
        is_a_stretch = (pl.len() > 2) & (place.max() - place.min() + 1 == pl.len())
        span = pl.when(is_a_stretch).then(period.first() + ".." + period.last()).otherwise(period.str.join(", "))
        when = pl.when(pl.len() == len(periods)).then(pl.lit("")).otherwise(" in " + span)
        table = table.group_by(*keys, "option", maintain_order=True).agg(when=when)
    state = (pl.col("option") + pl.col("when")).str.strip_chars().str.join("; ")
    return table.group_by(keys, maintain_order=True).agg(state=state).sort(keys)


def changed_openings(before: pl.DataFrame, after: pl.DataFrame, keys: Sequence[str]) -> pl.DataFrame:
    """The members whose `openings` differ, with a `note` such as `closed`, `opened (L)` or `S -> L`."""
    was, now = pl.col("state"), pl.col("state_right")
    note = (
        pl.when(now.is_null())
        .then(pl.lit(CLOSED))
        .when(was.is_null())
        .then(OPENED + pl.when(now == "").then(now).otherwise(" (" + now + ")"))
        .otherwise(was.replace("", "throughout") + " -> " + now.replace("", "throughout"))
    )
    both = before.join(after, keys, "full", coalesce=True)
    return both.filter(was.ne_missing(now)).select(*keys, note=note).sort(keys)
