"""The guided mutation's moves keep a network joined up."""

import numpy as np

import scndsl
import scndsl_pymoo
from scndsl_pymoo.moves import Moves

# Sites are numbered in this order: P, A, B, X, Y.
TWO_TIERS = """
    echelon Plants {
      | id | supply | fixed_cost |
      | P  | 10     | 1          |
    }
    echelon Depots {
      | id | fixed_cost |
      | A  | 1          |
      | B  | 1          |
    }
    echelon Stores {
      | id | demand | shortage_cost |
      | X  | 1      | 9             |
      | Y  | 1      | 9             |
    }
    route Plants -> Depots { fixed_cost = 1 }
    route Depots -> Stores { fixed_cost = 1 }
    route Plants -> Stores { fixed_cost = 1 }
"""
P, A, B, X, Y = range(5)


def test_a_site_that_replaces_another_takes_over_its_lanes_and_no_others():
    with scndsl_pymoo.problem(scndsl.loads(TWO_TIERS)) as problem:
        genome = problem.genome
    schedule, moves = genome.schedule, Moves(genome, np.random.default_rng(1))
    members = [*range(5), *zip(schedule.tails.tolist(), schedule.heads.tolist(), strict=True)]
    through_a = {P, A, X, Y, (P, A), (A, X)}
    parent = schedule.genes(np.array([[[each in through_a] for each in members]], np.intp))[0]

    children = set()
    for _ in range(300):
        moves.make(genes := parent.copy(), None)
        children.add(frozenset(members[each] for each in np.flatnonzero(schedule.builds(genes[None]))))

    assert schedule.peers(A).tolist() == [False, True, True, False, False]
    assert {P, B, X, Y, (P, B), (B, X)} in children
