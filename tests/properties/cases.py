"""The drawn networks that the property tests share, and how an answer is compared with the oracle's.

SCNDSL_PROPERTY_CASES sets how many are drawn, and SCNDSL_PROPERTY_SEED the first seed. To repeat case 1234 alone:

    SCNDSL_PROPERTY_SEED=1234 SCNDSL_PROPERTY_CASES=1 pytest tests/properties -k 1234
"""

import math
import os
import random
import re
from functools import cache, lru_cache, partial

import scndsl
from tests.properties.draw import draw
from tests.properties.features import FEATURES, has, without
from tests.properties.oracle import Answer, brute_force, rewards_unlimited_flow

# Each seed insists on one feature. Those that seldom come up by chance, or seldom bind, get more turns,
# and on their last they must bind.
SCARCE = [
    "min_volume on echelons", "min_product_volume on routes", "closed status on routes", "equality rule", "floor rule",
    "carbon cap rule", "failing per period", "failing together", "enumerating up to a limit", "rewarded traffic",
    "least emissions",
]  # fmt: skip
TURNS = FEATURES + 3 * SCARCE

USUAL_SEEDS = range(len(TURNS))
FIRST_SEED = int(os.environ.get("SCNDSL_PROPERTY_SEED", USUAL_SEEDS.start))
SEEDS = range(FIRST_SEED, FIRST_SEED + int(os.environ.get("SCNDSL_PROPERTY_CASES", len(USUAL_SEEDS))))

# Nearly half of all draws are infeasible, which says less about a compiler than an optimum does.
INFEASIBLE_DRAWS_KEPT = 0.07
# Solvers allow rows to be out by 1e-6, and drawn costs reach about 100.
TOLERANCE = {"rel_tol": 1e-6, "abs_tol": 2e-4}

ASKS_FOR_CAPACITY = re.compile(r"Nothing in the data limits .* capacity")
NEEDS_CAPACITY = Answer("asks for a capacity")


@cache
def case(seed):
    """A network and its answer by brute force."""
    rng, turn = random.Random(seed), seed % len(TURNS)
    while True:
        network = draw(rng, partial(has, TURNS[turn]))
        answer = brute_force(network)
        if turn >= len(TURNS) - len(SCARCE):
            if answer.status == "optimal" and binds(TURNS[turn], network, answer):
                return network, answer
        elif answer.status != "infeasible" or rng.random() < INFEASIBLE_DRAWS_KEPT:
            return network, answer


def binds(feature, network, answer):
    return not agree(brute_force(without(feature, network)), answer)


def agree(one, other):
    if one.optimum is None or other.optimum is None:
        return one == other
    return one.status == other.status and math.isclose(one.optimum, other.optimum, **TOLERANCE)


@lru_cache(maxsize=2)
def loaded(spec):
    return scndsl.loads(spec)


@cache
def solve(spec, backend="highs"):
    """What scndsl answers. The spec is shown with any exception."""
    try:
        result = loaded(spec).solve(backend=backend, gap=0)
    except Exception as error:
        if isinstance(error, scndsl.SpecError) and all(ASKS_FOR_CAPACITY.search(e.message) for e in error.errors):
            return NEEDS_CAPACITY
        error.add_note(spec)
        raise
    return Answer(result.status, result.best.objectives["goal"] if result.status == "optimal" else None)


def assert_right(found, network, expected, spec):
    """The oracle's answer, or a request for a capacity where the language allows one."""
    if found == NEEDS_CAPACITY:
        assert rewards_unlimited_flow(network), f"No unlimited flow is rewarded, and the answer is {expected}:\n{spec}"
    else:
        assert agree(found, expected), f"{found}, but brute force gives {expected}:\n{spec}"
