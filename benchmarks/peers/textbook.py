"""The strongest textbook formulation of each public family, written by hand as a sparse matrix.

Each has the disaggregated links (x <= y) and, where there are capacities, the row that makes them cover all demand.
"""

from collections.abc import Callable
from functools import cached_property
from pathlib import Path

import numpy as np
import polars as pl
from numpy.typing import ArrayLike, NDArray
from scipy import sparse

Ints = NDArray[np.intp]


class Mip:
    def __init__(self) -> None:
        self.costs, self.upper, self.is_integer = np.zeros(0), np.zeros(0), np.zeros(0, bool)
        self.row_lower, self.row_upper = np.zeros(0), np.zeros(0)
        self._entries: list[list[np.ndarray]] = []

    def columns(self, costs: np.ndarray, upper: ArrayLike = np.inf, *, integer: bool = False) -> Ints:
        numbers = len(self.costs) + np.arange(costs.size).reshape(costs.shape)
        self.costs = np.append(self.costs, costs)
        self.upper = np.append(self.upper, np.broadcast_to(upper, costs.shape))
        self.is_integer = np.append(self.is_integer, np.full(costs.size, integer))
        return numbers

    def rows(self, shape: tuple[int, ...], lower: ArrayLike = -np.inf, upper: ArrayLike = np.inf) -> Ints:
        numbers = len(self.row_lower) + np.arange(np.prod(shape)).reshape(shape)
        self.row_lower = np.append(self.row_lower, np.broadcast_to(lower, shape))
        self.row_upper = np.append(self.row_upper, np.broadcast_to(upper, shape))
        return numbers

    def put(self, rows: Ints, columns: Ints, values: ArrayLike = 1.0) -> None:
        self._entries.append([each.ravel() for each in np.broadcast_arrays(rows, columns, values)])

    def link(self, flows: Ints, switches: Ints, most: ArrayLike) -> None:
        rows = self.rows(flows.shape, upper=0)
        self.put(rows, flows)
        self.put(rows, switches, -np.asarray(most))

    @cached_property
    def matrix(self) -> sparse.csr_array:
        rows, columns, values = map(np.concatenate, zip(*self._entries, strict=True))
        matrix = sparse.csr_array((values, (rows, columns)), (len(self.row_lower), len(self.costs)))
        matrix.eliminate_zeros()
        return matrix


def _table(folder: Path, name: str, *columns: str) -> list[np.ndarray]:
    table = pl.read_csv(folder / f"{name}.csv", infer_schema_length=None)
    return [table[column].to_numpy() for column in columns]


def _matrix(folder: Path, name: str) -> np.ndarray:
    return pl.read_csv(folder / f"{name}.csv", infer_schema_length=None)[:, 1:].to_numpy().astype(float)


def _location(fixed: np.ndarray, costs: np.ndarray, *, single: bool = False) -> tuple[Mip, Ints, Ints]:
    mip = Mip()
    is_open, share = mip.columns(fixed, 1, integer=True), mip.columns(costs, 1, integer=single)
    mip.put(mip.rows((1, costs.shape[1]), 1, 1), share)
    mip.link(share, is_open[:, None], 1.0)
    return mip, is_open, share


def _capacities(mip: Mip, is_open: Ints, loads: Ints, weights: ArrayLike, capacity: np.ndarray, total: float) -> None:
    rows = mip.rows(is_open.shape, upper=0)
    mip.put(rows[:, None], loads, weights)
    mip.put(rows, is_open, -capacity)
    mip.put(mip.rows((1,), lower=total), is_open, capacity)


def _capacitated(folder: Path, *, single: bool) -> Mip:
    capacity, fixed = _table(folder, "warehouses", "capacity", "fixed_cost")
    (demand,) = _table(folder, "customers", "demand")
    mip, is_open, share = _location(fixed, _matrix(folder, "costs"), single=single)
    _capacities(mip, is_open, share, demand, capacity, demand.sum())
    return mip


