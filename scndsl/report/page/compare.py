"""A comparison: what differs between results."""

from collections.abc import Iterator, Sequence
from pathlib import PurePath

from scndsl.diagnostics import listed
from scndsl.report.page.blocks import (
    MOST_FOLDED,
    Block,
    Cell,
    Section,
    Table,
    Words,
    amount,
    arrows,
    bars,
    changes,
    figures,
    share,
    shortened,
    spoken,
    table,
)
from scndsl.report.studies.cells import Row
from scndsl.report.studies.compare import HEADINGS, causes, is_a_rate
from scndsl.report.text import percent
from scndsl.results.saved import Saved


def sections(saved: Saved) -> Iterator[Section]:
    base, *others = saved.document["results"]
    for result in others:
        rows = [each for each in saved.document["differences"] if each["result"] == result["label"]]
        names = [PurePath(each["label"]).name for each in (base, result)]  # the page may be mailed
        before, after = names if all(names) and len(set(names)) > 1 else (base["label"], result["label"])
        yield Section(
            f"From {before} to {after}", _differences({**base, "label": before}, {**result, "label": after}, rows)
        )


def _differences(base: Row, result: Row, rows: Sequence[Row]) -> Iterator[Block]:
    goals = [each for each in rows if each["kind"] == "objective" and each["change"]]
    for each in goals:
        relative = f" ({percent(abs(each['share']))})" if each["share"] else ""
        move = f"{'rises' if each['change'] > 0 else 'falls'} by {amount(abs(each['change']))}{relative}"
        yield Words(f"{spoken(each['name'])} {move}, to {amount(each['after'])}.", "lead")
    for note, words in (("opened", "Open only"), ("closed", "Not open")):
        if names := [each["name"] for each in rows if each["kind"] == "site" and (each["note"] or "").startswith(note)]:
            yield Words(f"{words} in {result['label']}: {listed(names)}.", "lead")
    if not rows:
        yield Words("Nothing differs.", "lead")
    doubts = [f"{each['label']} is not proven best." for each in (base, result) if each["status"] == "feasible"]
    if said := [*causes(base, result), *doubts]:
        yield Words(" ".join(said), "sure")
    for kind, heading in HEADINGS.items():
        if found := [each for each in rows if each["kind"] == kind]:
            yield from shortened(_table(heading, kind, found[:MOST_FOLDED]), len(found), "rows", "differences.csv")


def _table(heading: str, kind: str, rows: Sequence[Row]) -> Table:
    def column(key: str) -> list[Cell]:
        cells = (changes if key == "change" else figures)(each[key] for each in rows)
        return [share(cell.value) if is_a_rate(row) else cell for cell, row in zip(cells, rows, strict=True)]

    is_a_figure = kind in ("objective", "cost", "value")
    names = [spoken(each["name"]) if is_a_figure else arrows(each["name"]) for each in rows]
    names = [f"{name}, {each['note']}" if each["note"] else name for name, each in zip(names, rows, strict=True)]
    # Objectives and values each have their own unit, so their bars show the change as a share.
    drawn = bars(each["share" if kind in ("objective", "value") else "change"] for each in rows)
    return table(
        [(heading, names), *((spoken(key), column(key)) for key in ("before", "after", "change")), ("", drawn)]
    )
