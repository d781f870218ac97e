"""What planning for uncertainty is worth, in the terminal: each figure, with its meaning under it."""

import textwrap
from pathlib import Path

from scndsl.report.studies.cells import figure, page
from scndsl.report.studies.evaluate import no_answer
from scndsl.report.text import WIDTH, safe, table
from scndsl.studies.study import Study

_HEADINGS = {
    "stochastic": "Stochastic optimum",
    "wait_and_see": "Wait and see",
    "mean_design": "Design for the mean",
    "failure_blind_design": "Design that ignores failure",
    "evpi": "Value of perfect information (EVPI)",
    "vss": "Value of the stochastic solution (VSS)",
    "optimality_gap": "Gap to the true optimum, at most",
}


def render(study: Study, folder: Path | None) -> str:
    if "meanings" not in study.figures:
        return page(study, no_answer(study), folder)
    rows = study.tables["value"].rows()
    heads = table([[_HEADINGS[name], figure(value) or "none"] for name, value, _ in rows], range(1, 2))
    lines = [
        line
        for head, (_, _, meaning) in zip(heads, rows, strict=True)
        for line in (head, *textwrap.wrap(safe(meaning), WIDTH, initial_indent="  ", subsequent_indent="  "))
    ]
    is_sampled = "optimality_gap" in study.figures
    return page(
        study,
        [lines],
        folder,
        "The first six hold for the spec's own sample." * is_sampled,
        "Audited against the data.",
    )
