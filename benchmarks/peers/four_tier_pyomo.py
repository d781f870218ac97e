"""The four-tier paper in Pyomo: four_tier_pyomo.py DATA_FOLDER OUT.lp"""

import csv
import gc
import math
import sys
from collections import defaultdict
from itertools import pairwise, product
from pathlib import Path
from typing import Any

import pyomo.environ as pyo  # type: ignore[import-untyped]

ROUTES = ("supplier_plant", "plant_depot", "plant_customer", "depot_customer")
Table = dict[tuple[str, ...], dict[str, float]]


def table(folder: Path, name: str, *keys: str) -> Table:
    with (folder / f"{name}.csv").open(newline="") as file:
        rows = csv.DictReader(file)
        return {tuple(row.pop(key) for key in keys): {k: float(v) for k, v in row.items()} for row in rows}


def build(folder: Path) -> Any:
    suppliers, plants, depots, customers = (
        table(folder, name, "id", "period") for name in ("suppliers", "plants", "depots", "customers")
    )
    for row in suppliers.values():
        row.update(capacity=row["supply"], unit_cost=row["supply_cost"])
    sites = suppliers | plants | depots
    lanes = {key: row for name in ROUTES for key, row in table(folder, name, "from", "to", "period").items()}
    demand = {key: row["demand"] for key, row in table(folder, "demand", "id", "period", "scenario").items()}
    probability = {s: row["probability"] for (s,), row in table(folder, "scenarios", "id").items()}
    sites_down = table(folder, "site_outages", "id", "period", "scenario")
    lanes_down = table(folder, "lane_outages", "from", "to", "period", "scenario")
    periods = sorted({t for _, t in customers}, key=int)
    after = dict(pairwise(periods))
    before = {later: t for t, later in after.items()}

    capacity = {
        (i, t, s): 0 if (i, t, s) in sites_down else row["capacity"]
        for (i, t), row in sites.items()
        for s in probability
    }
    most_received = demand | {key: math.inf if key[:2] in depots else most for key, most in capacity.items()}
    bounds = {
        (i, j, t, s): bound
        for (i, j, t), s in product(lanes, probability)
        if (i, j, t, s) not in lanes_down and (bound := min(capacity[i, t, s], most_received[j, t, s]))
    }

    model = pyo.ConcreteModel()
    model.flows = pyo.Set(initialize=list(bounds), dimen=4)
    model.open = is_open = pyo.Var(list(sites), domain=pyo.Binary)
    model.lane_open = pyo.Var(list(lanes), domain=pyo.Binary)
    model.flow = pyo.Var(model.flows, domain=pyo.NonNegativeReals)
    model.stock = stock = pyo.Var([(*key, s) for key in depots for s in probability], domain=pyo.NonNegativeReals)
    model.shortage = shortage = pyo.Var(
        list(demand), bounds=lambda _, c, t, s: (0, demand[c, t, s] * (1 - customers[c, t]["min_fill"]))
    )
    model.rows = pyo.ConstraintList()
    add = model.rows.add
    lane_open = dict(model.lane_open.items())  # a plain dict is quicker to index

    costs = []
    for members, opened in ((sites, is_open), (lanes, lane_open)):
        for key, row in members.items():
            later = (*key[:-1], after[key[-1]]) if key[-1] in after else None
            costs.append((row["fixed_cost"] - (members[later]["fixed_cost"] if later else 0)) * opened[key])
            if later:
                add(opened[key] <= opened[later])
    for (i, j, t), lane in lane_open.items():
        for end in (i, j):
            if (end, t) in sites:
                add(lane <= is_open[end, t])

    inflows, outflows = defaultdict(list), defaultdict(list)
    for ((i, j, t, s), bound), flow in zip(bounds.items(), model.flow.values(), strict=True):
        add(flow <= bound * lane_open[i, j, t])
        outflows[i, t, s].append(flow)
        inflows[j, t, s].append(flow)
        costs.append(probability[s] * (lanes[i, j, t]["unit_cost"] + sites[i, t]["unit_cost"]) * flow)

    for (i, t, s), most in capacity.items():
        received, sent = inflows[i, t, s], outflows[i, t, s]
        if sent:
            add(pyo.quicksum(sent) <= most * is_open[i, t])
        if (i, t) in depots:
            carried = stock[i, before[t], s] if t in before else 0
            add(pyo.quicksum(received) + carried == pyo.quicksum(sent) + stock[i, t, s])
            costs.append(probability[s] * depots[i, t]["holding_cost"] * stock[i, t, s])
        elif (i, t) in plants and (received or sent):
            add(pyo.quicksum(received) == pyo.quicksum(sent))
    for (c, t, s), wanted in demand.items():
        add(pyo.quicksum(inflows[c, t, s]) + shortage[c, t, s] == wanted)
        costs.append(probability[s] * customers[c, t]["shortage_cost"] * shortage[c, t, s])
    model.cost = pyo.Objective(expr=pyo.quicksum(costs))
    return model


if __name__ == "__main__":
    gc.disable()  # the collector would walk millions of live objects again and again
    build(Path(sys.argv[1])).write(sys.argv[2], format="lp_v2")
