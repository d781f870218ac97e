"""A comparison in the terminal: for each result, the largest differences of each kind."""

from collections.abc import Iterator, Sequence
from pathlib import Path

from scndsl.diagnostics import listed
from scndsl.report.studies.cells import Row, figure, name, page, prose, share, signed
from scndsl.report.text import clipped, percent, table
from scndsl.studies.study import Study

_MOST_ROWS = 6  # of one kind
HEADINGS = {
    "objective": "Objectives",
    "cost": "Cost lines",
    "value": "Service and other values",
    "site": "Sites, by volume",
    "lane": "Lanes, by flow",
    "prestock": "Prestock",
    "variable": "Design variables",
    "shortage": "Lost demand",
}


def render(study: Study, folder: Path | None) -> str:
    base, *others = study.results
    parts = []
    for result in others:
        rows = [each for each in study.differences if each["result"] == result["label"]]
        parts.append(prose(f"From {base['label']} to {result['label']}.", *causes(base, result)))
        parts.append(_table(rows) if rows else ["Nothing differs."])
    return page(study, parts, folder, *(_unproven(each) for each in study.results if each["status"] == "feasible"))


def causes(base: Row, result: Row) -> Iterator[str]:
    for key, flag in (("cases", "--case"), ("set", "--set")):
        was, now = base["asked"][key], result["asked"][key]
        if was is None or now is None:  # a Solution does not know how it was asked for
            continue
        for word, lines in (("Without", [e for e in was if e not in now]), ("With", [e for e in now if e not in was])):
            if lines:
                yield f"{word} {flag} {'; '.join(lines)}."
    if result["changed_inputs"]:
        yield f"The input differs in {listed(result['changed_inputs'])}."


def is_a_rate(row: Row) -> bool:
    return row["name"] == "fill_rate" and row["kind"] in ("objective", "value")


def _table(rows: Sequence[Row]) -> list[str]:
    lines = [["", "Before", "After", "Change", "", ""]]
    for kind, heading in HEADINGS.items():
        if found := [each for each in rows if each["kind"] == kind]:
            lines += [[heading, *[""] * 5], *(_cells(each, found) for each in found[:_MOST_ROWS])]
        if len(found) > _MOST_ROWS:
            lines.append([f"  and {len(found) - _MOST_ROWS:,} more", *[""] * 5])
    return table(lines, range(1, 5))


def _cells(row: Row, of_its_kind: Sequence[Row]) -> list[str]:
    is_shared = sum(each["name"] == row["name"] for each in of_its_kind) > 1
    label = name(f"  {row['name']} ({row['group']})" if is_shared else f"  {row['name']}")
    if is_a_rate(row):
        points = signed(row["change"], percent).replace("%", " points")
        return [label, share(row["before"]), share(row["after"]), points, "", ""]
    figures = figure(row["before"]), figure(row["after"]), signed(row["change"]), signed(row["share"], percent)
    return [label, *figures, clipped(row["note"] or "", 30)]


def _unproven(result: Row) -> str:
    gap = f", with a gap of {share(result['gap'])}" if result["gap"] else ""
    return f"{result['label']} is not proven optimal{gap}."
