"""The record of a run: its messages, why it has no answer, and what made it."""

from collections.abc import Iterator, Mapping, Sequence
from pathlib import PurePath
from typing import Any

from scndsl.diagnostics import counted
from scndsl.report.diagnostics import with_place
from scndsl.report.page.blocks import (
    MOST_FOLDED,
    Block,
    Cell,
    Items,
    Words,
    arrows,
    share,
    shortened,
    summarised,
    table,
)
from scndsl.report.summary import ENDINGS
from scndsl.report.text import duration
from scndsl.results.saved import Saved

_MOST_MESSAGES = 20


def messages(found: Sequence[Mapping[str, Any]]) -> Iterator[Block]:
    if found:
        yield Items([with_place(each, PurePath(each.get("file") or "").name) for each in found[:_MOST_MESSAGES]])
    if len(found) > _MOST_MESSAGES:
        yield summarised(f"{len(found) - _MOST_MESSAGES:,} more are in result.json.")


def no_answer(saved: Saved) -> Iterator[Block]:
    document = saved.document
    is_given = document["status"] == "infeasible" and document.get("study") in ("evaluate", "stress")
    ending = ENDINGS.get(document["status"], "There is nothing to show.")
    yield Words("This design cannot obey every limit and constraint." if is_given else ending, "lead")
    yield from messages([*document.get("explanation", ()), *document.get("errors", ())])
    if (scenarios := saved.tables.get("infeasible.csv")) is not None and not scenarios.is_empty():
        rows = scenarios.sort("probability", descending=True, maintain_order=True).head(MOST_FOLDED)
        down = [("Down", [Cell(arrows(each or "nothing")) for each in rows["down"]])] * rows["down"].is_not_null().any()
        whole = table([("Scenario", rows["scenario"]), ("Probability", list(map(share, rows["probability"]))), *down])
        yield from shortened(whole, scenarios.height, "scenarios", "infeasible.csv")


def variant(document: Mapping[str, Any]) -> str:
    parts = [*(f"case {each}" for each in document.get("cases") or ()), *(document.get("set") or ())]
    return f"With {'; '.join(parts)}" if parts else ""


def sources(document: Mapping[str, Any]) -> Iterator[Block]:
    """Files are named without their folders, since the page may be mailed."""
    said = [f"Made by scndsl {document.get('versions', {}).get('scndsl', '')}".strip()]
    if document.get("spec"):
        said[0] += f" from {PurePath(document['spec']).name}"
    if document.get("data"):
        said[0] += f", with the data in {PurePath(document['data']).name}"
    if (size := document.get("size")) and document.get("backend"):
        model = f"{counted(size['variables'], 'variable')} and {counted(size['constraints'], 'constraint')}"
        said.append(
            f"The back-end {document['backend']} took {duration(sum(document['seconds'].values()))} over {model}"
        )
    yield Words(f"{'. '.join(said)}.", "aside")
    if inputs := document.get("inputs"):
        names = [PurePath(each).name for each in inputs]
        yield table([("File", names), ("SHA-256", inputs.values())], folded="The files that were read")
