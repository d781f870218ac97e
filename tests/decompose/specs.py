"""Small specs whose optima follow from arithmetic, and a drawn one that is worth a search."""

import numpy as np

# One store wants 10. North is down in a storm, which has probability 0.2.
#   North alone: 100 + 0.8 * 10 + 0.2 * 500 = 208, and 600 in a storm
#   South alone: 200 + 30 = 230 in any weather          both: 300 + 0.8 * 10 + 0.2 * 30 = 314
STORM = """
scenarios {
  | id    | probability |
  | calm  | 0.8         |
  | storm | 0.2         |
}
echelon Depots {
  | id    | fixed_cost | supply_cost |
  | North | 100        | 1           |
  | South | 200        | 3           |
  supply = unlimited
}
echelon Stores {
  | id   | demand | shortage_cost |
  | York | 10     | 50            |
}
route Depots -> Stores
reliability sites {
  | id    | scenario | availability |
  | North | storm    | 0            |
}
"""


def failing_depots(depots, stores, scenarios, seed=1, rules="", each_store="shortage_cost = 60"):
    rng = np.random.default_rng(seed)
    rows = "\n".join(f"| D{n} | {rng.integers(150, 300)} | {rng.integers(25, 50)} |" for n in range(depots))
    lanes = "\n".join(f"| D{d} | S{s} | {rng.integers(1, 12)} |" for d in range(depots) for s in range(stores))
    demands = "\n".join(f"| S{n} | {rng.integers(5, 15)} |" for n in range(stores))
    return f"""
echelon Depots {{
| id | fixed_cost | supply |
{rows}
}}
echelon Stores {{
| id | demand |
{demands}
{each_store}
}}
route Depots -> Stores {{
| from | to | unit_cost |
{lanes}
}}
reliability Depots = 85%
scenarios sample {scenarios} seed {seed}
{rules}
"""
