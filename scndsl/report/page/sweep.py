"""A sweep: how the answer and its design move with an input."""

import math
from collections.abc import Iterator, Sequence

from scndsl.diagnostics import counted, listed
from scndsl.report.page import charts
from scndsl.report.page.blocks import (
    MOST_FOLDED,
    Block,
    Cell,
    Chart,
    Items,
    Section,
    Words,
    amount,
    bars,
    changes,
    figures,
    shortened,
    spoken,
    summarised,
    table,
)
from scndsl.report.studies.cells import Row
from scndsl.results.saved import Saved

_MOST_LINES = 6
_MOST_LETTERS = 40  # points of a chart that can each show their design
_MOST_DESIGNS = 26
_STATES = {"optimal": "", "feasible": "not proven", "error": "failed"}


def sections(saved: Saved) -> Iterator[Section]:
    base, runs, varied = (saved.document[key] for key in ("base", "runs", "varied"))
    every = [base, *runs]
    objectives = list(dict.fromkeys(name for run in every for name in run["objectives"]))
    yield Section("What changes", _findings(base, runs, objectives))
    if varied:
        lines = (_sensitivity(base, runs, varied, name, len(objectives) > 1) for name in objectives)
        yield Section("Sensitivity", (block for blocks in lines for block in blocks))

    shown = every[:MOST_FOLDED]
    columns = [("Run", [Cell(run["label"]) for run in shown])]
    columns += [(spoken(name), figures(run["objectives"].get(name) for run in shown)) for name in objectives]
    if any(run["design"] for run in shown):
        columns.append(("Design", [Cell(run["design"] or "") for run in shown]))
    if any(states := [_STATES.get(run["status"], run["status"].replace("_", " ")) for run in shown]):
        columns.append(("", [Cell(each, kind="aside") for each in states]))
    for name in objectives[:1]:
        moves = [None, *(run["changes"].get(name) for run in shown[1:])]
        columns += [(f"Change in {spoken(name).lower()}", changes(moves)), ("", bars(moves))]
    yield Section("Every run", shortened(table(columns), len(every), "runs", "sweep.csv"))
    yield Section("The designs", _designs(base, runs))


def _findings(base: Row, runs: Sequence[Row], objectives: Sequence[str]) -> Iterator[Block]:
    every = [base, *runs]
    designs = {run["design"] for run in every} - {None}
    if len(designs) == 1:
        yield Words("The same sites and lanes are open in every run that has an answer.", "lead")
    elif designs:
        yield Words(f"Which design is best depends on the run: there are {len(designs):,}.", "lead")
    flips = [f"“{run['label']}”" for run in runs if run["flips"]]
    details = [f"The design changes at {listed(flips, 4)}."] * bool(flips)
    for name in objectives:
        known = [run for run in every if run["objectives"].get(name) is not None]
        low, high = (pick(known, key=lambda run: run["objectives"][name]) for pick in (min, max))
        least, most = amount(low["objectives"][name]), amount(high["objectives"][name])
        yield Words(
            f"{spoken(name)} {f'is always {least}' if least == most else f'runs from {least} to {most}'}.", "lead"
        )
        details += [f"{spoken(name)} is lowest at “{low['label']}”, and highest at “{high['label']}”."] * (
            least != most
        )
    if details:
        yield Items(details)
    doubts = [
        f"{count:,} of {counted(len(every), 'run')} {words[count > 1]}."
        for count, words in (
            (sum(not run["objectives"] for run in every), ("has no answer", "have no answer")),
            (sum(run["status"] == "feasible" for run in every), ("is not proven best", "are not proven best")),
        )
        if count
    ]
    if any("complete" in (run["result"] or ()) for run in every):
        doubts.append("A front is shown by the best value of each objective, and by all that any of its points opens.")
    yield Words(" ".join(doubts) or "Every run is proven best, and was checked against the data.", "sure")


def _number(text: str) -> float:
    try:
        return float(text.removesuffix("%"))
    except ValueError:
        return math.nan


def _sensitivity(base: Row, runs: Sequence[Row], varied: Sequence[str], name: str, is_half: bool) -> Iterator[Block]:
    """Along the input with the most values, with a line for each combination of the others."""
    values = [list(dict.fromkeys(run["values"][n] for run in runs)) for n in range(len(varied))]
    along = max(range(len(varied)), key=lambda n: len(values[n]))
    labels, title = (
        values[along],
        varied[along].removesuffix("=").strip() if varied[along].endswith(" =") else varied[along],
    )
    units = {"%" * each.endswith("%") for each in labels}
    is_numeric = len(units) == 1 and all(math.isfinite(_number(each)) for each in labels)
    place = {label: _number(label) if is_numeric else n for n, label in enumerate(labels)}
    lines: dict[str, list[Row]] = {}
    for run in sorted(runs, key=lambda run: place[run["values"][along]]):
        others = (
            f"{head} {own}" for n, (head, own) in enumerate(zip(varied, run["values"], strict=True)) if n != along
        )
        lines.setdefault(", ".join(filter(None, [run["case"], *others])), []).append(run)

    traces = [
        {
            "x": [place[run["values"][along]] for run in own],
            "y": [run["objectives"].get(name) for run in own],
            "mode": "lines+markers+text",
            "text": [(run["design"] or "") * (len(runs) <= _MOST_LETTERS) for run in own],
            "textposition": "top center",
            "cliponaxis": False,
            "name": charts.text(label),
            "showlegend": len(lines) > 1,
            **charts.stroke(n),
            **charts.hover(*([run["label"], figures([run["objectives"].get(name)])[0].text] for run in own)),
        }
        for n, (label, own) in enumerate(list(lines.items())[:_MOST_LINES])
    ]
    if (level := base["objectives"].get(name)) is not None:
        traces.append(charts.level(min(place.values()), max(place.values()), level, "As the spec stands"))
    across = charts.axis(title, ticksuffix=units.pop()) if is_numeric else charts.labelled(labels, title)
    if is_numeric and len(labels) <= charts.MOST_TICKS:
        across["tickvals"] = list(place.values())
    letters = ". Letters name the designs" * any(any(each.get("text", ())) for each in traces)
    yield Chart(f"{spoken(name)}{letters}", traces, {"xaxis": across, "showlegend": True, "height": 380}, is_half)
    if len(lines) > _MOST_LINES:
        yield summarised(f"{_MOST_LINES} of {len(lines):,} lines are drawn. Every run is in sweep.csv.")


def _designs(base: Row, runs: Sequence[Row]) -> Iterator[Block]:
    firsts = {run["design"]: run for run in reversed(runs) if run["design"] not in (None, base["design"])}

    def words(run: Row) -> str:
        lists = {
            "opens": run["opened"],
            "does without": run["closed"],
            "changes the build or timing of": run["altered"],
        }
        sites = "; ".join(f"{verb} {listed(names)}" for verb, names in lists.items() if names)
        return sites or f"has the same sites, and differs in {counted(run['lanes_changed'] or 0, 'lane')}"

    if base["design"] and firsts:
        yield Words(f"The spec as it stands gives design {base['design']}. Compared with it:")
        yield Items([f"Design {each} {words(firsts[each])}." for each in sorted(firsts)[:_MOST_DESIGNS]])
    if len(firsts) > _MOST_DESIGNS:
        yield summarised(f"{len(firsts) - _MOST_DESIGNS:,} more designs are in designs.csv.")
