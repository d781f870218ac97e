"""The audit passes a valid answer, and names the one rule that a corrupted answer breaks."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from scndsl.results import activity
from scndsl.results.audit import audit
from tests.results.answers import follow_ends, idle, lane, model_of, schedule, ship

PLANT, DEPOT, SPARE, STORE = range(4)
TREE = """scenarios {
  | id | parent | branch_period |
  | lo |        |               |
  | hi | lo     | 3             |
}"""
TWO_BUILDS = """
  | id | option | capacity |
  | D  | small  | 18       |
  | D  | large  | 50       |
  | E  | small  | 18       |
"""

seeded = settings(derandomize=True, deadline=None, database=None, max_examples=8)
cells = st.tuples(st.integers(0, 1), st.integers(0, 2), st.integers(0, 1))
amounts = st.floats(0.001, 0.9)


def network(
    plants="supply = 20",
    depots='status = "flexible"',
    stores="shortage_cost = 100",
    trunk="unit_cost = 1",
    depot_table="| id |\n| D |\n| E |",
    scenarios="scenarios lo, hi",
    more="",
):
    return model_of(f"""
        products {{
          | id | size |
          | A  | 1    |
          | B  | 2    |
        }}
        periods 1..3
        {scenarios}
        echelon Plants {{
          | id |
          | P  |
          {plants}
        }}
        echelon Depots {{
          {depot_table}
          {depots}
        }}
        echelon Stores {{
          | id | demand |
          | S  | 10     |
          {stores}
        }}
        route Plants -> Depots {{
          {trunk}
        }}
        route Depots -> Stores
        {more}
    """)


def running(model):
    """Six of each product pass through D in every period and scenario: a volume of 6 * 1 + 6 * 2 = 18."""
    answer = idle(model, closed={"E"})
    ship(model, answer, "P D S", 6)
    return answer


def broken(model, answer):
    """The rules that fail, without their cells and amounts."""
    return {failure.title.split(" (")[0].split(": ")[0] for failure in audit(model, answer).failures}


def more(model, answer, cell, amount):
    ship(model, answer, "P D S", amount, cell)


def less(model, answer, cell, amount):
    ship(model, answer, "P D S", -amount, cell)


def adding(*changes):
    """Each change is a decision, a site or lane, and the sign of what is added to it."""

    def corrupt(model, answer, cell, amount):
        for name, member, sign in changes:
            getattr(answer, name)[member, 0][cell] += sign * amount

    return corrupt


def stocking(sign):
    def corrupt(model, answer, cell, amount):
        product, period, scenario = cell
        answer.made[PLANT, 0][cell] += sign * amount
        answer.stock[PLANT, 0, product, period:, scenario] += sign * amount

    return corrupt


def prestocking(sign):
    def corrupt(model, answer, cell, amount):
        answer.prestock[PLANT, 0, cell[0]] += sign * amount
        answer.made[PLANT, 0, cell[0], 0] -= sign * amount

    return corrupt


def overserving(model, answer, cell, amount):
    more(model, answer, cell, 4 + amount)


def before_the_branch(model, answer, cell, amount):
    more(model, answer, (cell[0], cell[1] % 2, cell[2]), amount)


FLEXIBLE = 'status = "flexible"; '
HALF = "availability = 0.5; "
DISPOSING = adding(("made", PLANT, 1), ("disposed", PLANT, 1))
FLOW_CASES = [
    ({}, adding(("made", PLANT, 1)), "What comes to a site is not what goes from it"),
    ({}, adding(("flow", 0, -1)), "What comes to a site is not what goes from it"),
    ({}, adding(("shortage", STORE, -1)), "Served and shortage do not add up to demand"),
    ({}, overserving, "The decision `shortage` is negative"),
    ({}, DISPOSING, "Units are disposed of where there is no disposal_cost"),
    ({}, stocking(1), "Stock is held where none is allowed"),
    ({}, prestocking(1), "Prestock is bought where there is no prestock_cost"),
    ({"plants": "supply = 20; prestock_cost = 1"}, prestocking(-1), "Prestock is negative"),
    ({"plants": "supply = 20; prestock_cost = 1; storage = 0"}, prestocking(1), "Prestock does not fit in storage"),
    ({"plants": "supply = 20; storage = 0"}, stocking(1), "Stock is above storage"),
    ({"plants": "supply = 20; storage = 9"}, stocking(-1), "The decision `stock` is negative"),
    (
        {"plants": "supply = 20; disposal_cost = 1"},
        adding(("made", PLANT, -1), ("disposed", PLANT, -1)),
        "The decision `disposed` is negative",
    ),
    (
        {},
        adding(("made", DEPOT, -1), ("made", PLANT, 1), ("flow", 0, 1)),
        "The decision `made` is negative",
    ),
    ({"stores": "min_fill = 60%"}, less, "Less is served than min_fill"),
    ({"plants": "supply = 6"}, more, "More is made than the available supply"),
    ({"plants": HALF + "supply = 12"}, more, "More is made than the available supply"),
    ({"plants": "supply = 20; min_supply = 6"}, less, "Less is made than min_supply"),
    ({"plants": HALF + "supply = 20; min_supply = 12"}, less, "Less is made than min_supply"),
    ({"plants": "supply = 20; supply_capacity = 18"}, more, "More is made than the available supply_capacity"),
    ({"plants": HALF + "supply = 20; supply_capacity = 36"}, more, "More is made than the available supply_capacity"),
    ({"depot_table": TWO_BUILDS}, more, "Throughput is above the available capacity"),
    ({"trunk": "integer = true"}, more, "A flow is not in whole units"),
    ({"trunk": 'stage = "design"'}, more, "A design-stage flow differs between scenarios"),
    ({"more": 'constraint c: made["P"] <= 6'}, more, "Constraint c does not hold"),
    ({"more": 'constraint c: made["P"] >= 6'}, less, "Constraint c does not hold"),
    ({"more": 'constraint c: made["P"] == 6'}, less, "Constraint c does not hold"),
    ({"more": 'constraint c: made["P"] == 6'}, more, "Constraint c does not hold"),
    (
        {"more": 'constraint c: made["P"] <= 6 in 60% of scenarios'},
        more,
        "Constraint c does not hold in enough of the scenarios",
    ),
] + [
    ({block: f"{FLEXIBLE}{share}{attribute} = {limit * factor}"}, corrupt, f"{noun} is {words} {attribute}")
    for block, noun in (("depots", "Throughput"), ("trunk", "Flow"))
    for share, factor in (("", 1), (HALF, 2))
    for attribute, limit, corrupt, words in (
        ("capacity", 18, more, "above the available"),
        ("product_capacity", 6, more, "above the available"),
        ("min_volume", 18, less, "below"),
        ("min_product_volume", 6, less, "below"),
    )
]


@pytest.mark.parametrize(("spec", "corrupt", "fault"), FLOW_CASES, ids=[case[2] for case in FLOW_CASES])
@seeded
@given(cell=cells, amount=amounts)
def test_a_corrupted_flow_breaks_exactly_its_rule(spec, corrupt, fault, cell, amount):
    model = network(**spec)
    answer = running(model)
    assert broken(model, answer) == set()

    corrupt(model, answer, cell, amount)

    assert broken(model, answer) == {fault}


@seeded
@given(cell=cells, amount=amounts)
def test_scenarios_may_differ_only_from_their_branch_on(cell, amount):
    model = network(scenarios=TREE)
    answer = running(model)
    more(model, answer, (cell[0], 2, cell[2]), amount)
    assert broken(model, answer) == set()

    before_the_branch(model, answer, cell, amount)

    assert broken(model, answer) == {
        f"The decision `{name}` differs between scenarios that have not yet branched"
        for name in ("made", "flow", "served", "shortage")
    }


@seeded
@given(cell=cells, amount=amounts)
def test_negative_flows_fail_even_where_they_balance(cell, amount):
    model = network()
    answer = idle(model)

    less(model, answer, cell, amount)

    assert broken(model, answer) == {f"The decision `{name}` is negative" for name in ("made", "flow", "served")}


@seeded
@given(cell=cells, amount=amounts)
def test_nothing_passes_a_closed_site_however_vast_its_capacity(cell, amount):
    model = network(depots=FLEXIBLE + "capacity = 1e12")
    answer = running(model)

    ship(model, answer, "P E S", amount, cell)

    assert broken(model, answer) == {
        "A closed site receives goods",
        "A closed site sends goods",
        "A closed lane has flow",
    }


def test_a_closed_site_neither_makes_serves_holds_nor_disposes():
    model = network(depots=FLEXIBLE + "supply = 9; demand = 1; shortage_cost = 1; holding_cost = 1; disposal_cost = 1")
    answer = idle(model)
    ship(model, answer, "E", 1)
    answer.made[SPARE] += 2
    answer.disposed[SPARE] += 1
    answer.stock[SPARE] += np.arange(1, 4).reshape(3, 1)
    assert broken(model, answer) == set()

    schedule(model, answer, "E", [0, None, 0])

    verbs = ("makes", "serves", "holds", "disposes of", "starts a period with")
    assert broken(model, answer) == {f"A closed site {verb} goods" for verb in verbs}


@seeded
@given(cell=cells, amount=amounts)
def test_demand_must_be_met_where_no_shortage_is_allowed(cell, amount):
    model = network(stores="")
    answer = running(model)
    ship(model, answer, "P D S", 4)
    assert broken(model, answer) == set()

    less(model, answer, cell, amount)

    assert broken(model, answer) == {"Demand is not met where no shortage is allowed"}


@pytest.mark.parametrize(("block", "noun"), [("depots", "Throughput"), ("trunk", "Flow")])
def test_an_unlimited_member_carries_nothing_at_availability_0(block, noun):
    model = network(**{block: FLEXIBLE + "availability = 0"})

    assert broken(model, idle(model)) == set()
    assert broken(model, running(model)) == {
        f"{noun} is above the available {limit}" for limit in ("capacity", "product_capacity")
    }


def test_limits_are_those_of_the_build_that_is_open():
    model = network(depot_table=TWO_BUILDS)
    answer = running(model)
    schedule(model, answer, "D", [0, 1, 0])

    ship(model, answer, "P D S", 4, (slice(None), 1, slice(None)))

    assert broken(model, answer) == set()


def test_a_lane_carries_only_the_products_listed_for_it():
    model = network(trunk="| from | to | product |\n| P | D | A |\n| P | E | B |")
    answer = idle(model)
    ship(model, answer, "P D S", 6, (0,))
    assert broken(model, answer) == set()

    ship(model, answer, "P D S", 1, (1,))

    assert broken(model, answer) == {"A lane has flow of a product that it does not carry"}


def test_flow_arrives_after_its_lead_time_and_never_after_the_last_period():
    model = network(trunk="lead_time = 1")
    answer = running(model)
    assert "What comes to a site is not what goes from it" in broken(model, answer)

    # Nothing has arrived in period 1, so nothing can be served then.
    answer.flow[lane(model, "D", "S"), 0, :, 0] = answer.served[STORE, 0, :, 0] = 0
    answer.shortage[STORE, 0, :, 0] = 10
    assert broken(model, answer) == {"A flow would arrive after the last period"}

    answer.flow[lane(model, "P", "D"), 0, :, 2] = answer.made[PLANT, 0, :, 2] = 0
    assert broken(model, answer) == set()


def test_a_recipe_uses_inputs_for_all_that_is_made_and_yield_keeps_a_share():
    model = model_of("""
        products bolt, nut, frame
        echelon Works {
          | id | product | supply | yield | demand |
          | W  | bolt    | 100    | 1     | 0      |
          | W  | nut     | 100    | 0.5   | 0      |
          | W  | frame   | 100    | 0.8   | 8      |
        }
        recipe Works {
          | product | input | quantity |
          | frame   | bolt  | 3        |
          | nut     | bolt  | 1        |
          | frame   | nut   | 2        |
        }
    """)
    answer = idle(model)
    answer.served[:], answer.shortage[:] = answer.shortage, 0

    # 8 good frames take 10 made; their 20 good nuts take 40 made; and those take 3 * 10 + 40 bolts.
    answer.made[0, 0, :, 0, 0] = [70, 40, 10]
    assert broken(model, answer) == set()
    answer.made[0, 0, 0] = 69.99
    assert broken(model, answer) == {"What comes to a site is not what goes from it"}


def test_initial_stock_may_overfill_a_site_but_then_leaves_no_room_for_prestock():
    model = network(plants="supply = 20; initial_stock = 4; storage = 3; prestock_cost = 1")
    answer = running(model)
    answer.made[PLANT, 0, :, 0] -= 4
    assert broken(model, answer) == set()

    prestocking(1)(model, answer, (0,), 0.5)

    assert broken(model, answer) == {"Prestock does not fit in storage"}


@pytest.mark.parametrize(
    ("status", "allowed", "forbidden", "fault"),
    [
        ("open", [0, 0, 1], [None, 0, 0], 'A site whose status is "open" is closed'),
        ("closed", [None] * 3, [None, 1, None], 'A site whose status is "closed" is open'),
        ("candidate", [None, 0, 1], [0, 0, None], "A candidate site closes after it has opened"),
        ("candidate", [1, 1, 1], [1, 0, 0], "A site moves back up its list of options"),
        ("existing", [1, 1, None], [0, None, 0], "An existing site opens again after it has closed"),
        ("existing", [None] * 3, [None, 0, 0], "An existing site opens again after it has closed"),
        ("existing", [0, 1, 1], [0, 1, 0], "A site moves back up its list of options"),
    ],
)
def test_a_site_keeps_to_its_status(status, allowed, forbidden, fault):
    model = network(depot_table=TWO_BUILDS, depots=f'status = "{status}"')
    answer = idle(model, closed={"E"} if status == "closed" else ())

    schedule(model, answer, "D", allowed)
    assert broken(model, answer) == set()
    schedule(model, answer, "D", forbidden)
    assert broken(model, answer) == {fault}


@pytest.mark.parametrize(
    ("status", "depot", "allowed", "forbidden", "fault"),
    [
        ("flexible", [0, None, 0], [0, 0, 1], [0, 1, 1], "A lane is open while one of its ends is closed"),
        ("open", [0, None, 0], [1, 0, 1], [1, 0, 0], 'A lane whose status is "open" is closed between open ends'),
        ("closed", [0, 0, 0], [0, 0, 0], [0, 1, 0], 'A lane whose status is "closed" is open'),
        ("candidate", [0, 0, 0], [0, 1, 1], [0, 1, 0], "A candidate lane closes after it has opened"),
        ("candidate", [0, None, 0], [1, 0, 1], [1, 0, 0], "A candidate lane closes after it has opened"),
        ("existing", [0, None, 0], [1, 0, 0], [1, 0, 1], "An existing lane opens again after it has closed"),
    ],
)
def test_a_lane_keeps_to_its_status(status, depot, allowed, forbidden, fault):
    model = network(trunk=f'status = "{status}"')
    answer = idle(model, closed={"E"})
    schedule(model, answer, "D", depot)

    answer.lane_open[lane(model, "P", "D"), 0, 0, :, 0] = allowed
    assert broken(model, answer) == set()
    answer.lane_open[lane(model, "P", "D"), 0, 0, :, 0] = forbidden
    assert broken(model, answer) == {fault}


@pytest.mark.parametrize(
    ("site", "builds", "fault"),
    [
        (DEPOT, [1, 1], "A site is open in two builds at once"),
        (SPARE, [0, 1], "A site is open in a build that it does not have"),
        (DEPOT, [1 - 1e-9, 0], "A site is neither open nor closed"),
        (DEPOT, [1, 1e-9], "A site is neither open nor closed"),
        (DEPOT, [1, math.nan], "A site is neither open nor closed"),
    ],
)
def test_a_site_is_cleanly_in_one_of_its_own_builds(site, builds, fault):
    model = network(depot_table=TWO_BUILDS)
    answer = idle(model)

    answer.site_open[site, :, 0, 1, 0] = builds

    assert broken(model, answer) == {fault}


def test_a_lane_that_is_nearly_open_fails():
    model = network()
    answer = idle(model)

    answer.lane_open[0] = 1 - 1e-9

    assert broken(model, answer) == {"A lane is neither open nor closed"}


def test_a_site_with_initial_stock_is_open_in_the_first_period():
    model = network(depots=FLEXIBLE + "initial_stock = 1")
    answer = idle(model)
    answer.stock[[DEPOT, SPARE]] = 1
    assert broken(model, answer) == set()

    schedule(model, answer, "E", [None, 0, 0])

    assert "A site with initial_stock is closed in the first period" in broken(model, answer)


def test_max_sources_counts_open_lanes_whether_or_not_they_are_used():
    model = network(stores="shortage_cost = 1; max_sources = 1")
    answer = running(model)
    assert broken(model, answer) == set()

    answer.site_open[SPARE, 0, 0, 1] = 1
    follow_ends(model, answer)

    assert broken(model, answer) == {"More inbound lanes are open than max_sources allows"}


@pytest.mark.parametrize("value", [math.nan, math.inf])
@pytest.mark.parametrize(
    "name", ["site_open", "lane_open", "prestock", "flow", "made", "served", "shortage", "stock", "disposed", "x"]
)
@seeded
@given(place=st.integers(0, 999))
def test_a_figure_that_is_not_a_number_fails_wherever_it_is(name, value, place):
    model = network(more="var x[d in Depots]")
    answer = running(model)
    values = answer.variables["x"] if name == "x" else getattr(answer, name)

    values.flat[place % values.size] = value

    checked = audit(model, answer)
    assert (checked.passed, checked.worst_violation) == (False, math.inf)


@pytest.mark.parametrize(("excess", "passes"), [(0.9, True), (1.1, False)])
def test_a_row_holds_within_a_millionth_of_its_largest_term(excess, passes):
    model = model_of("var x\nvar y\nconstraint near: x - y <= 0\nobjective o: minimize x")
    answer = idle(model)
    answer.variables["x"][:], answer.variables["y"][:] = 1e6 + excess, 1e6

    checked = audit(model, answer)

    assert checked.passed is passes
    assert checked.worst_violation == pytest.approx(excess / (1e6 + excess))


@pytest.mark.parametrize("batch_cells", [1, activity.BATCH_CELLS])
def test_a_failure_names_its_worst_cell_and_its_line_in_any_batch(monkeypatch, batch_cells):
    monkeypatch.setattr(activity, "BATCH_CELLS", batch_cells)
    model = network(trunk="product_capacity = 6")
    answer = running(model)
    more(model, answer, (0, 0, 0), 1)
    more(model, answer, (1, 2, 1), 2.5)

    (failure,) = audit(model, answer).failures

    assert failure.title == (
        "Flow is above the available product_capacity (P -> D, product B, period 3, scenario hi): it is out by 2.5."
    )
    assert "product_capacity = 6" in failure.span.text


@pytest.mark.parametrize(
    ("declaration", "allowed", "forbidden", "fault"),
    [
        ("var x", 0, -0.01, "is below its lower bound"),
        ("var x >= -3", -3, -3.01, "is below its lower bound"),
        ("var x <= 5", 5, 5.01, "is above its upper bound"),
        ("var x: binary", 1, 2, "is above its upper bound"),
        ("var x: integer", 10_000_000, 10_000_000.5, "is not a whole number"),
    ],
)
def test_a_variable_keeps_to_its_declaration(declaration, allowed, forbidden, fault):
    model = network(more=declaration)
    answer = idle(model)

    answer.variables["x"][:] = allowed
    assert broken(model, answer) == set()
    answer.variables["x"][:] = forbidden
    assert broken(model, answer) == {f"Variable x {fault}"}


def test_a_variable_is_0_where_its_condition_leaves_it_out():
    model = network(more="var x[t in periods if t >= 2] >= 1")
    answer = idle(model)
    answer.variables["x"][0, 0, 0, 1:] = 1
    assert broken(model, answer) == set()

    answer.variables["x"][:] = 1

    assert broken(model, answer) == {"Variable x has a value where its `if` leaves it out"}


def test_a_variable_by_period_and_scenario_follows_the_tree():
    model = network(scenarios=TREE, more="var x[t in periods, s in scenarios]\nvar y[s in scenarios]")
    answer = idle(model)
    answer.variables["x"][0, 0, 0, 2] = answer.variables["y"][0, 0, 0, 0] = [1, 2]
    assert broken(model, answer) == set()

    answer.variables["x"][0, 0, 0, 1] = [1, 2]

    assert broken(model, answer) == {"Variable x differs between scenarios that have not yet branched"}


def test_a_chance_constraint_counts_a_scenario_only_if_all_its_rows_hold():
    model = network(more='constraint c: made["P"] <= 6 in 50% of scenarios')
    answer = running(model)
    more(model, answer, (0, 0, 0), 1)
    more(model, answer, (1, 1, 0), 1)
    assert broken(model, answer) == set()

    more(model, answer, (1, 2, 1), 1)

    assert broken(model, answer) == {"Constraint c does not hold in enough of the scenarios"}


@pytest.mark.parametrize("row", ["a * x + b * y <= room", "room >= a * x + b * y"])
def test_a_row_with_a_probability_keeps_its_deviation_to_spare(row):
    model = model_of(f"""
        param a ~ normal(10, 3)
        param b ~ normal(5, 2)
        var x; var y; var room
        constraint fits: {row} with probability 97.5%
        objective space: minimize room
    """)
    answer = idle(model)
    answer.variables["x"][:], answer.variables["y"][:] = 1, 2

    # The mean is 10 + 2 * 5 and the deviation sqrt(3^2 + 4^2) = 5, so it needs 20 + 1.96 * 5 = 29.8.
    answer.variables["room"][:] = 29.801
    assert broken(model, answer) == set()
    answer.variables["room"][:] = 29.799
    assert broken(model, answer) == {"Constraint fits does not hold"}


def test_an_unlimited_bound_holds_and_does_not_loosen_the_other_rows():
    model = network(
        depot_table="| id | most |\n| D | 6 |\n| E | unlimited |",
        more="constraint c[d in Depots]: throughput[d] <= most[d]",
    )
    answer = running(model)
    assert broken(model, answer) == set()

    more(model, answer, (0, 0, 0), 0.01)

    assert broken(model, answer) == {"Constraint c does not hold"}
