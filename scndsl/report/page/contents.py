"""Which sections a report has, and in what order."""

from collections.abc import Sequence
from pathlib import PurePath

import attrs
import numpy as np

from scndsl.report.page import algorithms, choices, costs, designs, operations, record, risk, what_ifs
from scndsl.report.page.blocks import MOST_FOLDED, MOST_ROWS, Page, Section, Words, filled, spoken, summarised
from scndsl.report.page.decision import decision, sureness
from scndsl.report.page.network import ROOM, Ground, network
from scndsl.report.page.plan import Plan, is_numbered, plans_of
from scndsl.results.saved import Saved

_STUDIES = {
    "stress": ("Stress test", designs.stress),
    "value": ("The value of planning for uncertainty", designs.value),
    "sweep": ("What if", what_ifs.sweep),
    "compare": ("Comparison", what_ifs.compare),
    "tune": ("Tuning", algorithms.tune),
    "race": ("A race of algorithms", algorithms.race),
}


def summary_of(saved: Saved) -> Page:
    """The opening alone, and what it costs."""
    plans = plans_of(saved)
    page = _opening(saved, plans)
    shown = plans[page.chosen : page.chosen + 1]
    more = [_decision(each, f"Design {page.chosen + 1:,}") for each in shown if "complete" in saved.document]
    more += [Section("What it costs", costs.by_line(each)) for each in shown]
    return attrs.evolve(page, sections=[*page.sections, *filled(*more), *page.closing], closing=())


def page_of(saved: Saved, most_in_full: int) -> Page:
    """At most `most_in_full` solutions, and the one that is chosen, have every picture."""
    plans = plans_of(saved)
    page = _opening(saved, plans)
    closing = [*filled(Section("How the answer was found", record.convergence(saved))), *page.closing]
    if not plans:
        return attrs.evolve(page, closing=closing)

    ground = Ground.of(plans)
    spaced = np.linspace(0, len(plans) - 1, min(len(plans), most_in_full)).round().astype(int)
    in_full = sorted({*spaced.tolist(), page.chosen})
    page = attrs.evolve(page, closing=closing, places=ground.places([plans[n] for n in in_full]) if ground else None)
    if not is_numbered(saved):
        return attrs.evolve(page, sections=[*page.sections, *_details(plans[0], ground, 1)])

    def design(n: int) -> list[Section]:
        opening = Section(f"Design {n + 1:,} of {len(plans):,}", decision(plans[n]))
        if n in in_full:
            return [opening, *_details(plans[n], ground, len(in_full))]
        note = summarised(f"only {len(in_full)} of the designs have pictures. This one's detail is in the tables.")
        return [attrs.evolve(opening, blocks=[*opening.blocks, note])]

    return attrs.evolve(page, designs=[design(n) for n in range(len(plans))])


def _opening(saved: Saved, plans: Sequence[Plan]) -> Page:
    document, chosen = saved.document, 0
    if document.get("study") in _STUDIES:
        kind, sections_of = _STUDIES[document["study"]]
        stopped = [Words("The study was interrupted, so this is only a part of it.", "sure")]
        sections = filled(*sections_of(saved), Section("Unfinished", stopped * document.get("interrupted", False)))
    elif not plans:
        kind, sections = "No answer", [Section("The outcome", record.no_answer(saved))]
    elif "complete" in document:
        front = choices.Front.of(plans)
        blocks = [*choices.trade_off(front), Words(" ".join(sureness(plans[0])), "aside")]
        kind, sections, chosen = "Trade-offs", [Section("The choice", blocks)], front.knee or 0
    elif "study" in document:
        kind, sections = "A design under test", [_decision(plans[0], "The design")]
    else:
        kind, sections = "Network design" if plans[0].has("sites") else "Plan", [_decision(plans[0], "The decision")]
        if is_numbered(saved):
            sections.append(Section("The runners-up", choices.runners_up(choices.Front.of(plans))))
    title = document.get("title") or document.get("model", {}).get("title")
    file = PurePath(document.get("spec") or "")
    closing = filled(
        Section("Warnings", record.messages(document.get("warnings", ()))),
        Section("About this report", record.sources(document)),
    )
    title = title or (spoken(file.stem) if file.suffix else kind)
    return Page(
        title=title, kind=kind, variant=record.variant(document), sections=sections, chosen=chosen, closing=closing
    )


def _decision(plan: Plan, title: str) -> Section:
    return Section(title, [*decision(plan), Words(" ".join(sureness(plan)), "sure")])


def _details(plan: Plan, ground: Ground | None, sharing: int) -> list[Section]:
    """`sharing` is how many solutions the page has room for."""
    most = max(MOST_ROWS, MOST_FOLDED // sharing)
    return filled(
        Section("The network", [*network(plan, ground, ROOM // sharing), *operations.open_sites(plan, most)]),
        Section("When sites are open", operations.timeline(plan, most)),
        Section("What it costs", [*costs.by_line(plan), *costs.by_period(plan)]),
        Section("What could go wrong", risk.across_scenarios(plan)),
        Section("Use of capacity", operations.capacity(plan, most)),
        Section("Cost to serve", costs.to_serve(plan, most)),
        Section("Other decisions and figures", operations.variables(plan, most)),
    )
