"""Which sections a report has, and in what order."""

from collections.abc import Sequence
from pathlib import PurePath
from typing import NamedTuple

import attrs

from scndsl.report.page import choices, compare, costs, operations, race, record, risk, stress, sweep, tune, value
from scndsl.report.page.blocks import MOST_FOLDED, MOST_ROWS, Page, Section, Words, filled, spoken, summarised
from scndsl.report.page.convergence import convergence
from scndsl.report.page.decision import decision
from scndsl.report.page.front import Front
from scndsl.report.page.network import ROOM, Ground, network
from scndsl.report.page.plan import Plan, is_numbered, plans_of
from scndsl.report.page.sureness import sureness
from scndsl.results.saved import Saved


class Detail(NamedTuple):
    """Of how many solutions a page tells the decision, and how many of those have every picture."""

    described: int
    pictured: int


DETAILS = (Detail(200, 60), Detail(200, 12), Detail(40, 3))  # from the fullest page to the smallest
_STUDIES = {
    "stress": ("Stress test", stress.sections),
    "value": ("The value of planning for uncertainty", value.sections),
    "sweep": ("What if", sweep.sections),
    "compare": ("Comparison", compare.sections),
    "tune": ("Tuning", tune.sections),
    "race": ("A race of algorithms", race.sections),
}


def summary_of(saved: Saved) -> Page:
    """The opening alone, and what it costs."""
    plans = plans_of(saved)
    page = _opening(saved, plans, *_picked(plans, DETAILS[0]))
    shown = plans[page.chosen : page.chosen + 1]
    more = [Section(f"Design {page.chosen + 1:,}", decision(each)) for each in shown if "complete" in saved.document]
    more += [Section("What it costs", costs.by_line(each)) for each in shown]
    return attrs.evolve(page, sections=[*page.sections, *filled(*more), *page.closing], closing=())


def page_of(saved: Saved, detail: Detail) -> Page:
    plans = plans_of(saved)
    described, pictured = _picked(plans, detail)
    page = _opening(saved, plans, described, pictured)
    closing = [*filled(Section("How the answer was found", convergence(saved))), *page.closing]
    if not plans:
        return attrs.evolve(page, closing=closing)

    ground = Ground.of(plans)
    page = attrs.evolve(page, closing=closing, places=ground.places([plans[n] for n in pictured]) if ground else None)
    if not is_numbered(saved):
        return attrs.evolve(page, sections=[*page.sections, *_details(plans[0], ground, 1)])

    def design(n: int) -> list[Section]:
        opening = Section(f"Design {n + 1:,} of {len(plans):,}", decision(plans[n]))
        if n in pictured:
            return [opening, *_details(plans[n], ground, len(pictured))]
        nearest = min(pictured, key=lambda each: abs(each - n))
        note = summarised(
            f"only {len(pictured)} of the designs have pictures, and the nearest is design {nearest + 1:,}. "
            "This one's detail is in the tables."
        )
        return [attrs.evolve(opening, blocks=[*opening.blocks, note])]

    return attrs.evolve(page, designs={n: design(n) for n in described})


def _picked(plans: Sequence[Plan], detail: Detail) -> tuple[list[int], list[int]]:
    """The solutions that are described, and those of them that are pictured."""
    every = list(range(len(plans)))
    if len(plans) <= detail.pictured:
        return every, every
    front = Front.of(plans)
    described = front.spread(every, detail.described)
    return described, front.spread(described, detail.pictured)


def _opening(saved: Saved, plans: Sequence[Plan], described: Sequence[int], pictured: Sequence[int]) -> Page:
    document, chosen = saved.document, 0
    if document.get("study") in _STUDIES:
        kind, sections_of = _STUDIES[document["study"]]
        stopped = [Words("The study was interrupted, so this is only a part of it.", "sure")]
        sections = filled(*sections_of(saved), Section("Unfinished", stopped * document.get("interrupted", False)))
    elif not plans:
        kind, sections = "No answer", [Section("The outcome", record.no_answer(saved))]
    elif "complete" in document:
        front = Front.of(plans)
        blocks = [*choices.trade_off(front, described, pictured), Words(" ".join(sureness(plans[0])), "aside")]
        kind, sections, chosen = "Trade-offs", [Section("The choice", blocks)], front.knee or 0
    elif "study" in document:
        kind, sections = "A design under test", [_decision(plans[0], "The design")]
    else:
        kind, sections = "Network design" if plans[0].has("sites") else "Plan", [_decision(plans[0], "The decision")]
        if is_numbered(saved):
            sections.append(Section("The runners-up", choices.runners_up(Front.of(plans), described)))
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
