"""Several solutions side by side: a front, or the best few designs."""

from collections.abc import Iterator, Mapping, Sequence

import attrs
import numpy as np

from scndsl.arrays.axes import Floats
from scndsl.diagnostics import counted, listed
from scndsl.report.front import knee_of, losses_of
from scndsl.report.page import charts
from scndsl.report.page.blocks import (
    MOST_FOLDED,
    Block,
    Cell,
    Chart,
    Words,
    amount,
    bars,
    figures,
    shortened,
    spoken,
    table,
)
from scndsl.report.page.decision import fates, noted
from scndsl.report.page.plan import Plan

_MOST_CHANGES = 5


@attrs.frozen(eq=False)
class Front:
    plans: Sequence[Plan]
    names: Sequence[str]  # of the objectives that were optimised, in that order
    values: Floats  # by solution and objective
    losses: Floats  # the same, from 0 at the best to 1 at the worst

    @classmethod
    def of(cls, plans: Sequence[Plan]) -> "Front":
        first = plans[0]
        names = list(first.document.get("optimised") or first.figures["objectives"])
        values = np.array([[plan.figures["objectives"][name] for name in names] for plan in plans])
        return cls(plans, names, values, losses_of(values * [-1 if first.maximises(name) else 1 for name in names]))

    @property
    def knee(self) -> int | None:
        return knee_of(self.losses)

    def title(self, objective: int) -> str:
        name = self.names[objective]
        return f"{spoken(name)} ({'higher' if self.plans[0].maximises(name) else 'lower'} is better)"

    def hover(self) -> list[list[str]]:
        return [
            [f"Design {n}", *(f"{spoken(name)}: {amount(value)}" for name, value in zip(self.names, row, strict=True))]
            for n, row in enumerate(self.values, 1)
        ]


def trade_off(front: Front) -> Iterator[Block]:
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
    yield Words(f"None of them beats another in every respect. {proof}. They range in {ranges}.")
    yield _scatter(front) if len(front.names) in (2, 3) else _parallel(front)
    yield from _listing(front, "Change from the row above", [None, *front.plans[:-1]])


def runners_up(front: Front) -> Iterator[Block]:
    found, lists = front.plans[0].document["alternatives"], {"in_all": "All of them open", "in_none": "None opens"}
    said = [f"These are the best {len(front.plans):,} designs found that differ in their sites."]
    said += ["There is no other."] * found["no_more"]
    said += [f"{words} {listed(each['id'] for each in found[key])}." for key, words in lists.items() if found[key]]
    yield Words(" ".join(said))
    behind = np.abs(front.values[:, 0] - front.values[0, 0]).tolist()[:MOST_FOLDED]
    more = [("Behind by", figures(behind)), ("", bars(behind))]
    yield from _listing(front, "Change from the best", [None, *[front.plans[0]] * (len(front.plans) - 1)], more)


def _listing(
    front: Front, heading: str, before: Sequence[Plan | None], more: Sequence[tuple[str, list[Cell]]] = ()
) -> Iterator[Block]:
    plans = front.plans[:MOST_FOLDED]
    designs = {
        each: {(site.echelon, site.id): site.note(each.labels("period")) for site in fates(each) if site.spells}
        for each in plans
    }
    changes = [_changes(designs[old] if old else None, designs[new]) for old, new in zip(before, plans, strict=False)]
    columns = [
        ("Design", [Cell(f"Design {n + 1}", design=n) for n in range(len(plans))]),
        *((spoken(name), figures(front.values[: len(plans), n].tolist())) for n, name in enumerate(front.names)),
        *more,
        *[(heading, [Cell(each, kind="aside") for each in changes])] * any(designs.values()),
    ]
    yield from shortened(table(columns), len(front.plans), "designs", "result.json")


def _changes(old: Mapping[tuple[str, str], str] | None, new: Mapping[tuple[str, str], str]) -> str:
    """Each has a note for every site that it opens."""
    was = old or {}
    parts = (
        ("opens" if old is None else "adds", [noted(site[1], note) for site, note in new.items() if site not in was]),
        ("drops", [site[1] for site in was if site not in new]),
        ("changes", [noted(site[1], note) for site, note in new.items() if was.get(site, note) != note]),
    )
    said = "; ".join(f"{verb} {listed(sites, _MOST_CHANGES)}" for verb, sites in parts if sites)
    return said[:1].upper() + said[1:] or ("Opens nothing" if old is None else "The same sites")


def _scatter(front: Front) -> Chart:
    marker: charts.Spec = {"color": charts.NAVY, "size": 11, "line": {"color": "white", "width": 1}}
    title = "Choose a point to see its design"
    if len(front.names) == 3:
        third = front.values[:, 2]
        scale = {"title": {"text": charts.short(spoken(front.names[2])), "side": "right"}, "thickness": 10}
        marker |= {
            "color": third.tolist(),
            "colorscale": [[0, charts.PALE], [1, charts.NAVY]],
            "colorbar": {**scale, "outlinewidth": 0},
            "size": (9 + 11 * losses_of(third[:, None])[:, 0]).tolist(),
            "line": {"color": charts.NAVY, "width": 1},
            "opacity": 1,
        }
        title += f". Larger and darker points have more {spoken(front.names[2]).lower()}"
    x, y = front.values[:, :2].T.tolist()
    points = {"x": x, "y": y, "mode": "markers", "marker": marker, "customdata": list(range(len(x)))}
    layout = {"xaxis": charts.axis(front.title(0)), "yaxis": charts.axis(front.title(1)), "height": 420}
    return Chart(title, [points | charts.hover(*front.hover())], layout)


def _parallel(front: Front) -> Chart:
    """One line for each design, in one trace. plotly's own kind needs WebGL, and its lines cannot be chosen."""
    count, width = front.values.shape
    heights = [[*row, None] for row in (1 - front.losses).round(4).tolist()]
    lines = {
        "x": [*range(width), None] * count,
        "y": [each for row in heights for each in row],
        "mode": "lines+markers",
        "line": {"color": "rgba(31,78,121,0.35)", "width": 1.2},
        "marker": {"color": charts.NAVY, "size": 6},
        "customdata": np.repeat(np.arange(count), width + 1).tolist(),
    }
    ends = [
        {
            "x": n,
            "y": y,
            "yshift": shift,
            "text": amount(front.values[pick(front.losses[:, n]), n]),
            "showarrow": False,
        }
        for n in range(width)
        for y, shift, pick in ((1, 20, np.argmin), (0, -20, np.argmax))
    ]
    across = charts.labelled(list(map(spoken, front.names)), most=width) | {"showgrid": True, "showline": False}
    up = {"tickvals": [0, 1], "ticktext": ["Worst", "Best"], "range": [-0.12, 1.12], "zeroline": False}
    layout = {"xaxis": {**across, "range": [-0.4, width - 0.6]}, "yaxis": up, "annotations": ends, "height": 420}
    notes = charts.hover(*(each for each in front.hover() for _ in range(width + 1)))
    return Chart("Each line is a design. Choose one of its points to see it", [lines | notes], layout)
