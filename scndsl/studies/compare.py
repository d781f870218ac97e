"""What differs between results: objectives, cost lines, sites, lanes and service."""

import os
import re
from collections.abc import Mapping, Sequence
from importlib.metadata import version
from pathlib import Path
from typing import Any, TypeAlias

import attrs
import polars as pl

from scndsl.diagnostics import Collector, Diagnostic, Span, counted, fault
from scndsl.results.saved import Savable, Saved
from scndsl.studies.openings import LANE, SITE, changed_openings, openings
from scndsl.studies.study import Study

Comparable: TypeAlias = str | os.PathLike[str] | Savable
_SAME = 1e-6  # figures this close, as a share of the larger or of 1, differ only by a solver's rounding
_SCHEMA = pl.Schema(
    dict.fromkeys(("result", "kind", "group", "name"), pl.String)
    | dict.fromkeys(("before", "after", "change", "share"), pl.Float64)
    | {"note": pl.String}
)
_NUMBERED = re.compile(r"(.+)@([0-9]{1,9})", re.DOTALL)


@attrs.frozen(eq=False)
class _Side:
    """One solution of one result."""

    label: str
    saved: Saved
    number: int | None  # of the solution, from 1, if one was named

    @property
    def solution(self) -> Mapping[str, Any]:
        return dict(self.saved.document["solutions"][(self.number or 1) - 1])

    def table(self, name: str) -> pl.DataFrame | None:
        table = self.saved.tables.get(f"{name}.csv")
        if table is not None and "solution" in table.columns:
            return table.filter(pl.col("solution") == (self.number or 1))
        return table

    def openings(self, name: str, keys: Sequence[str]) -> pl.DataFrame | None:
        table = self.table(name)
        return None if table is None else openings(table, keys, self.table("sites"))

    def expected(self, name: str, keys: Sequence[str], amount: pl.Expr) -> pl.DataFrame | None:
        """Over all products and periods. None where the result does not have the table."""
        table, scenarios = self.table(name), self.table("scenarios")
        if table is not None and "scenario" in table.columns:
            table = None if scenarios is None else table.join(scenarios.select("scenario", "probability"), "scenario")
            amount = amount * pl.col("probability")
        return None if table is None else table.group_by(keys).agg(amount=amount.sum())


def compare(*results: Comparable | Sequence[Comparable] | Mapping[str, Comparable]) -> Study:
    """What differs between the first result and each of the others, largest first.

    Each is a folder that `--out` wrote, a Result, or what `evaluate` gave. They may also come as one list, or as one
    mapping from names. Of several solutions the first is taken, and `FOLDER@3` takes the third.
    """
    named = _named(results)
    if len(named) < 2:
        raise fault("A comparison needs at least two results.", None, "Give two folders that --out wrote.")
    errors, sides = Collector(), list[_Side]()
    for label, each in named:
        with errors.catching():
            sides.append(_side(label, each))
    errors.raise_errors()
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


def _named(results: Sequence[Any]) -> list[tuple[str, Comparable]]:
    if len(results) == 1 and isinstance(results[0], Mapping):
        return [(str(name), each) for name, each in results[0].items()]
    named: dict[str, Comparable] = {}
    for number, each in enumerate(
        results[0] if len(results) == 1 and isinstance(results[0], list | tuple) else results
    ):
        label = f"result {number + 1}" if isinstance(each, Savable) else os.fspath(each)
        named[f"{label} ({number + 1})" if label in named else label] = each
    return list(named.items())


def _side(label: str, result: Comparable) -> _Side:
    number = None
    if isinstance(result, Savable):
        saved = result._saved()
    else:
        folder = os.fspath(result)
        if not Path(folder).is_dir() and (numbered := _NUMBERED.fullmatch(folder)):
            folder, number = numbered[1], int(numbered[2])
        saved = Saved.read(folder)
    document, span = saved.document, None if isinstance(result, Savable) else Span(label)
    if "solutions" not in document:
        is_sweep = document.get("study") == "sweep"
        hint = "Name some of the folders in its runs/." if is_sweep else "Give what `solve` or `evaluate` wrote."
        raise fault(f"{label} holds what `{document.get('study')}` found, which is not one design.", span, hint)
    if not (count := len(document["solutions"])):
        raise fault(f"{label} has no answer to compare: its status is {document['status']}.", span)
    if number is not None and not 1 <= number <= count:
        raise fault(f"There is no solution {number}.", span, f"The folder has {counted(count, 'solution')}.")
    return _Side(label, saved, number)


def _about(base: _Side, side: _Side) -> dict[str, Any]:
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


def _doubts(base: _Side, side: _Side) -> list[Diagnostic]:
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


def _differences(base: _Side, side: _Side) -> pl.DataFrame:
    parts = [
        _figures("objective", base.solution.get("objectives"), side.solution.get("objectives"), None),
        _figures("cost", base.solution.get("costs"), side.solution.get("costs"), 0.0),
        _figures("value", base.solution.get("values"), side.solution.get("values"), None),
        _members("site", base, side, SITE, "sites", pl.col("outflow") + pl.col("served")),
        _members("lane", base, side, LANE, "flows", pl.col("flow")),
        _members("shortage", base, side, SITE, "sites", pl.col("shortage")),
    ]
    return pl.concat(parts).with_columns(result=pl.lit(side.label))


def _members(kind: str, base: _Side, side: _Side, keys: Sequence[str], table: str, amount: pl.Expr) -> pl.DataFrame:
    """Each site's or lane's amount, and for those two kinds whether it is open."""
    rows = pl.DataFrame(schema=dict.fromkeys(keys, pl.String))
    was, now = (each.openings(f"open_{kind}s", keys) for each in (base, side))
    if was is not None and now is not None:
        rows = changed_openings(was, now, keys)
    was, now = (each.expected(table, keys, amount) for each in (base, side))
    if was is not None and now is not None:
        for name, amounts in (("before", was), ("after", now)):
            rows = rows.join(amounts.rename({"amount": name}), keys, "full", coalesce=True)
        rows = rows.with_columns(pl.col("before", "after").fill_null(0.0))
    return _ranked(rows.sort(keys).with_columns(group=keys[0], name=pl.concat_str(keys[1:], separator=" -> ")), kind)


def _figures(
    kind: str, before: Mapping[str, float] | None, after: Mapping[str, float] | None, absent: float | None
) -> pl.DataFrame:
    before, after = before or {}, after or {}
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
