"""Results and studies for the report's tests. Their labels try to be markup."""

from functools import cache

import attrs
import numpy as np
import polars as pl

import scndsl
from scndsl.results.saved import Saved
from scndsl.studies.study import Study
from tests.page.reading import HOSTILE
from tests.results.answers import result_of
from tests.results.examples import BACKUP, backup

MAPPED = f"""
    model "{HOSTILE}"
    products "<b>crate</b>", "$box$ &amp;"
    periods 1..2
    echelon Depots {{
      | id        | lat  | lon  | supply | fixed_cost | unit_cost |
      | {HOSTILE} | 53.8 | -1.5 | 40     | 50         | 1         |
      | Derby     | 52.9 | -1.5 | 40     | 50         | 2         |
      | Dear      | 51.5 | -0.1 | 40     | 99999      | 1         |
    }}
    echelon Stores {{
      | id     | product      | lat  | lon  | demand |
      | =1+1   | <b>crate</b> | 54.0 | -1.1 | 30     |
      | <r></r> | $box$ &amp;  | 51.4 | -2.6 | 10     |
      shortage_cost = 100
    }}
    route Depots -> Stores
    reliability Depots = 90%
    scenarios enumerate
"""
GOALS = """
    objective minimize cost
    objective sites: minimize sum(open[d] for d in Depots)
    objective service: maximize fill_rate
    objective tail: minimize worst(cost)
"""


@cache
def mapped():
    """Both cheap depots open, at 100. A unit costs 0.9 * 1 + 0.09 * 2 + 0.01 * 100 = 2.08, and there are 80: 266.4."""
    return scndsl.loads(MAPPED).solve(backend="highs")


def front(goals):
    """Two depots, one and none, at a cost of 119.9, 159 and 1000."""
    text = BACKUP + "\n".join(GOALS.splitlines()[: goals + 1])
    return result_of(*(backup(closed, text) for closed in ((), {"Derby"}, {"Leeds", "Derby"})), complete=True)


def long_front(count):
    """Point n of `count`, from 0, costs n and has (count - 1 - n)^2 sites: the knee is in the middle.

    Each has the tables of the design with two depots.
    """
    saved = front(2)._saved()
    first = saved.document["solutions"][0]
    solutions = [{**first, "objectives": {"cost": n, "sites": (count - 1 - n) ** 2}} for n in range(count)]
    numbers = pl.DataFrame({"solution": range(1, count + 1)})
    tables = {
        name: numbers.join(table.filter(solution=1).drop("solution"), how="cross")
        for name, table in saved.tables.items()
    }
    return Saved({**saved.document, "solutions": solutions}, tables)


@cache
def studied(kind):
    model = scndsl.loads(BACKUP.replace("Leeds", HOSTILE))
    if kind == "sweep":
        return scndsl.sweep(model, vary=["shortage_cost[s in Stores] = 2, 10, 100"], backend="highs")
    if kind == "value":
        return scndsl.value(model, backend="highs")
    result = model.solve(backend="highs")
    if kind == "compare":
        return scndsl.compare(result, scndsl.loads(BACKUP.replace("Leeds", HOSTILE).replace("90%", "99%")).solve())
    return getattr(scndsl, kind)(model, design=result, backend="highs")


def tuned(names=("a", HOSTILE)):
    """The surface 10 + 2 a + 3 b^2, where each factor's 0 to 4 is coded as -1 to 1."""
    heights = {1: [10, 2, 0], 2: [10, 2, 0, 0, 0, 3]}[len(names)]
    check = {side: {"answered": 5, "mean": mean} for side, mean in (("proposed", 8.5), ("current", 11.5))}
    figures = {
        "title": "",
        "backend": "pymoo",
        "response": "cost",
        "maximize": False,
        "factors": [
            {"name": name, "low": 0, "middle": 2, "high": 4, "proposed": 2 * n} for n, name in enumerate(names)
        ],
        "runs": [{"run": n, "settings": dict.fromkeys(names, n), "response": 9.0 + n} for n in range(5)],
        "coefficients": [{"term": "t", "coefficient": each, "std_error": 1, "f": 1, "p": 0.5} for each in heights],
        "fit": {"r_squared": 0.9, "p": 0.01},
        "proposed": {name: 2 * n for n, name in enumerate(names)},
        "predicted": 8.0,
        "check": {"seeds": 5, "verdict": "better", **check},
    }
    return Study(kind="tune", status="ok", figures=figures)


@cache
def raced():
    return scndsl.race(scndsl.loads(BACKUP), entrants={HOSTILE: "backend=highs", "other": "backend=scip"}, seeds=2)


def searched():
    history = [
        {"seconds": float(n), "best": best, "bound": 100.0 + n} for n, best in enumerate([None, 159.0, np.inf, 119.9])
    ]
    return attrs.evolve(result_of(backup()), history=history)
