"""Two small studies with their answers, for the tests of tables and reports."""

from tests.results.answers import idle, model_of, schedule, ship, solution_of

BACKUP = """
    echelon Depots {
      | id    | supply | fixed_cost |
      | Leeds | 10     | 50         |
      | Derby | 10     | 50         |
    }
    echelon Stores {
      | id   | demand | shortage_cost |
      | York | 10     | 100           |
    }
    route Depots -> Stores { unit_cost = 1 }
    reliability Depots = 90%
    scenarios enumerate
"""
GROWTH = """
    model "Growth"
    periods {
      | id   | discount |
      | 2030 | 1        |
      | 2031 | 0.5      |
    }
    echelon Depots {
      | id    | option | fixed_cost | capacity |
      | Leeds | small  | 100        | 4        |
      | Leeds | large  | 300        | 10       |
      | Derby | small  | 100        | 4        |
      supply = unlimited
    }
    echelon Stores {
      | id  | demand | shortage_cost |
      | 007 | 10     | 100           |
    }
    route Depots -> Stores as road { unit_cost = 2 }
    var contract: binary
    var trucks[l in road, t in periods]: integer
    cost fleet = 30 * contract + total(8 * trucks[l] for l in road)
    let moved = total(flow[l] for l in road)
    let sent[d in Depots] = outflow[d]
"""


def backup(closed=(), text=BACKUP, **more):
    """York is served from the first open depot that is up."""
    model = model_of(text)
    answer = idle(model, closed)
    is_up = model.sites.value("availability")[:, 0, 0, 0] > 0
    for scenario in range(len(model.scenarios)):
        usable = [name for n, name in enumerate(("Leeds", "Derby")) if is_up[n, scenario] and name not in closed]
        if usable:
            ship(model, answer, f"{usable[0]} York", 10, (0, 0, scenario))
    return solution_of(model, answer, **more)


def growth(**more):
    """Leeds serves 4 in 2030, grows, and serves 10 in 2031 with two trucks.

    fixed 100 + 300 / 2 = 250; transport 2 * (4 + 10 / 2) = 18; shortage 600; fleet 30 + 16 / 2 = 38; in all 906.
    """
    model = model_of(GROWTH)
    answer = idle(model, closed={"Derby"})
    schedule(model, answer, "Leeds", [0, 1])
    ship(model, answer, "Leeds 007", 4, (0, 0))
    ship(model, answer, "Leeds 007", 10, (0, 1))
    answer.variables["contract"][:] = 1
    answer.variables["trucks"][0, 0, 0, 1] = 2
    return solution_of(model, answer, **more)
