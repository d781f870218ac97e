"""A stress test: what each failure would cost a design, worst first."""

from collections.abc import Iterator, Sequence

from scndsl.diagnostics import listed
from scndsl.report.decision import TRACE
from scndsl.report.page import record
from scndsl.report.page.blocks import (
    MOST_FOLDED,
    Block,
    Cell,
    Section,
    Tile,
    Tiles,
    Words,
    amount,
    arrows,
    bars,
    figure,
    figures,
    shortened,
    spoken,
    table,
)
from scndsl.report.studies.cells import Row
from scndsl.report.text import quantity
from scndsl.results.saved import Saved

_MOST_LANES = 2  # in a sentence


def sections(saved: Saved) -> Iterator[Section]:
    document = saved.document
    failures, by, base = document.get("failures"), document.get("ranked_by", ""), document.get("base")
    if not failures or not base:
        yield Section("The outcome", record.no_answer(saved))
        return
    least = TRACE * max(1.0, abs(base["cost"] or 0))
    breaking, others = ([each for each in failures if each["breaks"] == breaks] for breaks in (True, False))
    harmful = [each for each in others if (each[by] or 0) > least or (each["lost_demand"] or 0) > TRACE]
    said = [f"The design cannot meet its commitments if it loses {_any_of(breaking)}."] if breaking else []
    said += [_harm(each, by, bool(breaking)) for each in harmful[:1]]
    tiles = [
        Tile("Cost", figure(base["cost"]), "with nothing taken out"),
        Tile("Failures tried", figure(len(failures)), "one site or lane at a time"),
        Tile("Cannot be coped with", figure(len(breaking))),
        Tile("Cost nothing", figure(len(failures) - len(breaking) - len(harmful)), "in money or in demand"),
    ]
    untested = document.get("untested")
    caveats = [f"There was no time to try {untested:,} more, which may be worse."] if untested else []
    caveats += ["Some figures are not proven, and may be too high."] * (
        document["status"] == "feasible" and not untested
    )
    leads = [Words(each, "lead") for each in said or ["No single failure adds cost or loses demand."]]
    yield Section("The weakest points", [*leads, Tiles(tiles), *(Words(each, "sure") for each in caveats)])
    yield Section("Failures that it cannot cope with", _ranked(breaking, ["lost_demand"]))
    yield Section(f"{'Other failures' if breaking else 'Failures'}, worst first", _ranked(others, [by, "lost_demand"]))


def _any_of(failures: Sequence[Row]) -> str:
    sites, lanes = ([each["what"] for each in failures if each["kind"] == kind] for kind in ("site", "lane"))
    if len(lanes) > _MOST_LANES:
        return listed([*sites, f"any of {len(lanes):,} lanes"], joint="or")
    return listed([*sites, *(f"the lane {arrows(each)}" for each in lanes)], joint="or")


def _ranked(failures: Sequence[Row], keys: Sequence[str]) -> Iterator[Block]:
    if shown := failures[:MOST_FOLDED]:
        columns = [
            ("Taken out", [Cell(arrows(each["what"]) if each["kind"] == "lane" else each["what"]) for each in shown]),
            ("Among", [Cell(arrows(each["group"]), kind="aside") for each in shown]),
            *((spoken(key), figures(each[key] for each in shown)) for key in keys),
            ("", bars(each[keys[0]] for each in shown)),
        ]
        yield from shortened(table(columns), len(failures), "failures", "failures.csv")


def _harm(failure: Row, by: str, is_after_others: bool) -> str:
    harm = failure[by] or 0  # below 0 where demand that is lost costs less than serving it did
    noun, rises = ("cost", harm >= 0) if by == "added_cost" else ("profit", harm < 0)
    money = f"add {amount(abs(harm))} to the {noun}" if rises else f"take {amount(abs(harm))} from the {noun}"
    lost = failure["lost_demand"] or 0
    demand = f" and leave {quantity(lost)} more units of demand unmet" if lost > TRACE else ""
    losing = "Of the rest, losing" if is_after_others else "Losing"
    return f"{losing} {_any_of([failure])} hurts most: it would {money}{demand}."
