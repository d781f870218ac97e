"""Where each site is drawn: on a map with coastlines and borders, and in layers."""

import json
import math
from collections.abc import Callable, Mapping, Sequence
from functools import cache
from importlib.resources import files
from typing import Any

import networkx as nx
import numpy as np
import polars as pl

from scndsl.arrays.axes import Floats

_MARGIN = 0.12  # round the sites, as a share of their extent
_LEAST_EXTENT = 0.02  # degrees
_SURROUND = 1.5  # how much land is kept on each side of the view, for wide screens and for panning
_FURTHEST = 250  # degrees east or west of the middle: a little more than once round the world in all
_SPECK = 2  # an island no wider than this many points is left out
_GRID = 1200  # points across the view that an outline can tell apart


def places_of(sites: pl.DataFrame, routes: Sequence[Mapping[str, Any]], lanes: pl.DataFrame) -> dict[str, Any]:
    """`sites` are rows of all_sites.csv. `lanes` has `tail, head, flow`, by position among those."""
    names = sites.select("echelon", "id", "status").to_dict(as_series=False)
    return {**names, "layers": _in_layers(sites, routes, lanes), "map": _on_a_map(sites)}


def _in_layers(sites: pl.DataFrame, routes: Sequence[Mapping[str, Any]], lanes: pl.DataFrame) -> dict[str, Any]:
    """A column for each echelon, upstream first."""
    echelons = sites["echelon"].unique(maintain_order=True).to_list()
    graph: nx.DiGraph[str] = nx.DiGraph()
    graph.add_nodes_from(echelons)
    graph.add_edges_from((each["from"], each["to"]) for each in routes if {each["from"], each["to"]} <= {*echelons})
    loops = nx.condensation(graph)
    members = {n: sorted(loops.nodes[n]["members"], key=echelons.index) for n in loops}
    ranked = nx.lexicographical_topological_sort(loops, key=lambda n: echelons.index(members[n][0]))
    order = [echelon for n in ranked for echelon in members[n]]

    x = sites["echelon"].replace_strict(order, range(len(order))).to_numpy()
    y = np.zeros(len(x))
    tails, heads, flow = (lanes[name].to_numpy() for name in ("tail", "head", "flow"))
    for column in range(len(order)):
        # Each site goes level with those that feed it, so that few lanes cross.
        own, feeds = np.flatnonzero(x == column), flow * (x[tails] < column)
        spaced = (np.arange(len(own)) + 0.5) / len(own)
        fed, pull = (np.bincount(heads, weights, len(x))[own] for weights in (feeds, feeds * y[tails]))
        level = np.divide(pull, fed, out=spaced.copy(), where=fed > 0).round(6)
        y[own[np.argsort(level, kind="stable")]] = spaced
    return {"x": x.tolist(), "y": (1 - y).round(5).tolist(), "columns": order, "counts": np.bincount(x).tolist()}


def _on_a_map(sites: pl.DataFrame) -> dict[str, Any] | None:
    """An equirectangular projection that is true to shape at the sites' middle. None if no site has a position."""
    lon, lat = (sites[name].to_numpy() for name in ("lon", "lat"))
    is_placed = np.isfinite(lon + lat)
    if not is_placed.any():
        return None
    # The world is cut where the sites leave the widest gap, so a network across the Pacific stays in one piece.
    around = np.sort(lon[is_placed] % 360)
    west = around[(np.diff(around, append=around[0] + 360).argmax() + 1) % len(around)]
    points = np.column_stack([west + (lon % 360 - west) % 360, lat])
    low, high = points[is_placed].min(axis=0), points[is_placed].max(axis=0)
    is_wide = high[0] - low[0] > 120
    stretch = np.array([max(0.8 if is_wide else 0.2, math.cos(math.radians((low[1] + high[1]) / 2))), 1.0])
    extent = max(float(((high - low) * stretch).max()), _LEAST_EXTENT)
    middle = (low + high) / 2

    def projected(degrees: Floats) -> Floats:
        return np.asarray((degrees - middle) * stretch / extent * _GRID)

    def listed(values: Floats) -> list[float | None]:
        return pl.Series(values.round(1)).fill_nan(None).to_list()

    reach = projected(high) + _MARGIN * _GRID
    x, y = projected(np.where(is_placed[:, None], points, np.nan)).T
    return {"x": listed(x), "y": listed(y), "reach": reach.round().tolist(), "land": _land(projected, middle)}


def _land(projected: Callable[[Floats], Floats], middle: Floats) -> list[list[int]]:
    """The rings that are in sight, each as x, y, x, y ... What is out of sight is pressed onto the edge."""
    edge, found = _GRID * (0.5 + _SURROUND), []
    rings, corners = _rings()
    for turn in np.array([[-360, 0], [0, 0], [360, 0], [720, 0]]):
        sizes = np.ptp(projected(corners + turn).clip(-edge, edge), axis=1)
        is_near = np.abs(corners[..., 0] + turn[0] - middle[0]).min(axis=1) < _FURTHEST
        for n in np.flatnonzero(is_near & (sizes.min(axis=1) > _SPECK)):
            points = projected(rings[n] + turn).clip(-edge, edge).round().astype(int)
            points = points[np.diff(points, axis=0, prepend=[[edge + 1] * 2]).any(axis=1)]
            is_level = (points == np.roll(points, 1, 0)) & (points == np.roll(points, -1, 0))
            found.append(points[~is_level.any(axis=1)].ravel().tolist())
    return [ring for ring in found if ring]


@cache
def _rings() -> tuple[list[Floats], Floats]:
    """In degrees, and the south-west and north-east corners of each."""
    steps = json.loads(files(__package__).joinpath("outlines.json").read_bytes())["rings"]
    rings = [np.array(ring).reshape(-1, 2).cumsum(axis=0) / 100 for ring in steps]
    return rings, np.array([(ring.min(axis=0), ring.max(axis=0)) for ring in rings])
