"""A stress test in the terminal: the failures that do the most harm."""

from collections.abc import Iterator
from pathlib import Path

from scndsl.report.studies.cells import figure, name, page, prose, signed
from scndsl.report.studies.evaluate import how_it_was_kept, no_answer
from scndsl.report.text import number, percent, table
from scndsl.results.frames import NOISE
from scndsl.studies.study import Study

_MOST_ROWS = 12


def render(study: Study, folder: Path | None) -> str:
    if "base" not in study.figures:
        return page(study, no_answer(study), folder, "Nothing was taken out.")
    base, by_profit = study.base, study.ranked_by == "lost_profit"
    money, whole = ("profit", base["profit"]) if by_profit else ("cost", base["cost"])
    harmful = [
        each
        for each in study.failures
        if each["breaks"] or max(each[study.ranked_by] or 0, each["lost_demand"] or 0) > 0
    ]
    rows = [["Taken out", "", "Lost profit" if by_profit else "Added cost", "", "Lost demand", ""]]
    for each in harmful[:_MOST_ROWS]:
        harm, lost = each[study.ranked_by], each["lost_demand"]
        rows.append(
            [
                name(each["what"]),
                name(each["group"]) if each["kind"] == "site" else "lane",
                "breaks" if each["breaks"] else number(harm),
                signed(harm / abs(whole), percent) if harm and whole else "",
                figure(lost),
                percent(lost / base["demand"]) if lost and base["demand"] else "",
            ]
        )
    rest = [f"and {len(harmful) - _MOST_ROWS:,} more"] * (len(harmful) > _MOST_ROWS)
    opening = f"With nothing taken out, the {money} is {number(whole)}"
    if base["shortage"] > NOISE:
        opening += f", and {number(base['shortage'])} of {number(base['demand'])} units go unserved"
    parts = [prose(f"{opening}."), [*table(rows, range(2, 6)), *rest] if harmful else []]
    return page(study, parts, folder, *_notes(study, len(harmful)))


def _notes(study: Study, harmful: int) -> Iterator[str]:
    yield f"Failures that break the design, or that lose money or demand: {harmful:,} of {len(study.failures):,}."
    if broken := sum(each["breaks"] for each in study.failures):
        yield f"Those that break it, so that no recourse obeys every limit: {broken:,}."
        yield "Their lost demand is the least that it can be."
    yield from how_it_was_kept(study)
    yield "Audited against the data." if study.status == "optimal" else "Some figures are missing or not proven."
