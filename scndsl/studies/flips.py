"""The designs in a sweep: their names, how each differs from the base, and the sweep's tables."""

from collections.abc import Iterator, Mapping, Sequence
from string import ascii_uppercase
from typing import Any

import attrs
import polars as pl

from scndsl.results.frames import unused_name
from scndsl.results.saved import Saved
from scndsl.studies.grid import Varied
from scndsl.studies.openings import CLOSED, LANE, OPENED, SITE, changed_openings, openings


@attrs.frozen(eq=False)
class Footprint:
    """The part of a design that a sweep tells apart: its open sites and lanes."""

    open_sites: pl.DataFrame
    sites: pl.DataFrame  # as `openings` gives them
    lanes: pl.DataFrame
    namesakes: frozenset[str]  # ids that are in several echelons


def footprint_of(saved: Saved, *, is_front: bool) -> Footprint:
    """A front's is whatever is open in any of its points."""

    def table(name: str) -> pl.DataFrame:
        rows = saved.tables[name]
        rows = rows if is_front or "solution" not in rows.columns else rows.filter(solution=1)
        return rows.drop("solution", strict=False).unique(maintain_order=True)

    every, sites, lanes = saved.tables["sites.csv"], table("open_sites.csv"), table("open_lanes.csv")
    namesakes = every.select(SITE).unique().filter(pl.col("id").is_duplicated())["id"]
    return Footprint(sites, openings(sites, SITE, every), openings(lanes, LANE, every), frozenset(namesakes))


def names(designs: Mapping[int, Footprint]) -> dict[int, str]:
    """A letter for each choice of sites, in order of appearance. A2 has the sites of A, and other lanes."""
    letters: dict[str, str] = {}
    lanes: dict[str, dict[str, int]] = {}
    found = {}
    for number, design in sorted(designs.items()):
        letter = letters.setdefault(design.sites.write_csv(), _letters(len(letters)))
        known = lanes.setdefault(letter, {})
        place = known.setdefault(design.lanes.write_csv(), len(known) + 1)
        found[number] = letter if place == 1 else f"{letter}{place}"
    return found


def _letters(number: int) -> str:
    """As a spreadsheet's columns, from 0."""
    higher, last = divmod(number, len(ascii_uppercase))
    return (_letters(higher - 1) if higher else "") + ascii_uppercase[last]


def before(point: Sequence[str], values: Sequence[Sequence[str]]) -> Iterator[tuple[str, ...]]:
    """The earlier points of a grid that differ in one value: the last varied first, and the nearest first."""
    for axis in reversed(range(len(point))):
        for value in reversed(values[axis][: values[axis].index(point[axis])]):
            yield (*point[:axis], value, *point[axis + 1 :])


def against(base: Footprint | None, design: Footprint | None) -> dict[str, Any]:
    found: dict[str, Any] = {OPENED: [], CLOSED: [], "altered": [], "lanes_changed": None}
    if base is not None and design is not None:
        for echelon, site, note in changed_openings(base.sites, design.sites, SITE).rows():
            kind = "altered" if " -> " in note else note.partition(" ")[0]
            found[kind].append(f"{site} ({echelon})" if site in design.namesakes else site)
        found["lanes_changed"] = len(changed_openings(base.lanes, design.lanes, LANE))
    return found


def tabulated(
    rows: Sequence[Mapping[str, Any]], designs: Mapping[int, Footprint], varied: Sequence[Varied]
) -> dict[str, pl.DataFrame]:
    def column(key: str, kind: type[pl.DataType]) -> pl.Series:
        cells = ("; ".join(row[key]) or None if isinstance(row[key], list) else row[key] for row in rows)
        return pl.Series(key, list(cells), kind)

    first = [column("label", pl.String), column("case", pl.String)]
    last = [column("points", pl.Int64), column("design", pl.String), column("flips", pl.Boolean)]
    last += [column(key, pl.String) for key in (OPENED, CLOSED, "altered")]
    last += [column("lanes_changed", pl.Int64), column("folder", pl.String)]

    def add(name: str, cells: Sequence[object], kind: type[pl.DataType]) -> None:
        first.append(pl.Series(unused_name(name, ["status", *(each.name for each in (*first, *last))]), cells, kind))

    for place, each in enumerate(varied):
        add(each.name, [row["values"][place] if row["values"] else None for row in rows], pl.String)
    first.append(column("status", pl.String))
    for name in dict.fromkeys(name for row in rows for name in row["objectives"]):
        add(name, [row["objectives"].get(name) for row in rows], pl.Float64)
        add(f"{name}_change", [row["changes"].get(name) for row in rows], pl.Float64)

    tables = {"sweep": pl.DataFrame([*first, *last])}
    if designs:
        labelled = (
            each.open_sites.select(pl.lit(rows[n]["label"]).alias("label"), pl.all())
            for n, each in sorted(designs.items())
        )
        tables["designs"] = pl.concat(labelled, how="diagonal")
    return tables
