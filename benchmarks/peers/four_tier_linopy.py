"""The four-tier paper in linopy: four_tier_linopy.py DATA_FOLDER OUT.lp"""

import sys
from pathlib import Path

import linopy
import numpy as np
import pandas as pd  # type: ignore[import-untyped]
import xarray as xr

ECHELONS = ("supplier", "plant", "depot")
ROUTES = (("supplier", "plant"), ("plant", "depot"), ("plant", "customer"), ("depot", "customer"))


def table(path: Path, *keys: str, **dimensions: str) -> xr.Dataset:
    frame = pd.read_csv(path).rename(columns={column: name for name, column in dimensions.items()})
    return xr.Dataset.from_dataframe(frame.set_index([*dimensions, *keys]).sort_index())


def working(outages: pd.DataFrame, columns: list[str], coords: list[pd.Index]) -> xr.DataArray:
    """False in the cells that the outages name."""
    places = np.array([index.get_indexer(outages[column]) for column, index in zip(columns, coords, strict=True)])
    is_up = np.ones([len(index) for index in coords], bool)
    is_up[tuple(places[:, (places >= 0).all(axis=0)])] = False
    return xr.DataArray(is_up, coords)


def opening(
    model: linopy.Model, name: str, fixed_cost: xr.DataArray
) -> tuple[linopy.Variable, linopy.LinearExpression]:
    """Binaries that say what is open by each period, and their cost, which is paid in the first such period."""
    is_open = model.add_variables(coords=fixed_cost.coords, binary=True, name=f"open_{name}")
    later = {"period": slice(1, None)}
    model.add_constraints(is_open.isel(later) - is_open.shift(period=1).isel(later) >= 0, name=f"stays_{name}")
    return is_open, (is_open * (fixed_cost - fixed_cost.shift(period=-1, fill_value=0))).sum()


def build(folder: Path) -> linopy.Model:
    sites = {kind: table(folder / f"{kind}s.csv", "period", **{kind: "id"}) for kind in (*ECHELONS, "customer")}
    sites["supplier"] = sites["supplier"].rename(supply="capacity", supply_cost="unit_cost")
    demand = table(folder / "demand.csv", "period", "scenario", customer="id")["demand"]
    probability = table(folder / "scenarios.csv", scenario="id")["probability"]
    site_outages, lane_outages = (pd.read_csv(folder / f"{kind}_outages.csv") for kind in ("site", "lane"))
    when = [demand.indexes["period"], demand.indexes["scenario"]]

    model = linopy.Model(sparse=True)
    costs, is_open, capacity = [], {}, {}
    for kind in ECHELONS:
        is_open[kind], cost = opening(model, kind, sites[kind]["fixed_cost"])
        costs.append(cost)
        is_up = working(site_outages, ["id", "period", "scenario"], [sites[kind].indexes[kind], *when])
        capacity[kind] = sites[kind]["capacity"] * is_up

    most_received: dict[str, xr.DataArray | float] = {"plant": capacity["plant"], "depot": np.inf, "customer": demand}
    inflows: dict[str, list[linopy.LinearExpression]] = {kind: [] for kind in sites}
    outflows: dict[str, list[linopy.LinearExpression]] = {kind: [] for kind in sites}
    for tail, head in ROUTES:
        name = f"{tail}_{head}"
        lanes = table(folder / f"{name}.csv", "period", **{tail: "from", head: "to"})
        lane_open, cost = opening(model, name, lanes["fixed_cost"])
        for end in (tail, head):
            if end in is_open:
                model.add_constraints(lane_open - is_open[end] <= 0, name=f"{name}_needs_{end}")
        coords = [lanes.indexes[tail], lanes.indexes[head], *when]
        is_up = working(lane_outages, ["from", "to", "period", "scenario"], coords)
        bound = (is_up * capacity[tail]).clip(max=most_received[head])
        flow = model.add_variables(0, coords=coords, mask=bound > 0, name=f"flow_{name}")
        model.add_constraints(flow - bound * lane_open <= 0, mask=bound > 0, name=f"gate_{name}")
        outflows[tail].append(flow.sum(head))
        inflows[head].append(flow.sum(tail))
        costs += [cost, (flow * ((lanes["unit_cost"] + sites[tail]["unit_cost"]) * probability)).sum()]

    inflow = {kind: sum(parts[1:], parts[0]) for kind, parts in inflows.items() if parts}
    outflow = {kind: sum(parts[1:], parts[0]) for kind, parts in outflows.items() if parts}
    for kind in ECHELONS:
        room = capacity[kind] * is_open[kind]
        model.add_constraints(outflow[kind] - room <= 0, mask=capacity[kind] > 0, name=f"capacity_{kind}")
    stock = model.add_variables(0, coords=capacity["depot"].coords, name="stock")
    shortage = model.add_variables(0, demand * (1 - sites["customer"]["min_fill"]), name="shortage")
    carried = stock.shift(period=1).to_linexpr().fillna(0)
    model.add_constraints(inflow["plant"] - outflow["plant"] == 0, mask=capacity["plant"] > 0, name="balance_plant")
    model.add_constraints(carried + inflow["depot"] - outflow["depot"] - stock == 0, name="balance_depot")
    model.add_constraints(inflow["customer"] + shortage == demand, name="demand")
    costs.append((stock * (sites["depot"]["holding_cost"] * probability)).sum())
    costs.append((shortage * (sites["customer"]["shortage_cost"] * probability)).sum())
    model.add_objective(linopy.merge(costs, cls=linopy.LinearExpression))
    return model


if __name__ == "__main__":
    linopy.options["semantics"] = "v1"  # which a sparse model needs
    build(Path(sys.argv[1])).to_file(Path(sys.argv[2]), io_api="lp-polars", progress=False)
