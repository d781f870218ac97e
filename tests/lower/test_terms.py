"""Drawn functions of a few small whole numbers: the optimum is that of trying every point."""

import itertools
import math
import random

import pytest

import scndsl

VARIABLES = "var a: binary; var b: binary; var x: integer >= -2 <= 3; var y: integer >= 1 <= 4\n"
POINTS = [dict(zip("abxy", each, strict=True)) for each in itertools.product((0, 1), (0, 1), range(-2, 4), range(1, 5))]
FUNCTIONS = {"sqrt": math.sqrt, "exp": math.exp, "log": math.log}
FORMS = [
    "({} + {})", "({} - {})", "(-2 * {})", "({} * {})", "(a * {})", "((1 - b) * {})", "((a + 2 * b) * {})", "abs({})",
    "max({}, {})", "min({}, {})", "max({}, {}, 1)", "({} ^ 2)", "({} ^ 3)", "({} / y)", "({} ^ 2 / (y + b))",
    "sqrt({} ^ 2 + 2 * {} ^ 2 + 1)", "sqrt(abs({}) + 1)", "log(1 + {} ^ 2)", "exp(min({}, 2) / 2)", "({} / (x - 4))",
    "(sqrt(2 * a + 3 * b) + {})", "(a / y + {})",
]  # fmt: skip


def drawn(rng, depth):
    if not depth:
        return rng.choice(["a", "b", "x", "x", "y", "(x - y)", "(y - 2)"])
    form = rng.choice(FORMS)
    return form.format(*(drawn(rng, rng.randrange(depth)) for _ in range(form.count("{}"))))


def value(text, point):
    return eval(text.replace("^", "**"), FUNCTIONS | point)


def solved(text, **flags):
    return scndsl.loads(text).solve(gap=0, **flags)


@pytest.mark.parametrize("seed", range(80))
def test_a_drawn_objective_under_a_drawn_rule_has_the_optimum_of_every_point(seed):
    rng = random.Random(seed)
    goal, rule, sign = f"{drawn(rng, 2)} + {drawn(rng, 2)}", drawn(rng, 2), rng.choice([1, -1])
    sense, best = rng.choice([("minimize", min), ("maximize", max)])
    limit = round(sign * value(rule, rng.choice(POINTS)) + 0.013, 4)
    text = f"{VARIABLES}constraint rule: {sign} * {rule} <= {limit}\nobjective goal: {sense} {goal}"

    result = solved(text, backend="scip")

    expected = best(value(goal, point) for point in POINTS if sign * value(rule, point) <= limit)
    assert result.status == "optimal", (text, result.errors)
    assert result.best.objectives["goal"] == pytest.approx(expected, abs=1e-5), text


@pytest.mark.parametrize(
    ("goal", "expected"),
    [
        ("minimize abs(x - 1.4) + max(y, 2.5)", 0.4 + 2.5),
        ("maximize min(x, 2 * y, 2.5) - abs(y - 2)", 2.5),
        ("maximize abs(y)", 4),  # y is positive, so this is y
        ("maximize a * x - (1 - a) * x - 0.5 * a", 2.5),
        ("minimize a * b * x + (1 - b) ^ 2", -2),
        ("minimize a * abs(x - 2) - 3 * a", -3),
        ("minimize max(x * k for k in 1..3) + x", -4),
    ],
)
def test_what_has_an_exact_linear_form_goes_to_a_linear_solver(goal, expected):
    assert solved(f"{VARIABLES}objective goal: {goal}", backend="highs").best.objectives["goal"] == pytest.approx(
        expected
    )


@pytest.mark.parametrize(
    "goal", ["maximize abs(x)", "minimize min(x, y)", "minimize x * y", "minimize sqrt(x ^ 2 + y ^ 2)"]
)
def test_a_linear_solver_refuses_the_rest_at_its_line(goal):
    with pytest.raises(scndsl.SpecError) as raised:
        solved(f"{VARIABLES}\nobjective goal: {goal}", backend="highs")

    (error,) = raised.value.errors
    assert error.span.line == 3
    assert "--backend scip" in error.hint


def test_a_binary_times_what_has_no_bound_is_not_given_a_made_up_one():
    # Buying 1e7 at half price costs 10 + 5e6. A constant of a million or so would cut that off.
    text = (
        "var deal: binary; var q\nconstraint need: q >= 1e7\nobjective spend: minimize q - 0.5 * deal * q + 10 * deal"
    )

    assert solved(text, backend="scip").best.objectives["spend"] == pytest.approx(5e6 + 10)


def test_a_root_of_summed_squares_is_one_cone_however_often_it_is_written():
    model = scndsl.loads("""
        var u >= -9 <= 9; var v >= -9 <= 9
        constraint near: sqrt((u - 3) ^ 2 + (v - 4) ^ 2) <= 2
        objective goal: minimize u * 0.6 + v * 0.8 + 0.5 * sqrt((3 - u) ^ 2 + (4 - v) ^ 2)
    """)
    program = model._program({})

    # From (3, 4), where the goal is 5, each step towards the origin gains 1 and costs 0.5.
    assert (len(program.cones), program.graph) == (1, None)
    assert model.solve(backend="scip").best.objectives["goal"] == pytest.approx(4, abs=1e-3)


