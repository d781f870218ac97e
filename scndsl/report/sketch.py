"""Small still pictures for a notebook, which may run no script and should not carry a chart library in each cell."""

from collections.abc import Mapping, Sequence
from html import unescape
from typing import Any, NamedTuple

import attrs
import numpy as np
import polars as pl

from scndsl.arrays.axes import Floats
from scndsl.report.page.blocks import Chart
from scndsl.report.text import clipped, quantity

_WIDTH, _HEIGHT = 720, 380
_MOST_LANES, _MOST_LABELS = 400, 60
_THICKEST, _LETTER, _LINE = 8.0, 6.5, 13.0  # pixels
_COLOURS = ("#1f4e79", "#d9a441", "#2f7f7a", "#7a5c8e", "#9db9d3", "#55606b")


class Dot(NamedTuple):
    x: float
    y: float
    radius: float
    colour: str  # empty for a faint one
    note: str


class Label(NamedTuple):
    x: float
    y: float
    text: str
    anchor: str = "start"


@attrs.frozen
class Sketch:
    title: str
    lines: Sequence[tuple[str, float]]  # an SVG path and its width
    dots: Sequence[Dot]
    labels: Sequence[Label]
    land: str = ""
    note: str = ""
    width: int = _WIDTH
    height: int = _HEIGHT


def of_network(places: Mapping[str, Any], lanes: pl.DataFrame, is_open: Sequence[bool]) -> Sketch:
    """`lanes` has `tail, head, flow`, the largest first."""
    columns, on_map = places["layers"]["columns"], places["map"]
    if on_map and None not in on_map["x"]:
        middle = np.array([_WIDTH, _HEIGHT]) / 2
        scale = (middle / on_map["reach"]).min() * np.array([1, -1])
        at = middle + scale * np.column_stack([on_map["x"], on_map["y"]])
        rings = (middle + scale * np.reshape(ring, (-1, 2)) for ring in on_map["land"])
        land = "".join(f"{_path(_coarse(ring))}Z" for ring in rings if _is_in_sight(ring))
        labels = []
    else:
        across = np.linspace(70, _WIDTH - 130, len(columns)) if len(columns) > 1 else np.array([_WIDTH / 2])
        at = np.column_stack(
            [across[places["layers"]["x"]], _HEIGHT - (_HEIGHT - 30) * np.array(places["layers"]["y"])]
        )
        land, labels = "", [Label(x, 18, clipped(name, 20), "middle") for x, name in zip(across, columns, strict=True)]

    rows = lanes.head(_MOST_LANES)["tail", "head", "flow"].rows()
    most = max((flow for *_, flow in rows), default=0) or 1
    thickest = _THICKEST if lanes["flow"].n_unique() > 1 else 1.0
    lines = [(_path(at[[tail, head]]), max(0.5, thickest * flow / most)) for tail, head, flow in rows]
    radius = 5 if len(at) <= _MOST_LABELS else 2.5
    dots = [
        Dot(x, y, radius, _COLOURS[columns.index(echelon) % len(_COLOURS)] if used else "", f"{site} ({echelon})")
        for (x, y), site, echelon, used in zip(at, places["id"], places["echelon"], is_open, strict=True)
    ]
    for dot, site in list(zip(dots, places["id"], strict=True))[:_MOST_LABELS]:
        label = Label(dot.x + radius + 3, dot.y + 4, clipped(site, 20))
        if not any(_overlap(label, other) for other in labels):
            labels.append(label)
    part = f"Only {len(rows):,} of {lanes.height:,} lanes are drawn." * (lanes.height > len(rows))
    return Sketch("The network", lines, dots, labels, land, part)


def of_chart(chart: Chart) -> Sketch | None:
    """The points and lines of a chart that has nothing else, with the ends of its axes."""
    if any("type" in each for each in chart.traces):
        return None
    series = [np.array([each["x"], each["y"]], np.float64).T for each in chart.traces]
    low, high = np.nanmin(np.vstack(series), axis=0), np.nanmax(np.vstack(series), axis=0)
    corner, size = np.array([110, _HEIGHT - 50]), np.array([_WIDTH - 160, 90 - _HEIGHT])
    lines, dots = [(f"M{corner[0] - 10} 30V{corner[1] + 10}H{_WIDTH - 40}", 1.0)], []
    labels: list[Label] = []
    for n, (trace, points) in enumerate(zip(chart.traces, series, strict=True)):
        at = corner + size * (points - low) / np.where(high > low, high - low, 1)
        parts = [part[np.isfinite(part).all(axis=1)] for part in np.split(at, np.flatnonzero(np.isnan(at[:, 0])))]
        lines += [(_path(part), 1.5) for part in parts if "lines" in trace["mode"] and len(part)]
        if trace.get("name") and len(every := np.vstack(parts)):
            x, y = every[len(every) * (n + 1) // (len(series) + 1)]
            labels.append(Label(x + 8, y + 16, unescape(trace["name"])))
        dots += [
            Dot(x, y, 4, _COLOURS[n % len(_COLOURS)], "") for x, y in np.vstack(parts) if "markers" in trace["mode"]
        ]

    for n, name in enumerate(("xaxis", "yaxis")):
        axis = chart.layout.get(name, {})
        ends = [(each, quantity(each)) for each in (low[n], high[n])]
        for value, text in zip(axis["tickvals"], axis["ticktext"], strict=True) if "ticktext" in axis else ends:
            at = corner[n] + size[n] * (value - low[n]) / (high[n] - low[n] or 1)
            labels.append(
                Label(corner[0] - 16, at + 4, unescape(text), "end")
                if n
                else Label(at, corner[1] + 26, unescape(text), "middle")
            )
        title = unescape(axis.get("title", {}).get("text", ""))
        labels.append(Label(12, 20, title) if n else Label(corner[0] + size[0] / 2, _HEIGHT - 8, title, "middle"))
    return Sketch(chart.title, lines, dots, labels)


def _path(points: Floats) -> str:
    return "M" + " ".join(f"{x:.0f} {y:.0f}" for x, y in points)


def _coarse(ring: Floats) -> Floats:
    points = ring.clip(-5, [_WIDTH + 5, _HEIGHT + 5]).round()
    return np.asarray(points[np.diff(points, axis=0, prepend=np.inf).any(axis=1)])


def _is_in_sight(ring: Floats) -> bool:
    return bool(np.ptp(_coarse(ring), axis=0).min() > 1)


def _overlap(one: Label, other: Label) -> bool:
    left, right = sorted((one, other))
    return abs(one.y - other.y) < _LINE and right.x - left.x < _LETTER * len(left.text)
