"""What differs between results: objectives, cost lines, sites, lanes, design variables and service."""

import math
from collections.abc import Mapping, Sequence
from importlib.metadata import version
from pathlib import Path
from typing import Any, TypeAlias

import polars as pl

from scndsl.diagnostics import Diagnostic
from scndsl.studies.openings import LANE, SITE, changed_openings
from scndsl.studies.sides import Comparable, Side, read_sides
from scndsl.studies.study import Study

_Figures: TypeAlias = dict[str, float | None]
_SAME = 1e-6  # figures this close, as a share of the larger or of 1, differ only by a solver's rounding
_SCHEMA = pl.Schema(
    dict.fromkeys(("result", "kind", "group", "name"), pl.String)
    | dict.fromkeys(("before", "after", "change", "share"), pl.Float64)
    | {"note": pl.String}
)


def compare(*results: Comparable | Sequence[Comparable] | Mapping[str, Comparable]) -> Study:
    """What differs between the first result and each of the others, largest first.

    Each is a folder that `--out` wrote, a Result, a Solution, or what `evaluate` gave. They may also come as one list,
    or as one mapping from names. Of several solutions the first is taken, and `FOLDER@3` takes the third.
    """
    sides = read_sides(results)
    base = sides[0]
    differences = pl.concat(_differences(base, each) for each in sides[1:])
    return Study(
        kind="compare",
        status="ok",
        figures={"title": "", "results": [_about(base, each) for each in sides], "differences": differences.to_dicts()},
        tables={"differences": differences},
        warnings=[warning for each in sides for warning in _doubts(base, each)],
        provenance={"versions": {"scndsl": version("scndsl")}},
    )


def _about(base: Side, side: Side) -> dict[str, Any]:
    document = side.saved.document
    ours, theirs = (
        {Path(name).name: digest for name, digest in each.saved.document.get("inputs", {}).items()}
        for each in (side, base)
    )
    return {
        "label": side.label,
        "status": document["status"],
        **{key: side.solution.get(key) or {} for key in ("objectives", "costs", "values")},
        "gap": side.solution.get("gap"),
        "asked": {key: document.get(key) for key in ("spec", "data", "cases", "set")},
        "changed_inputs": [name for name, digest in ours.items() if theirs.get(name) != digest],
    }


def _doubts(base: Side, side: Side) -> list[Diagnostic]:
    found = []
    if side.number is None and (count := len(side.saved.document["solutions"])) > 1:
        hint = "Choose another as FOLDER@2."
        found.append(Diagnostic(f"{side.label} has {count:,} solutions, and the first is compared.", None, hint))
    ours, theirs = side.table("sites"), base.table("sites")
    if ours is not None and theirs is not None and len(ours) and ours.join(theirs, SITE, how="semi").is_empty():
        found.append(
            Diagnostic(f"{side.label} and {base.label} have no site in common.", None, "Are they of one spec?")
        )
    return found


def _differences(base: Side, side: Side) -> pl.DataFrame:
    objectives, values = _objectives_and_values(base.solution, side.solution)
    parts = [
        _figures("objective", objectives[0], objectives[1]),
        _figures("cost", base.solution["costs"], side.solution["costs"], absent=0.0),
        _figures("value", values[0], values[1]),
        _members("site", base, side, SITE, "sites", ["outflow", "served"], opened="open_sites"),
        _members("lane", base, side, LANE, "flows", ["flow"], opened="open_lanes"),
        _members("prestock", base, side, SITE, "sites", ["prestock"]),
        _figures("variable", base.design_variables, side.design_variables),
        _members("shortage", base, side, SITE, "sites", ["shortage"]),
    ]
    return pl.concat(parts).with_columns(result=pl.lit(side.label))


def _objectives_and_values(*solutions: Mapping[str, Any]) -> tuple[list[_Figures], list[_Figures]]:
    """An objective that is just the value of that name is listed once, even where only one side optimises it."""
    objectives, values = ([dict(each[kind]) for each in solutions] for kind in ("objectives", "values"))
    for name in {name: None for each in objectives for name in each}:
        means = [sum(each["costs"].values()) if name == "cost" else each["values"].get(name) for each in solutions]
        if all(
            mean is not None and math.isclose(stated.get(name, mean), mean, rel_tol=_SAME)
            for stated, mean in zip(objectives, means, strict=True)
        ):
            for stated, others, mean in zip(objectives, values, means, strict=True):
                stated.setdefault(name, mean)
                others.pop(name, None)
    return objectives, values


def _members(
    kind: str, base: Side, side: Side, keys: Sequence[str], table: str, columns: Sequence[str], opened: str = ""
) -> pl.DataFrame:
    """Each site's or lane's amount in some columns of a table, with a note where the table `opened` differs."""
    rows = pl.DataFrame(schema=dict.fromkeys(keys, pl.String))
    if opened:
        was, now = (each.openings(opened, keys) for each in (base, side))
        rows = rows if was is None or now is None else changed_openings(was, now, keys)
    was, now = (each.expected(table, keys, columns) for each in (base, side))
    if was is not None and now is not None:
        for name, amounts in (("before", was), ("after", now)):
            rows = rows.join(amounts.rename({"amount": name}), keys, "full", coalesce=True)
        rows = rows.with_columns(pl.col("before", "after").fill_null(0.0))
    return _ranked(rows.sort(keys).with_columns(group=keys[0], name=pl.concat_str(keys[1:], separator=" -> ")), kind)


def _figures(kind: str, before: _Figures, after: _Figures, *, absent: float | None = None) -> pl.DataFrame:
    rows = [(name, before.get(name, absent), after.get(name, absent)) for name in {**before, **after}]
    return _ranked(pl.DataFrame(rows, {key: _SCHEMA[key] for key in ("name", "before", "after")}, orient="row"), kind)


def _ranked(rows: pl.DataFrame, kind: str) -> pl.DataFrame:
    """Only what differs. A site that opens or closes matters more than any change of volume."""
    before, after, change, has_note = pl.col("before"), pl.col("after"), pl.col("change"), pl.col("note").is_not_null()
    rows = pl.concat([pl.DataFrame(schema=_SCHEMA), rows], how="diagonal").select(_SCHEMA.names())
    rows = rows.with_columns(kind=pl.lit(kind), change=after - before)
    has_moved = change.abs() > _SAME * pl.max_horizontal(before.abs(), after.abs(), 1.0)
    return (
        rows.filter(has_note | has_moved | (before.is_null() != after.is_null()))
        .with_columns(share=pl.when(before.abs() > _SAME).then(change / before.abs()))
        .sort(
            has_note & (pl.col("kind") == "site"), change.abs(), descending=True, nulls_last=True, maintain_order=True
        )
    )
