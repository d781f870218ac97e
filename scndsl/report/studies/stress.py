"""A stress test in the terminal: the failures that do the most harm."""

from pathlib import Path

from scndsl.diagnostics import counted
from scndsl.report.studies.cells import figure, name, page, prose, signed
from scndsl.report.studies.evaluate import how_it_was_kept, no_answer
from scndsl.report.text import number, percent, table
from scndsl.studies.study import Study

_MOST_ROWS = 12


def render(study: Study, folder: Path | None) -> str:
    if "base" not in study.figures:
        return page(study, no_answer(study), folder, "Nothing was taken out.")
    base, by_profit = study.base, study.ranked_by == "lost_profit"
    money, whole = ("profit", base["profit"]) if by_profit else ("cost", base["cost"])
    harmful = [each for each in study.failures if each["breaks"] or each[study.ranked_by] or each["lost_demand"]]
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
    short = (
        f", and {number(base['shortage'])} of {number(base['demand'])} units go unserved" if base["shortage"] else ""
    )
    harmless, broken = len(study.failures) - len(harmful), sum(each["breaks"] for each in harmful)
    notes = [
        f"Of {counted(len(study.failures), 'failure')}, {harmless:,} do{'es' * (harmless == 1)} no harm.",
        f"{broken:,} break{'s' * (broken == 1)} the design: no recourse obeys every limit, and the lost demand is the least that it can be."
        * bool(broken),
        *how_it_was_kept(study),
        "Each answer is audited against the data." if study.status == "optimal" else "Some figures are not proven.",
    ]
    parts = [
        prose(f"With nothing taken out, the {money} is {number(whole)}{short}."),
        [*table(rows, range(2, 6)), *rest] * bool(harmful),
    ]
    return page(study, parts, folder, *notes)
