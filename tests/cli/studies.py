"""Specs for the commands to run."""

import random

# Leeds alone costs 100 + 30 * 1 + 20 * 2 = 170, Derby alone 150 + 30 * 3 + 20 * 1 = 260, and both 250 + 30 + 20 = 300.
FILES = {
    "depots.csv": "id,supply,fixed_cost\nLeeds,60,100\nDerby,60,150\n",
    "stores.csv": "id,demand\nYork,30\nHull,20\n",
    "lanes.csv": "from,to,unit_cost\nLeeds,York,1\nLeeds,Hull,2\nDerby,York,3\nDerby,Hull,1\n",
    "net.scn": """model "Two depots"
echelon Depots from "depots.csv"
echelon Stores from "stores.csv"
route Depots -> Stores from "lanes.csv"
case boom { demand[c in Stores] *= 2 }
case flood { demand[c in Stores] *= 9 }
case two { objective minimize cost; objective depots: maximize sum(open[d] for d in Depots) }
""",
}
NET = 'use "net.scn"\n'
UNBOUNDED = "var x\nobjective maximize x"
BASE = 10  # of `market_split`'s objective


def market_split(*, may_miss):
    """Halve seven random sums at once (Cornuéjols and Dawande), which no solver proves in hours.

    If it may miss, any choice is an answer and the bound stays at BASE. If not, no answer is likely to exist.
    """
    draw = random.Random(1)
    rows = "\n".join(f"| {i} | {j} | {draw.randrange(100)} |" for i in range(1, 8) for j in range(1, 61))
    return f"""
        set Sums = 1..7; set Items = 1..60
        param w[i in Sums, j in Items] {{\n| i | j | w |\n{rows}\n}}
        var x[j in Items]: binary
        var over[i in Sums] <= {"unlimited" if may_miss else 0.5}
        var under[i in Sums] <= {"unlimited" if may_miss else 0.5}
        constraint half[i in Sums]: sum(w[i, j] * x[j] for j in Items) - over[i] + under[i] == 1500
        objective miss: minimize {BASE} + sum(over[i] + under[i] for i in Sums)
    """