def pmedian(folder: Path) -> Mip:
    distances, ((count,),) = _matrix(folder, "distances"), _table(folder, "p", "p")
    mip, is_open, _ = _location(np.zeros(len(distances)), distances)
    mip.put(mip.rows((1,), count, count), is_open)
    return mip


def daskin(folder: Path) -> Mip:
    lat, lon, population, fixed = _table(folder, "cities", "lat", "lon", "population", "home_value")
    lat, lon, ((rate,),) = np.radians(lat), np.radians(lon), _table(folder, "rate", "rate")
    across = np.cos(lat) * np.cos(lat[:, None]) * np.sin((lon - lon[:, None]) / 2) ** 2
    miles = 2 * 6371.0088 / 1.609344 * np.arcsin(np.sqrt(np.sin((lat - lat[:, None]) / 2) ** 2 + across))
    return _location(fixed, rate * miles * population)[0]


def two_stage(folder: Path) -> Mip:
    plant_capacity, plant_fixed = _table(folder, "plants", "capacity", "fixed_cost")
    capacity, fixed = _table(folder, "depots", "capacity", "fixed_cost")
    (demand,) = _table(folder, "customers", "demand")
    mip, is_open, share = _location(fixed, _matrix(folder, "delivery") * demand)
    _capacities(mip, is_open, share, demand, capacity, demand.sum())
    plant_open, trunk = mip.columns(plant_fixed, 1, integer=True), mip.columns(_matrix(folder, "trunk"))
    _capacities(mip, plant_open, trunk, 1.0, plant_capacity, demand.sum())
    mip.link(trunk, plant_open[:, None], np.minimum(plant_capacity[:, None], capacity))
    balance = mip.rows(is_open.shape, 0, 0)
    mip.put(balance, trunk)
    mip.put(balance[:, None], share, -demand)
    return mip


def netdes(folder: Path) -> Mip:
    (probability,) = _table(folder, "scenarios", "probability")
    count = len(probability)
    ids, supply, demand = (each.reshape(-1, count) for each in _table(folder, "nodes", "id", "supply", "demand"))
    tails, heads, fixed = _table(folder, "arcs", "from", "to", "fixed_cost")
    cost, capacity = (each.reshape(-1, count) for each in _table(folder, "arc_scenarios", "unit_cost", "capacity"))
    number = {node: n for n, node in enumerate(ids[:, 0])}
    mip = Mip()
    is_built, flow = mip.columns(fixed, 1, integer=True), mip.columns(cost * probability)
    mip.link(flow, is_built[:, None], np.minimum(capacity, demand.sum(axis=0)))
    balance = mip.rows(supply.shape, supply - demand, supply - demand)
    mip.put(balance[[number[node] for node in tails]], flow)
    mip.put(balance[[number[node] for node in heads]], flow, -1.0)
    return mip


def sslp(folder: Path) -> Mip:
    fixed, limit, penalty = _table(folder, "servers", "build_cost", "load_limit", "overflow_cost")
    reward, load = (each.reshape(len(fixed), -1, 1) for each in _table(folder, "pairs", "reward", "load"))
    present = _matrix(folder, "clients")
    weights = np.full(present.shape[1], 1 / present.shape[1])
    mip = Mip()
    is_built, overflow = mip.columns(fixed, 1, integer=True), mip.columns(penalty[:, None] * weights)
    serves = mip.columns(-reward * weights, 1, integer=True)
    mip.put(mip.rows(present.shape, present, present), serves)
    fits = mip.rows(overflow.shape, upper=0)
    mip.put(fits[:, None], serves, load)
    mip.put(fits, is_built[:, None], -limit[:, None])
    mip.put(fits, overflow, -1.0)
    return mip


FAMILIES: dict[str, Callable[[Path], Mip]] = {
    "orlib_cap": lambda folder: _capacitated(folder, single=False),
    "holmberg": lambda folder: _capacitated(folder, single=True),
    "pmedian": pmedian,
    "daskin": daskin,
    "two_stage": two_stage,
    "netdes": netdes,
    "sslp": sslp,
}
