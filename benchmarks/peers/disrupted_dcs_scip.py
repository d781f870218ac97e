"""The disrupted-DC paper's cost model word for word, in SCIP: a cone for each row of (27) and of (28)."""

import csv
from pathlib import Path
from statistics import NormalDist

from pyscipopt import Model, quicksum, sqrt

QUANTILE = NormalDist().inv_cdf(0.95)


def _rows(folder: Path, name: str, *keys: str) -> dict[object, dict[str, float]]:
    with (folder / f"{name}.csv").open(encoding="utf-8") as file:
        return {
            row[keys[0]] if len(keys) == 1 else tuple(row[key] for key in keys): {
                column: float(cell) for column, cell in row.items() if column not in keys
            }
            for row in csv.DictReader(file)
        }


def build(folder: Path) -> Model:
    suppliers, dcs, customers, scenarios = (
        _rows(folder, n, "id") for n in ("suppliers", "dcs", "customers", "scenarios")
    )
    buying, serving, lending = (_rows(folder, n, "from", "to") for n in ("supplier_dc", "dc_customer", "dc_dc"))
    outages = _rows(folder, "outages", "id", "scenario")
    up = {
        (n, s): outages.get((n, s), {"availability": 1})["availability"] for n in (*suppliers, *dcs) for s in scenarios
    }

    model = Model()
    is_open = {j: model.addVar(vtype="B", obj=dc["fixed_cost"]) for j, dc in dcs.items()}
    share = {(j, k): model.addVar(ub=1, obj=row["unit_cost"] * customers[k]["mean"]) for (j, k), row in serving.items()}
    bought = {lane: model.addVar(obj=row["unit_cost"]) for lane, row in buying.items()}
    loan = {
        (*lane, s): model.addVar(obj=q["probability"] * row["unit_cost"])
        for lane, row in lending.items()
        for s, q in scenarios.items()
    }
    model.addCons(quicksum(is_open.values()) == _rows(folder, "settings")[()]["p"])  # (3)
    for k in customers:
        model.addCons(quicksum(share[j, k] for j in dcs) == 1)  # (4)
    for j, k in share:
        model.addCons(share[j, k] <= is_open[j])  # (5)
    for i, j in bought:
        model.addCons(bought[i, j] <= suppliers[i]["supply"] * is_open[j])  # (15)
    for i, supplier in suppliers.items():
        for s in scenarios:
            model.addCons(quicksum(bought[i, j] for j in dcs) <= up[i, s] * supplier["supply"])  # (9)
    for j, other, s in loan:
        for end in (j, other):
            model.addCons(loan[j, other, s] <= dcs[j]["max_load"] * is_open[end])

    for j, dc in dcs.items():
        planned, ordering = model.addVar(), model.addVar(obj=1)
        per_order = dc["order_cost"] + sum(buying[i, j]["shipment_cost"] for i in suppliers)
        model.addCons(ordering >= per_order * sqrt(dc["holding_cost"] * planned / (2 * dc["order_cost"])))  # (7)
        mean = quicksum(customer["mean"] * share[j, k] for k, customer in customers.items())
        load = mean + QUANTILE * sqrt(
            quicksum((customer["sd"] * share[j, k]) ** 2 for k, customer in customers.items())
        )
        intake = quicksum(bought[i, j] for i in suppliers)
        model.addCons(load <= planned)  # (28)
        model.addCons(intake <= planned)  # (10), (13)
        for s, scenario in scenarios.items():
            stock, short = (
                model.addVar(obj=scenario["probability"] * dc[rate]) for rate in ("holding_cost", "penalty")
            )
            lent = quicksum(loan[j, other, s] for other in dcs if other != j)
            borrowed = quicksum(loan[other, j, s] for other in dcs if other != j)
            model.addCons(load <= up[j, s] * dc["max_load"] * is_open[j])  # (27)
            model.addCons(short <= up[j, s] * dc["max_load"] * is_open[j])
            model.addCons(intake + borrowed - lent - planned == stock - short)  # (11)
            model.addCons(lent <= intake)  # (12)
    return model
