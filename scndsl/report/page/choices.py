"""Several solutions side by side: a front, or the best few designs."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise

import numpy as np

from scndsl.diagnostics import counted, listed
from scndsl.report.page.blocks import (
    MOST_ROWS,
    Block,
    Cell,
    Table,
    Words,
    amount,
    bars,
    figures,
    shortened,
    spoken,
    table,
)
from scndsl.report.page.fates import fates, spells_in_words
from scndsl.report.page.front import Front
from scndsl.report.page.front_chart import front_chart
from scndsl.report.spells import noted

_Opened = Mapping[tuple[str, str], str]  # for each open site's echelon and id, its builds in words
_MOST_CHANGES = 5


def trade_off(front: Front, described: Sequence[int], pictured: Sequence[int]) -> Iterator[Block]:
    count, knee, goals = len(front.plans), front.knee, listed(spoken(name).lower() for name in front.names)
    is_complete = front.plans[0].document.get("complete")
    proof = "It is proven that there is no other" if is_complete else "There may be others"
    if count == 1:
        yield Words(f"One design was found that no other beats on {goals}.", "lead")
        yield Words(f"{proof}.")
        return
    advice = "None is a clearly better compromise than the extremes."
    advice = advice if knee is None else f"Design {knee + 1:,} is the most even compromise."
    yield Words(f"{counted(count, 'design')} trade off {goals}. {advice}", "lead")
    ranges = listed(
        f"{spoken(name).lower()} from {amount(column.min())} to {amount(column.max())}"
        for name, column in zip(front.names, front.values.T, strict=True)
    )
    yield Words(f"They range in {ranges}. None of them beats another in every respect. {proof}.")
    yield from front_chart(front, described)

    opened = _opened(front, described)
    in_view = front.spread(pictured if len(pictured) >= MOST_ROWS else described, MOST_ROWS)

    def listing(rows: Sequence[int], folded: str = "") -> Table:
        steps = [_changes(None, opened[rows[0]]), *(_changes(opened[old], opened[new]) for old, new in pairwise(rows))]
        told = [("Change from the row above", steps)] * any(opened.values())
        return table([*_objectives(front, rows), *told], folded=folded)

    yield listing(in_view)
    if len(described) > len(in_view):
        yield listing(described, f"{'All' if len(described) == count else 'A list of'} {len(described):,} designs")


def runners_up(front: Front, described: Sequence[int]) -> Iterator[Block]:
    found, lists = front.plans[0].document["alternatives"], {"in_all": "All of them open", "in_none": "None opens"}
    said = [f"These are the best {len(front.plans):,} designs found that differ in their sites."]
    said += ["There is no other."] * found["no_more"]
    said += [f"{words} {listed(each['id'] for each in found[key])}." for key, words in lists.items() if found[key]]
    yield Words(" ".join(said))

    opened = _opened(front, described)
    behind = np.abs(front.values[described, 0] - front.values[0, 0]).tolist()
    told = [("Change from the best", [_changes(opened[0] if n else None, opened[n]) for n in described])]
    columns = [*_objectives(front, described), ("Behind by", figures(behind)), ("", bars(behind))]
    yield from shortened(table(columns + told * any(opened.values())), len(front.plans), "designs", "alternatives.csv")


def _objectives(front: Front, rows: Sequence[int]) -> list[tuple[str, list[Cell]]]:
    return [
        ("Design", [Cell(f"Design {n + 1:,}", design=n) for n in rows]),
        *((spoken(name), figures(front.values[rows, n].tolist())) for n, name in enumerate(front.names)),
    ]


def _opened(front: Front, solutions: Sequence[int]) -> dict[int, _Opened]:
    periods = front.plans[0].labels("period")
    return {
        n: {
            (each.echelon, each.id): spells_in_words(each.spells, periods)
            for each in fates(front.plans[n])
            if each.spells
        }
        for n in solutions
    }


def _changes(old: _Opened | None, new: _Opened) -> Cell:
    was = old or {}
    parts = (
        ("opens" if old is None else "adds", [noted(site[1], note) for site, note in new.items() if site not in was]),
        ("drops", [site[1] for site in was if site not in new]),
        ("changes", [noted(site[1], note) for site, note in new.items() if was.get(site, note) != note]),
    )
    said = "; ".join(f"{verb} {listed(sites, _MOST_CHANGES)}" for verb, sites in parts if sites)
    return Cell(said[:1].upper() + said[1:] or ("Opens nothing" if old is None else "The same sites"), kind="aside")
