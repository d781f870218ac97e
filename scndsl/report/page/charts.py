"""The parts that all charts share, in plotly's terms. Each series differs from the next in more than its colour."""

import html
from collections.abc import Sequence
from typing import Any

import numpy as np
import polars as pl

INK, NAVY, RUST, MUTED, PALE = "#1d2733", "#1f4e79", "#a83a24", "#5b6673", "#dbe5ee"
_FILLS = (
    (NAVY, "", ""),
    ("#a9c2d9", "", ""),
    ("#e8c477", "/", "#7a5610"),
    ("#2f7f7a", ".", "white"),
    ("#eceef0", "x", MUTED),
    (RUST, "\\", "white"),
    ("#cdbbd9", "-", "#4d3860"),
)  # a colour, a pattern, and the pattern's colour
MOST_FILLS = len(_FILLS)
_LINE_COLOURS = (NAVY, "#b9831c", "#2f7f7a", RUST, "#7a5c8e", "#55606b")
_DASHES = ("solid", "dash", "dot", "dashdot", "longdash")
_SYMBOLS = ("circle", "square", "diamond", "triangle-up", "cross", "triangle-down", "star")
MOST_TICKS = 8
MOST_POINTS = 500  # of one line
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
    colour, shape, ink = _FILLS[series]
    pattern = {"shape": shape, "fillmode": "overlay", "fgcolor": ink, "fgopacity": 0.8, "size": 6, "solidity": 0.2}
    return {"color": colour, "pattern": pattern if shape else {}, "line": {"color": "white", "width": 1}}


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


def evenly(count: int, most: int = MOST_POINTS) -> list[int]:
    """At most `most` of `count` positions, from the first to the last."""
    return [round(each) for each in np.linspace(0, count - 1, min(count, most))]


def thinned(rows: pl.DataFrame) -> pl.DataFrame:
    return rows[evenly(rows.height)] if rows.height > MOST_POINTS else rows
