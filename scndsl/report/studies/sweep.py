"""A sweep in the terminal: a row for each run, and then what each design is."""

from collections.abc import Iterator, Sequence
from pathlib import Path

from scndsl.diagnostics import counted
from scndsl.report.studies.cells import Row, figure, name, page, prose, share, signed
from scndsl.report.text import WIDTH, clipped, fitted, percent, table
from scndsl.studies.openings import SITE
from scndsl.studies.study import Study

_SAME = 1e-9  # as a share of the base
_MOST_REASONS = 3


def render(study: Study, folder: Path | None) -> str:
    runs: list[Row] = [study.base, *study.runs]
    return page(
        study, [_table(study, runs), list(_designs(study, runs)), list(_reasons(runs))], folder, *_notes(runs, folder)
    )


def _table(study: Study, runs: Sequence[Row]) -> list[str]:
    objectives = list(dict.fromkeys(each for run in runs for each in run["objectives"]))
    has_fronts, has_designs = any(map(_is_front, runs)), any(run["design"] for run in runs)
    figures = [cell for each in objectives for cell in (name(each), "Change", "")[: 3 if len(objectives) == 1 else 2]]
    head, *labels = _labels(study, runs)
    rows = [[*head, *figures, *["Points"] * has_fronts, *["Design"] * has_designs, ""]]
    for label, run in zip(labels, runs, strict=True):
        cells = []
        for each in objectives:
            change = None if run is runs[0] else run["changes"].get(each)
            base = runs[0]["objectives"].get(each)
            change = 0.0 if change is not None and abs(change) <= _SAME * abs(base) else change
            relative = signed(change / abs(base), percent) if change is not None and base else ""
            cells.append(figure(run["objectives"].get(each)))
            cells += [signed(change), relative] if len(objectives) == 1 else [relative or signed(change)]
        design = f"{run['design'] or ''}{' *' if run['flips'] else ''}"
        rows.append([*label, *cells, *[str(run["points"] or "")] * has_fronts, *[design] * has_designs, _state(run)])
    return table(rows, range(len(head), len(head) + len(figures) + has_fronts))


def _labels(study: Study, runs: Sequence[Row]) -> list[list[str]]:
    """With a heading. A grid, or a line too long to repeat, has a column for each thing that varies."""
    count = len(study.varied)
    if count < 2 and all(name(run["label"]) == run["label"] for run in runs):
        return [["Run"], *([run["label"]] for run in runs)]
    rows = [["Run", *study.tables["sweep"].columns[2 : 2 + count]]]
    rows += [[run["case"] or "", *run["values"]] if run["values"] else [run["label"], *[""] * count] for run in runs]
    return [[name(cell) for cell in row] for row in rows]


def _is_front(run: Row) -> bool:
    return bool(run["points"]) and "complete" in run["result"] and "alternatives" not in run["result"]


def _state(run: Row) -> str:
    if run["status"] != "feasible":
        return {"optimal": "", "error": "failed"}.get(run["status"], run["status"].replace("_", " "))
    # A gap is that of one objective in one solution. Later objectives, or other points, may be what is unproven.
    gap = run["result"]["solutions"][0]["gap"]
    return f"gap {share(gap)}" if gap and not _is_front(run) else "not proven"


def _designs(study: Study, runs: Sequence[Row]) -> Iterator[str]:
    """Each against the base's, or whole where the base has none."""
    first = {run["design"]: run for run in reversed(runs) if run["design"]}
    if len(first) == 1:
        yield "The same sites and lanes are open in every run that has an answer."
        return
    for design in dict.fromkeys(run["design"] for run in runs if run["design"]):
        run = first[design]
        lists = {"opens": run["opened"], "closes": run["closed"], "changes the build or timing of": run["altered"]}
        if runs[0]["design"] is None:
            sites = study.tables["designs"].filter(label=run["label"]).unique(SITE, maintain_order=True)
            lists = {"has": sites["id"].to_list()}
        lists = {verb: sites for verb, sites in lists.items() if sites}
        room = (WIDTH - len(design) - sum(len(verb) + 3 for verb in lists)) // max(len(lists), 1)
        changes = "; ".join(f"{verb} {fitted(sites, len(sites), room)}" for verb, sites in lists.items())
        lanes = f"has the base's sites, and differs in {counted(run['lanes_changed'] or 0, 'lane')}"
        yield clipped(f"{design} {'is the design of the base' if run is runs[0] else changes or lanes}")
    if any(run["flips"] for run in runs):
        yield f"* The design flips here, from that of {'the value before' if study.varied else 'the base'}."


def _reasons(runs: Sequence[Row]) -> Iterator[str]:
    explained = [run for run in runs if run["result"] and run["result"].get("explanation")]
    for run in explained[:_MOST_REASONS]:
        yield from prose(f"{name(run['label'])} is {run['status']}.", run["result"]["explanation"][0]["message"])


def _notes(runs: Sequence[Row], folder: Path | None) -> Iterator[str]:
    if any(map(_is_front, runs)):
        yield "A front is shown by the best value of each objective, and by all that is open in any of its points."
    if reused := sum(run["reused"] for run in runs):
        yield f"{counted(reused, 'run')} reused."
    if any(run["status"] == "not_run" for run in runs) and folder is not None and folder.is_dir():
        yield "Give the same command again to go on."