def test_a_floor_under_a_concave_cost_keeps_the_optimum():
    # All 10 from one line would cost 10 * sqrt(10) + 10, but a line takes 9: 10 * 3 + 9, and 10 * 1 + 2.
    text = """
        var load[k in 1..2]; var room[k in 1..2] <= 1000
        constraint fits[k in 1..2]: load[k] <= 9
        constraint covers[k in 1..2]: load[k] <= room[k]
        constraint all: sum(load[k] for k in 1..2) == 10
        objective goal: minimize sum(10 * sqrt(room[k]) + k * load[k] for k in 1..2)
    """

    assert "concave_floor" in scndsl.loads(text).listing()
    assert solved(text, backend="scip").best.objectives["goal"] == pytest.approx(51, rel=1e-5)


@pytest.mark.parametrize("goal", ["maximize worst(x[1])", "minimize 3 - cvar(x[1], 50%)"])
def test_a_risk_measure_that_is_pushed_the_wrong_way_is_refused_with_its_mirror(goal):
    with pytest.raises(scndsl.SpecError, match=r"write `-(worst|cvar)\(-x"):
        solved(f"scenarios a, b\nvar x[k in 1..2, s in scenarios] <= 3\nobjective goal: {goal}")


@pytest.mark.parametrize("seed", range(12))
def test_a_rule_in_a_share_of_the_scenarios_drops_the_dearest_that_it_may(seed):
    rng = random.Random(seed)
    weights = [rng.randint(1, 6) for _ in range(5)]
    needs = [(rng.randint(0, 9), rng.randint(0, 9)) for _ in weights]
    share = rng.choice([0.3, 0.5, 0.8, 1])
    rows = "".join(
        f"| s{n} | {w / sum(weights)} | {u} | {v} |\n" for n, (w, (u, v)) in enumerate(zip(weights, needs, strict=True))
    )
    text = f"""scenarios {{\n| id | probability | u | v |\n{rows}}}
        var room[k in 1..2]
        constraint fits[k in 1..2]: room[k] >= (if k == 1 then u else v) in {share} of scenarios
        objective goal: minimize 2 * room[1] + room[2]"""

    subsets = (each for size in range(1, 6) for each in itertools.combinations(range(5), size))
    likely = [each for each in subsets if sum(weights[n] for n in each) >= share * sum(weights) - 1e-9]
    expected = min(2 * max(needs[n][0] for n in each) + max(needs[n][1] for n in each) for each in likely)
    assert solved(text, backend="highs").best.objectives["goal"] == pytest.approx(expected)


def test_a_chain_of_lets_that_each_read_the_last_twice_compiles():
    chain = "".join(f"let a{n} = (a{n - 1} + 3 * a{n - 1}) / 4\n" for n in range(1, 41))
    spec = f"var x >= 2\nvar y\nlet a0 = x + y\n{chain}constraint c: a40 >= 5\nobjective z: minimize a40"
    assert scndsl.loads(spec).solve().best.objectives["z"] == pytest.approx(5)


IDLE_PLANT = """
    scenarios low, high
    echelon Plants {\n| id | supply |\n| A | 20 |\n| B | 0 |\n}
    echelon Stores {\n| id | demand |\n| X | 10 |\n}
    route Plants -> Stores
    var x >= 5 <= 9; var y: binary
"""  # A makes 10, and B can make nothing


@pytest.mark.parametrize(
    ("term", "expected"),
    [
        ("x / made[p]", 5 / 10),
        ("(x / made[p]) ^ 2", 0.25),
        ("max(x / made[p], 0.7)", 0.7),
        ("worst(x / made[p])", 0.5),
        ("(y + 1) * log(made[p])", math.log(10)),
    ],
)
def test_a_term_with_no_value_does_no_harm_where_an_if_leaves_it_out(term, expected):
    goal = f"objective goal: minimize sum(if supply[p] > 0 then {term} else 0 for p in Plants)"

    assert solved(IDLE_PLANT + goal, backend="scip").best.objectives["goal"] == pytest.approx(expected, abs=1e-5)


@pytest.mark.parametrize(
    "line",
    [
        'constraint bad: abs(x / made["B"]) <= 1',
        'constraint bad: x / made["B"] >= 1 in 50% of scenarios',
        'objective bad: minimize (x / made["B"]) ^ 2',
        'objective bad: minimize cvar(x / made["B"], 50%)',
        'objective bad: minimize y * log(made["B"])',
        'objective bad: minimize x + made["B"] / made["B"]',
    ],
)
def test_a_term_with_no_value_is_refused_at_the_line_that_uses_it(line):
    with pytest.raises(scndsl.SpecError, match="bad has no finite value") as raised:
        solved(IDLE_PLANT + line, backend="scip")

    assert raised.value.errors[0].span.line == IDLE_PLANT.count("\n") + 1


def test_a_binary_times_what_has_only_a_vast_bound_stays_a_product():
    text = "var y: binary; var q >= 1 <= 1e18\nobjective goal: minimize y * q - 3 * y"

    assert solved(text, backend="scip").best.objectives["goal"] == pytest.approx(1 - 3)
