"""A front's picture: a scatter, or parallel coordinates for more than three objectives."""

from collections.abc import Iterator, Sequence

import numpy as np

from scndsl.report.front import losses_of
from scndsl.report.page import charts
from scndsl.report.page.blocks import Block, Chart, aim, amount, spoken, summarised
from scndsl.report.page.front import Front

_MOST_DRAWN = 10_000  # beyond this a browser is slow, and the eye sees no more
_CROWD = 100  # so many points hide each other, unless they are small
_FAINT = "#b4c5d6"


def front_chart(front: Front, described: Sequence[int]) -> Iterator[Block]:
    """The `described` solutions can be chosen. The others lie faintly behind them."""
    count = len(front.plans)
    drawn = charts.evenly(count, _MOST_DRAWN) if len(described) < count else []
    yield (_scatter if len(front.names) in (2, 3) else _parallel)(front, described, drawn)
    if drawn:
        knee = "" if front.knee is None else " the most even compromise,"
        faint = "The rest" if len(drawn) == count else f"{len(drawn):,}"
        yield summarised(
            f"{len(described):,} of {count:,} designs are described: the best in each objective,{knee} and an even "
            f"spread. {faint} are drawn faintly, and all are in front.csv."
        )


def _notes(front: Front, solution: int) -> list[str]:
    values = zip(front.names, front.values[solution], strict=True)
    return [f"Design {solution + 1:,}", *(f"{spoken(name)}: {amount(value)}" for name, value in values)]


def _scatter(front: Front, described: Sequence[int], faint: Sequence[int]) -> Chart:
    def points(solutions: Sequence[int]) -> charts.Spec:
        x, y = front.values[solutions, :2].T.tolist()
        return {"x": x, "y": y, "mode": "markers"}

    size = 11 if len(described) <= _CROWD else 6
    marker: charts.Spec = {"color": charts.NAVY, "size": size, "line": {"color": "white", "width": size / 11}}
    title = "Choose a point to see its design"
    if len(front.names) == 3:
        third = front.values[:, 2]
        scale = {"title": {"text": charts.short(spoken(front.names[2])), "side": "right"}, "thickness": 10}
        marker |= {
            "color": third[described].tolist(),
            "colorscale": [[0, charts.PALE], [1, charts.NAVY]],
            "colorbar": {**scale, "outlinewidth": 0},
            "size": (size * (0.8 + losses_of(third[:, None])[described, 0])).tolist(),
            "line": {"color": charts.NAVY, "width": 1},
            "opacity": 1,
        }
        title += f". Larger and darker points have more {spoken(front.names[2]).lower()}"
    behind = [points(faint) | {"marker": {"color": _FAINT, "size": 4}, "hoverinfo": "skip"}] if faint else []
    notes = charts.hover(*(_notes(front, each) for each in described))
    axes = {
        f"{side}axis": charts.axis(f"{spoken(name)} ({aim(front.plans[0].maximises(name))})")
        for side, name in zip("xy", front.names, strict=False)
    }
    choices = points(described) | {"marker": marker, "customdata": list(described)} | notes
    return Chart(title, [*behind, choices], {**axes, "height": 420})


def _parallel(front: Front, described: Sequence[int], faint: Sequence[int]) -> Chart:
    """One line for each design, in one trace. plotly's own kind needs WebGL, and its lines cannot be chosen."""
    width = len(front.names)

    def lines(solutions: Sequence[int]) -> charts.Spec:
        heights = (1 - front.losses[solutions]).round(4).tolist()
        return {"x": [*range(width), None] * len(solutions), "y": [y for row in heights for y in (*row, None)]}

    faintly = {"mode": "lines", "line": {"color": charts.PALE, "width": 0.5}, "hoverinfo": "skip"}
    behind = [lines(faint) | faintly] if faint else []
    owners = np.repeat(described, width + 1).tolist()
    choices = lines(described) | {
        "mode": "lines+markers",
        "line": {"color": "rgba(31,78,121,0.35)", "width": 1.2 if len(described) <= _CROWD else 0.6},
        "marker": {"color": charts.NAVY, "size": 6},
        "customdata": owners,
        **charts.hover(*(_notes(front, each) for each in owners)),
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
    return Chart("Each line is a design. Choose one of its points to see it", [*behind, choices], layout)
