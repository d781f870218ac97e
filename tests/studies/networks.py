"""Specs for evaluate, stress and value, with their arithmetic."""

import math
import random
from contextlib import suppress

import polars as pl

import scndsl
from scndsl.run.clock import Clock
from scndsl.run.solve import finished, new_job
from tests.properties.draw import draw
from tests.properties.render import render

EXACT = {"backend": "highs", "gap": 0}

# Serving York costs 10 from Leeds and 20 from Derby, and failing it 1,000.
PAIR = """
echelon Depots {
  | id    | supply | supply_cost | fixed_cost |
  | Leeds | 10     | 1           | 50         |
  | Derby | 10     | 2           | 50         |
}
echelon Stores {
  | id   | demand | shortage_cost |
  | York | 10     | 100           |
}
route Depots -> Stores
"""
FAILING = PAIR + "reliability Depots = 90%\nscenarios enumerate\n"
STRICT = FAILING.replace("shortage_cost", "size_of_shop ")

# Each unit that is ordered costs 4, and each that is short 10. Ordering 100 costs 400.
ORDER = """
scenarios low, high
echelon Plants {
  | id | supply | supply_cost |
  | P  | 500    | 4           |
}
echelon Stores {
  | id | scenario | demand |
  | X  | low      | 50     |
  | X  | high     | 100    |
  shortage_cost = 10; disposal_cost = 0
}
route Plants -> Stores { stage = "design" }
"""

# The same order is made in period 1 and held, before the tree branches. Each unit that is short costs 6.
TREE = """
periods 1..2
scenarios {
  | id   | parent | branch_period |
  | low  |        |               |
  | high | low    | 2             |
}
echelon Plants {
  | id | period | supply |
  | P  | 1      | 500    |
  supply_cost = 4; holding_cost = 0
}
echelon Stores {
  | id | period | scenario | demand |
  | X  | 2      | low      | 50     |
  | X  | 2      | high     | 100    |
  shortage_cost = 6
}
route Plants -> Stores
"""

# Leeds sends York's 30 for 1 each and Hull's 20 for 2, and Derby for 3 and 1. Each lane costs 5 to open.
LANES = """
echelon Depots {
  | id    | supply | fixed_cost |
  | Leeds | 60     | 100        |
  | Derby | 40     | 150        |
}
echelon Stores {
  | id   | demand |
  | York | 30     |
  | Hull | 20     |
}
param toll = 5
route Depots -> Stores {
  | from  | to   | unit_cost |
  | Leeds | York | 1         |
  | Leeds | Hull | 2         |
  | Derby | York | 3         |
  | Derby | Hull | 1         |
  fixed_cost = toll
}
"""
FREE_LANES = LANES.replace("fixed_cost = toll", "").replace("param toll = 5", "")


def sites(*ids, **columns):
    return pl.DataFrame({"id": pl.Series(ids, dtype=pl.String), **columns})


def solved_draw(seed, is_wanted=lambda network: True):
    """A drawn network of a few scenarios, and its optimum."""
    rng = random.Random(seed)
    while True:
        with suppress(scndsl.SpecError):  # it may ask for a capacity
            model = scndsl.loads(render(draw(rng, is_wanted), seed, awkward_labels=True))
            if len(model._ir.scenarios) <= 4:
                job = new_job(model._ir, model._options(EXACT), Clock(0, math.inf))
                if (result := finished(job, explains=False)).solutions:  # a reason takes longer than a solve
                    return model, result
