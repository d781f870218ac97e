"""Which sections a report has, and in what order."""

from collections.abc import Iterator, Sequence
from pathlib import PurePath

import attrs
import numpy as np

from scndsl.report.page import choices, costs, operations, record, risk
from scndsl.report.page.blocks import MOST_FOLDED, MOST_ROWS, Block, Page, Section, Words, filled, spoken, summarised
from scndsl.report.page.decision import decision, sureness
from scndsl.report.page.network import MOST_ROWS as MOST_NETWORK_ROWS
from scndsl.report.page.network import Ground, network
from scndsl.report.page.plan import Plan, is_numbered, plans_of
from scndsl.report.page.studies import study_sections
from scndsl.report.summary import ENDINGS
from scndsl.results.saved import Saved

MOST_IN_FULL = 60  # solutions with every picture


def summary_of(saved: Saved) -> Page:
    """The opening alone, and what it costs."""
    plans = plans_of(saved)
    page = _opening(saved, plans)
    shown = plans[page.chosen : page.chosen + 1]
    more = [_decision(each, f"Design {page.chosen + 1:,}") for each in shown if "complete" in saved.document]
    more += [Section("What it costs", costs.by_line(each)) for each in shown]
    return attrs.evolve(page, sections=[*page.sections, *filled(*more), *page.closing], closing=())


def page_of(saved: Saved) -> Page:
    plans = plans_of(saved)
    page = _opening(saved, plans)
    closing = [*filled(Section("How the answer was found", record.convergence(saved))), *page.closing]
    if not plans:
        return attrs.evolve(page, closing=closing)

    ground = Ground.of(plans)
    spaced = np.linspace(0, len(plans) - 1, min(len(plans), MOST_IN_FULL)).round().astype(int)
    in_full = sorted({*spaced.tolist(), page.chosen})
    page = attrs.evolve(page, closing=closing, places=ground and ground.places([plans[n] for n in in_full]))
    if not is_numbered(saved):
        return attrs.evolve(page, sections=[*page.sections, *_details(plans[0], ground, 1)])

    def design(n: int) -> list[Section]:
        opening = Section(f"Design {n + 1:,} of {len(plans):,}", decision(plans[n]))
        if n in in_full:
            return [opening, *_details(plans[n], ground, len(in_full))]
        note = summarised(f"only {len(in_full)} of the designs have pictures. This one's detail is in the tables.")
        return [opening, Section("What it costs", [*costs.by_line(plans[n]), note])]

    return attrs.evolve(page, designs=[design(n) for n in range(len(plans))])


def _opening(saved: Saved, plans: Sequence[Plan]) -> Page:
    document, chosen = saved.document, 0
    if "study" in document:
        kind, sections = spoken(document["study"]), study_sections(saved)
    elif not plans:
        kind, sections = "No answer", [Section("The outcome", _no_answer(saved))]
    elif "complete" in document:
        front = choices.Front.of(plans)
        blocks = [*choices.trade_off(front), Words(" ".join(sureness(plans[0])), "aside")]
        kind, sections, chosen = "Trade-offs", [Section("The choice", blocks)], front.knee or 0
    else:
        kind, sections = "Network design" if plans[0].has("sites") else "Plan", [_decision(plans[0], "The decision")]
        if is_numbered(saved):
            sections.append(Section("The runners-up", choices.runners_up(choices.Front.of(plans))))
    title = document.get("title") or document.get("model", {}).get("title")
    file = PurePath(document.get("spec") or "")
    closing = filled(
        Section("Warnings about the input", record.messages(document.get("warnings", ()))),
        Section("About this report", record.sources(document)),
    )
    title = title or (spoken(file.stem) if file.suffix else kind)
    return Page(title=title, kind=kind, sections=sections, chosen=chosen, closing=closing)


def _decision(plan: Plan, title: str) -> Section:
    return Section(title, [*decision(plan), Words(" ".join(sureness(plan)), "sure")])


def _no_answer(saved: Saved) -> Iterator[Block]:
    yield Words(ENDINGS[saved.document["status"]], "lead")
    yield from record.messages([*saved.document.get("explanation", ()), *saved.document.get("errors", ())])


def _details(plan: Plan, ground: Ground | None, sharing: int) -> list[Section]:
    """`sharing` is how many solutions the page has room for."""
    most = max(MOST_ROWS, MOST_FOLDED // sharing)
    return filled(
        Section("The network", network(plan, ground, MOST_NETWORK_ROWS // sharing)),
        Section("When sites are open", operations.timeline(plan, most)),
        Section("What it costs", [*costs.by_line(plan), *costs.by_period(plan)]),
        Section("What could go wrong", risk.across_scenarios(plan)),
        Section("Use of capacity", operations.capacity(plan, most)),
        Section("Cost to serve", costs.to_serve(plan, most)),
        Section("Other decisions and figures", operations.variables(plan, most)),
    )
