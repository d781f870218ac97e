"""Specs and a back-end whose answers are known, for the tests of sweep, compare, tune and race."""

import json

import attrs
import numpy as np

from scndsl.cli.main import run
from scndsl.plugin import Backend, Capability, Findings, Status, registry

# Serving d units costs 10 + 5d from Small, which has 20, and 100 + d from Big, which has 100.
TWO_DEPOTS = """
param d = 10
echelon Depots {
  | id    | supply | fixed_cost | supply_cost |
  | Small | 20     | 10         | 5           |
  | Big   | 100    | 100        | 1           |
}
echelon Stores {
  | id   |
  | York |
  demand = d
}
route Depots -> Stores
case boom { d = 50 }
case dear { fixed_cost["Small"] = 30 }
"""
LOWEST = "var x <= 1000\nobjective height: minimize x\n"


@attrs.frozen
class Dials:
    a: int = 0
    b: float = 0.0
    loud: bool = False


def install_dial(monkeypatch, answer, bound=None):
    """A back-end `dial` whose points are `answer(options, seed)`. Gives the options and seed of each real run."""
    calls = []

    def search(model, program, options, context):
        if context.should_stop():
            return Findings(Status.NO_SOLUTION)
        seed = context.request(program).seed
        calls.append((options, seed))
        points = [np.array(each, float) for each in answer(options, seed)]
        return Findings(Status.FEASIBLE if points else Status.NO_SOLUTION, points, bound and bound(options))

    backend = Backend(name="dial", takes={Capability.LINEAR}, gives={Capability.FRONTS}, options=Dials, search=search)
    monkeypatch.setitem(registry.installed().backends, "dial", backend)
    return calls


def command(capfd, *arguments):
    """The exit code, and what was printed: as JSON if that was asked for."""
    code = run([*map(str, arguments), "--quiet"])
    out, err = capfd.readouterr()
    return code, json.loads(out) if "--json" in arguments else err + out
