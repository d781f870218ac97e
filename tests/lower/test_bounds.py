"""Derived bounds: they exist wherever the language says, and keep the optimum."""

import numpy as np
import pytest

import scndsl
from scndsl.plugin import DESIGN, LINKING

CHAIN = """
    echelon Plants {
      | id | supply    | supply_cost | fixed_cost |
      | P  | unlimited | 1           | 10         |
    }
    echelon Stores {
      | id | demand | disposal_cost |
      | X  | 5      | 1             |
    }
    route Plants -> Stores
"""
TREE = """
    periods 1..2
    scenarios {
      | id | parent | branch_period |
      | lo |        |               |
      | hi | lo     | 2             |
    }
    echelon Plants {
      | id | period | supply_cost |
      | P  | 1      | 1           |
      | P  | 2      | 9           |
      supply = unlimited; fixed_cost = 10; holding_cost = 0
    }
    echelon Stores {
      | id | period | scenario | demand |
      | X  | 1      | lo       | 1      |
      | X  | 2      | lo       | 2      |
      | X  | 2      | hi       | 30     |
      disposal_cost = 0
    }
"""


def best(text):
    return scndsl.loads(text).solve(backend="highs", gap=0).best


@pytest.mark.parametrize(
    ("rule", "expected"),
    [
        ("", 10 + 5),
        ('constraint c: flow["P", "X"] >= 500', 10 + 500 + 495),
        ('constraint c: 0.01 * made["P"] == 7', 10 + 700 + 695),
        ('var n: integer <= 40\nconstraint c: made["P"] == 24 * n', 10 + 24 + 19),
        ('constraint c: made["P"] <= 90\ncost grant = -3 * made["P"]', 10 + 90 + 85 - 270),
    ],
)
def test_a_rule_or_a_reward_can_push_a_flow_far_above_demand(rule, expected):
    assert best(CHAIN + rule).objectives["cost"] == pytest.approx(expected)


def test_a_rewarded_flow_that_nothing_limits_asks_for_a_capacity():
    with pytest.raises(scndsl.SpecError, match="capacity") as raised:
        best(CHAIN + 'cost grant = -3 * made["P"]')

    assert raised.value.errors[0].span.line == 10


def test_what_is_made_at_no_yield_needs_no_limit():
    text = CHAIN.replace(
        "| P  | unlimited | 1           | 10         |",
        '| P | unlimited | 1 | 10 |\n| Q | unlimited | 0 | 1 |\nyield = id == "P"',
    )

    assert best(text).objectives["cost"] == pytest.approx(15)


def test_a_tree_may_make_early_all_that_its_hungriest_branch_will_want():
    model = scndsl.loads(TREE + "route Plants -> Stores")
    result = model.solve(backend="highs")

    # A unit costs 1 now, or 9 with probability one half later. So all 31 are made now.
    assert (result.best.objectives["cost"], result.warnings) == (pytest.approx(10 + 31), ())


def test_a_bound_that_cannot_be_proven_comes_with_a_warning():
    result = scndsl.loads(TREE + 'route Plants -> Stores { stage = "design" }').solve(backend="highs")

    assert result.best.objectives["cost"] == pytest.approx(10 + 31)
    assert "assumed" in result.warnings[0].message


def test_what_a_tree_shares_is_one_column_and_every_row_knows_its_scenario():
    program = scndsl.loads(TREE + "route Plants -> Stores")._program({})
    flows = program.family_columns("flow")[0, 0, 0]
    opening = program.openings.site_columns[0, 0]

    assert (flows >= 0).tolist() == [[True, False], [True, True]]
    assert program.column_scenarios[flows[1]].tolist() == [0, 1]
    assert program.column_scenarios[opening].tolist() == [DESIGN, DESIGN]
    assert program.openings.flow_periods[flows[:, 0]].tolist() == [0, 1]
    # Only the plant's balance in the branch's first period holds both the parent's stock and the branch's own flows.
    assert np.count_nonzero(program.row_scenarios == LINKING) == 1


def test_a_feature_that_is_not_used_costs_no_row():
    program = scndsl.loads(CHAIN.replace("fixed_cost", "notes"))._program({})

    assert [family.name for family in program.row_families] == ["balance"]


def test_a_model_too_large_for_memory_is_refused_before_it_is_built():
    with pytest.raises(scndsl.SpecError, match="GB of memory"):
        scndsl.loads("products 1..3000; periods 1..3000; scenarios 1..3000" + CHAIN).check()


def test_what_fewer_scenarios_share_has_room_for_what_more_of_them_pushed_in():
    text = """
        periods 1..3
        scenarios {
          | id | parent | branch_period |
          | a  |        |               |
          | b  | a      | 2             |
          | c  | b      | 3             |
        }
        echelon Plants {\n| id |\n| P |\nsupply = if period == 1 then 100 else 0 }
        echelon Stores {\n| id |\n| X |\ndemand = if period == 2 and scenario == "a" then 9 else 0
          holding_cost = 1; shortage_cost = 100 }
        route Plants -> Stores { unit_cost = 1 }
    """

    # The 9 that a needs must be sent in period 1. All hold them then, and b and c for two periods more.
    assert best(text).objectives["cost"] == pytest.approx(9 + 9 + 2 / 3 * 18)


def test_a_var_must_exist_for_a_scenario_and_its_parent_alike_before_they_branch():
    with pytest.raises(scndsl.SpecError, match="whether it exists"):
        best(TREE + 'route Plants -> Stores\nvar x[t in periods, s in scenarios if s == "hi"]')


def test_a_var_that_a_tree_shares_is_within_the_bounds_of_each_scenario():
    # In period 1 it is one decision, which would have to be at least 5 and at most 1.
    x = 'var x[t in periods, s in scenarios] >= (if s == "lo" then 5 else 0) <= (if s == "lo" then 6 else 1)'

    assert scndsl.loads(f"{TREE}route Plants -> Stores\n{x}").solve(backend="highs").status == "infeasible"


@pytest.mark.parametrize(
    ("rule", "words"),
    [
        ('constraint c: made["P"] <= 1e16\ncost grant = -3 * made["P"]', "capacity"),
        ("var y: binary\nconstraint c: cost <= 1e20 * y", "1e\\+15"),
    ],
)
def test_a_coefficient_that_no_solver_can_use_is_a_located_error(rule, words):
    with pytest.raises(scndsl.SpecError, match=words) as raised:
        best(CHAIN + rule)

    assert raised.value.errors[0].span.line >= 10


def test_rewarded_stock_among_sites_in_a_cycle_is_limited_by_all_that_is_supplied():
    text = """
        echelon Hubs {
          | id | supply | holding_cost | fixed_cost |
          | A  | 10     | 0            | 1          |
          | B  | 0      | -3           | 2          |
        }
        route Hubs -> Hubs { unit_cost = 1 }
    """

    assert best(text).objectives["cost"] == pytest.approx(1 + 2 + 10 * (1 - 3))


def test_a_unit_cost_by_build_needs_a_limit_as_a_closed_site_does():
    builds = "echelon Plants {\n| id | option | unit_cost |\n| P | old | 2 |\n| P | new | 1 |\nsupply = unlimited }"
    tip = "echelon Tips {\n| id | disposal_cost |\n| T | -5 |\n}\nroute Plants -> Tips"

    with pytest.raises(scndsl.SpecError, match=r"Nothing in the data limits .* capacity"):
        best(f"{builds}\n{tip}")
