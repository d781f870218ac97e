"""The parts that all charts share, in plotly's terms. Each series differs from the next in more than its colour."""

import html
from collections.abc import Sequence
from typing import Any

NAVY, OCHRE, RUST, MUTED, PALE = "#1f4e79", "#d9a441", "#a83a24", "#5b6673", "#dbe5ee"
_COLOURS = (NAVY, "#9db9d3", OCHRE, "#2f7f7a", "#c9cdd2", RUST, "#b9a3c9", "#55606b")
_LINE_COLOURS = (NAVY, "#b9831c", "#2f7f7a", RUST, "#7a5c8e", "#55606b")
_PATTERNS = ("", "", "/", ".", "x", "\\", "-", "+", "|")
_DASHES = ("solid", "dash", "dot", "dashdot", "longdash")
_SYMBOLS = ("circle", "square", "diamond", "triangle-up", "cross", "triangle-down", "star")
MOST_TICKS = 8
_LONGEST_LABEL = 28

Spec = dict[str, Any]


def text(label: object) -> str:
    """plotly reads markup in every label."""
    return html.escape(str(label), quote=False)


def short(label: str) -> str:
    return text(label if len(label) <= _LONGEST_LABEL else f"{label[: _LONGEST_LABEL - 1]}…")


def hover(*points: Sequence[str]) -> Spec:
    """Some lines of plain text for each point."""
    return {"hovertext": ["<br>".join(map(text, lines)) for lines in points], "hoverinfo": "text"}


def fill(series: int) -> Spec:
    pattern = {"shape": _PATTERNS[series % len(_PATTERNS)], "fillmode": "overlay", "fgcolor": "white", "size": 6}
    outline = {"color": "white", "width": 1}
    return {"color": _COLOURS[series % len(_COLOURS)], "pattern": {**pattern, "solidity": 0.2}, "line": outline}


def stroke(series: int) -> Spec:
    """A trace's `line` and `marker`."""
    colour = _LINE_COLOURS[series % len(_LINE_COLOURS)]
    return {
        "line": {"color": colour, "dash": _DASHES[series % len(_DASHES)], "width": 2},
        "marker": {"color": colour, "symbol": _SYMBOLS[series % len(_SYMBOLS)], "size": 8},
    }


def axis(title: str = "", **more: Any) -> Spec:
    return {"title": {"text": text(title)}, **more}


BY_PROBABILITY = axis("Probability, from best to worst", tickformat=".0%", range=[0, 1], dtick=0.25, showgrid=False)


def level(start: float, end: float, height: float, name: str) -> Spec:
    """A line to measure the rest by."""
    line = {"color": MUTED, "width": 1.2, "dash": "dash"}
    return {"x": [start, end], "y": [height, height], "mode": "lines", "line": line, "name": name, "hoverinfo": "skip"}


def labelled(labels: Sequence[str], title: str = "", most: int = MOST_TICKS) -> Spec:
    """An axis of positions 0, 1, 2 ..., since plotly would take some labels for dates or numbers."""
    places = ticks(len(labels), most)
    return axis(title, tickvals=list(places), ticktext=[short(labels[n]) for n in places], showgrid=False)


def ticks(count: int, most: int = MOST_TICKS) -> range:
    return range(0, count, max(1, -(-count // most)))
