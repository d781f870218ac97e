"""A race's tables, from its runs: the summary, the paired tests and the ranking."""

from collections.abc import Iterator
from itertools import combinations

import attrs
import numpy as np
import polars as pl

from scndsl.arrays.axes import Floats
from scndsl.diagnostics import Diagnostic
from scndsl.studies import judging

OF_FRONTS = ("igd_plus", "spacing", "points")
_PAIR = dict.fromkeys(("instance", "measure", "first", "second"), pl.String)
_TEST = {each.name: pl.Int64 if each.type is int else pl.Float64 for each in attrs.fields(judging.Paired)}
_RANK = dict.fromkeys(("instance", "entrant"), pl.String) | dict.fromkeys(
    ("value_weight", "seconds_weight", "score"), pl.Float64
)
_DECIMALS = 9  # figures that agree to this many digits differ only in how their terms were added up
_ROUNDING = 10.0**-_DECIMALS


def summary(runs: pl.DataFrame, *, maximize: bool) -> pl.DataFrame:
    """Times are over all runs, and the other figures over those with an answer."""
    value = pl.col("value")
    best, worst = (value.max(), value.min()) if maximize else (value.min(), value.max())
    leader = best.over("instance")
    behind, rounding = (value - leader).abs(), _ROUNDING * value.abs()
    from_best = pl.when(behind <= rounding).then(0.0).when(leader != 0).then(behind / leader.abs())
    means = [each for each in ("seconds", "processor_seconds", "gap", *OF_FRONTS) if each in runs.columns]
    return (
        runs.with_columns(from_best=from_best)
        .group_by("instance", "entrant", maintain_order=True)
        .agg(
            pl.len().alias("runs"),
            value.count().alias("answered"),
            best.alias("best"),
            value.mean().alias("mean"),
            worst.alias("worst"),
            (value.std() * (value.std() > rounding.max())).alias("sd"),
            pl.mean(*means, "from_best"),
        )
    )


def tests(runs: pl.DataFrame, measure: str, *, maximize: bool) -> pl.DataFrame:
    """Each two entrants on each measure. Holm's correction counts every row of the table."""
    senses = {"value": maximize, **({"igd_plus": False} if "igd_plus" in runs.columns else {}), "seconds": False}
    rows, is_second_ahead = [], []
    for instance, column, first, second, values in _samples(runs, list(senses)):
        if len(values) > 1:
            test = judging.paired(values[:, 0], values[:, 1])
            rows.append((instance, measure if column == "value" else column, first, second, *attrs.astuple(test)))
            is_second_ahead.append((test.mean_difference > 0) == senses[column])
    table = pl.DataFrame(rows, {**_PAIR, **_TEST}, orient="row")
    p_t, p_wilcoxon = (judging.holm(table[each].to_numpy()) for each in ("p_t", "p_wilcoxon"))
    better = [
        (row[3] if is_ahead else row[2]) if judging.is_significant(*p) else None
        for row, is_ahead, *p in zip(rows, is_second_ahead, p_t, p_wilcoxon, strict=True)
    ]
    table = table.with_columns(p_t_holm=p_t, p_wilcoxon_holm=p_wilcoxon, better=pl.Series(better, dtype=pl.String))
    return table.fill_nan(None)


def _samples(runs: pl.DataFrame, columns: list[str]) -> Iterator[tuple[str | None, str, str, str, Floats]]:
    """Rows of two values. On an instance there is one for each seed on which both entrants have an answer.

    Across instances there is one for each instance: the two means, as shares of their mean size.
    """
    answered, entrants = runs.drop_nulls("value"), runs["entrant"].unique(maintain_order=True)
    for first, second in combinations(entrants, 2):
        both = answered.filter(entrant=first).join(
            answered.filter(entrant=second), ["instance", "seed"], maintain_order="left"
        )
        for column in columns:
            pairs = both.select("instance", column, f"{column}_right")
            for (instance,), each in pairs.group_by("instance", maintain_order=True):
                yield instance, column, first, second, each.drop("instance").to_numpy()
            means = pairs.group_by("instance", maintain_order=True).mean().drop("instance").to_numpy()
            sizes = np.abs(means).mean(axis=1, keepdims=True)
            yield None, column, first, second, means / np.where(sizes > 0, sizes, 1.0)


def ranking(summary: pl.DataFrame, *, maximize: bool) -> tuple[pl.DataFrame, list[Diagnostic]]:
    """On each instance, by the mean value and seconds of those who answered every time."""
    rows, doubts = [], []
    for (instance,), group in summary.group_by("instance", maintain_order=True):
        able = group.filter(pl.col("answered") == pl.col("runs"))
        means = able.select("mean", "seconds").to_numpy()
        if (means <= 0).any():
            doubts.append(Diagnostic(f"There is no ranking on {instance}: the method needs means above 0."))
        elif len(able) and len(group) > 1:
            weights = judging.entropy_weights(means)
            scores = judging.additive_scores(means, weights, [maximize, False])
            rows += [(instance, name, *weights, score) for name, score in zip(able["entrant"], scores, strict=True)]
    rank = pl.col("score").round(_DECIMALS).rank("min", descending=True).over("instance")
    return pl.DataFrame(rows, _RANK, orient="row").with_columns(rank=rank), doubts
