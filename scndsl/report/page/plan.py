"""One solution as a report reads it: its figures in result.json, and its rows of the tables."""

import math
from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any

import attrs
import polars as pl

from scndsl.report.decision import LARGEST_TRACE, TRACE
from scndsl.results.folder import variable_files
from scndsl.results.frames import NOISE
from scndsl.results.saved import Saved

_CONTEXT = ("product", "period", "scenario")


@attrs.frozen(eq=False, slots=False)
class Plan:
    """A set that the spec does not declare has one member here, whose label is empty."""

    document: Mapping[str, Any]
    figures: Mapping[str, Any]  # its entry in `solutions`
    tables: Mapping[str, pl.DataFrame]

    @property
    def model(self) -> Mapping[str, Any]:
        return dict(self.document.get("model", {}))

    @property
    def cost(self) -> float:
        return float(sum(self.figures["costs"].values()))

    @property
    def is_uncertain(self) -> bool:
        return self.scenarios.height > 1

    @cached_property
    def scenarios(self) -> pl.DataFrame:
        return self.tables.get("scenarios.csv", pl.DataFrame({"scenario": [""], "probability": [1.0]}))

    @cached_property
    def variable_files(self) -> dict[str, str]:
        """For each `var`, and then each `let`."""
        return variable_files(
            [*(each["name"] for each in self.model.get("variables", ())), *self.model.get("lets", ())]
        )

    def labels(self, noun: str) -> list[str]:
        """Of the products or the periods, in the spec's order."""
        return list(self.model.get(f"{noun}s") or [""])

    def has(self, name: str) -> bool:
        return f"{name}.csv" in self.tables and not self.tables[f"{name}.csv"].is_empty()

    def table(self, name: str) -> pl.DataFrame:
        """With a column for product, period and scenario, whether or not the spec has them."""
        found = self.tables[f"{name}.csv"]
        return found.with_columns(pl.lit("").alias(each) for each in _CONTEXT if each not in found.columns)

    def expected(self, rows: pl.DataFrame, by: Sequence[str], *columns: str) -> pl.DataFrame:
        """The sums of some columns, each row weighted by its scenario's probability."""
        chances = self.scenarios.select("scenario", "probability")
        weight = pl.col("probability").fill_null(1.0)  # rows with no scenario are means already
        weighted = rows.join(chances, "scenario", "left", maintain_order="left")
        return weighted.group_by(by, maintain_order=True).agg((pl.col(columns) * weight).sum())

    def heading(self, name: str) -> str:
        return f"Expected {name}" if self.is_uncertain else name.capitalize()

    def maximises(self, objective: str) -> bool:
        return {"name": objective, "sense": "maximize"} in self.model.get("objectives", ())

    def is_cost(self, objective: str) -> bool:
        """A user may give the name `cost` to an objective that is something else."""
        value = self.figures["objectives"][objective]
        return objective == "cost" and math.isclose(value, self.cost, rel_tol=NOISE, abs_tol=NOISE)

    def variable_rows(self, name: str) -> pl.DataFrame:
        """The cells of a `var` or a `let` that are not 0, as `name, value`."""
        rows = self.tables[self.variable_files[name]]
        keys = {each: pl.col(each) for each in rows.columns if each != "value"}
        keys |= {each: pl.lit(f"{each} ") + keys[each] for each in ("product", "period", "scenario") if each in keys}
        if {"from", "to"} <= keys.keys():
            keys["from"] += " → " + keys.pop("to")
        named = rows.select(
            "value", name=pl.concat_str([*keys.values()] or [pl.lit("")], separator=" / ", ignore_nulls=True)
        )
        return named.filter(significant("value"))


def plans_of(saved: Saved) -> list[Plan]:
    solutions = saved.document.get("solutions", ())
    if not is_numbered(saved):
        return [Plan(saved.document, each, saved.tables) for each in solutions]
    numbered = {name: table for name, table in saved.tables.items() if table.columns[:1] == ["solution"]}
    parts = {name: table.partition_by("solution", as_dict=True, include_key=False) for name, table in numbered.items()}
    empty = {name: table.clear().drop("solution") for name, table in numbered.items()}
    return [
        Plan(saved.document, each, {name: parts[name].get((n,), empty[name]) for name in numbered})
        for n, each in enumerate(solutions, 1)
    ]


def is_numbered(saved: Saved) -> bool:
    """Whether the tables have a `solution` column, as those of a front and of alternatives do."""
    costs = saved.tables.get("costs.csv")
    return costs is not None and "solution" in costs.columns


def significant(column: str) -> pl.Expr:
    """Whether an amount is more than the trace that an interior-point solver leaves where it means 0."""
    size = pl.col(column).abs()
    return size > (TRACE * size.max()).clip(NOISE, LARGEST_TRACE)


def lane_names(rows: pl.DataFrame) -> pl.Series:
    """Each lane's ends, with its route where another of the rows joins them on another route."""
    ends, is_shared = pl.format("{} → {}", "from", "to"), pl.col("route").n_unique().over("from", "to") > 1
    return rows.select(pl.when(is_shared).then(pl.format("{} by {}", ends, "route")).otherwise(ends)).to_series()


def site_names(rows: pl.DataFrame) -> pl.Series:
    """Each id, with its echelon where another of the rows has that id in another echelon."""
    is_shared = pl.col("echelon").n_unique().over("id") > 1
    names = pl.when(is_shared).then(pl.format("{} ({})", "id", "echelon")).otherwise("id")
    return rows.select(names).to_series()
