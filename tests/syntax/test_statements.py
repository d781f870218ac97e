import pytest

from scndsl.diagnostics import Collector
from scndsl.syntax.grammar import terminals
from scndsl.syntax.parse import parse_case_lines
from tests.syntax.trees import marked, parsed, shown


@pytest.mark.parametrize(
    ("text", "tree"),
    [
        ('use "base.scn"', 'Header(use, "base.scn")'),
        ('products A, "B c", 007, true', 'ContextSet(products, ["A", "B c", "007", "true"])'),
        ("products from, to", 'ContextSet(products, ["from", "to"])'),
        ("products out, in { size = 2 }", 'ContextSet(products, ["out", "in"], Data([size = 2]))'),
        ("periods 1..n { discount = 0.9 }", "ContextSet(periods, Range(1, n), Data([discount = 0.9]))"),
        ('scenarios from "s.csv"', 'ContextSet(scenarios, Data([TableFile("s.csv")]))'),
        ("scenarios sample, other", 'ContextSet(scenarios, ["sample", "other"])'),
        ("scenarios enumerate", "Enumerate()"),
        ("scenarios enumerate up to k", "Enumerate(k)"),
        ("scenarios sample 200", "Sample(200)"),
        ("scenarios sample n seed seed", "Sample(n, seed)"),
        (
            'echelon A from "a" (id = "Site no", where kind == "DC", where = b),\n "c"',
            'Echelon(A, Data([TableFile("a", [Setting(id, "Site no"), Setting(where, b)], [(kind == "DC")]), '
            'TableFile("c")]))',
        ),
        (
            "echelon A\n{\n default = 3; default x = 1\n integer = true\n y ~ poisson(2) }",
            "Echelon(A, Data([default = 3, x default 1, integer = Truth(True), y ~ Call(poisson, [2])]))",
        ),
        ("route A -> B as Rail where ok { x = 1 }", "Route(Arrow(A, B), Rail, ok, Data([x = 1]))"),
        ('route A -> B where d in {"a"} { x = 1 }', 'Route(Arrow(A, B), (d in Listed(["a"])), Data([x = 1]))'),
        ('recipe A from "r"', 'Recipe(A, Data([TableFile("r")]))'),
        ("reliability A, B -> C = 90% { loss = 1 }", "Reliability([A, Arrow(B, C)], Data([uptime = 0.9, loss = 1]))"),
        ('reliability A = 90% from "r"', 'Reliability([A], Data([TableFile("r")], [uptime = 0.9]))'),
        ('reliability A from "r" = 90%', 'Reliability([A], Data([TableFile("r")], [uptime = 0.9]))'),
        ("objective minimise cost", "Objective(False, cost)"),
        ("objective cost: maximize -cost", "Objective(cost, True, (- cost))"),
        ("set X = {1}", "Set(X, Listed([1]))"),
        ("set X {\n| id |\n}", 'Set(X, Data([InlineTable([["id"]])]))'),
        ("param p = 3", "Param(p, Data([p = 3]))"),
        ("param p[i in A] ~ poisson(2)", "Param(p, Indices([i:A]), Data([p ~ Call(poisson, [2])]))"),
        ('param p from "p" { default p = 0 }', 'Param(p, Data([TableFile("p")], [p default 0]))'),
        ("var x", "Var(x, continuous)"),
        ("var x[i in A]: integer >= 1 <= 9", "Var(x, Indices([i:A]), integer, 1, 9)"),
        ("var x <= 9 >= -1", "Var(x, continuous, (- 1), 9)"),
        ("cost cost2 = cost_per_km", "Cost(cost2, cost_per_km)"),
        ("constraint c[i in A if i in B]:\n x <= 1", "Constraint(c, Indices([i:A], (i in B)), (x <= 1))"),
        ("constraint c: x <= 1 in 1 - risk of scenarios", "Constraint(c, (x <= 1), (1 - risk))"),
        ("constraint c: (x <= 1) in 90% of scenarios", "Constraint(c, (x <= 1), 0.9)"),
        (
            "constraint c: x <= if a in B then 1 else 2 in p of scenarios",
            "Constraint(c, (x <= Conditional((a in B), 1, 2)), p)",
        ),
        ('solve { seed = 1; backend = "scip" }', 'Solve([Setting(seed, 1), Setting(backend, "scip")])'),
        (
            "case a { solve = 1; solve { gap = 0 }; objective minimize x; constraint c: x == 1 }",
            "Case(a, [Change(solve, =, 1), Solve([Setting(gap, 0)]), Objective(False, x), Constraint(c, (x == 1))])",
        ),
    ],
)
def test_a_statement_gives_its_node(text, tree):
    (statement,) = parsed(text)
    assert shown(statement) == tree


def test_a_share_and_a_probability_are_told_apart():
    often, likely = parsed("constraint a: x <= 1 in p of scenarios\nconstraint b: x <= 1 with probability q")
    assert (often.share.name, often.probability, likely.share, likely.probability.name) == ("p", None, None, "q")


def test_a_lone_bound_keeps_its_side():
    low, high = parsed("var a >= 1; var b <= 2")
    assert (low.low.value, low.high, high.low, high.high.value) == (1, None, None, 2)


@pytest.mark.parametrize(
    "template",
    [
        "param @ = @\nlet a[@ in @] = sum(@[@] * @ for @ in @ if @ > 1)\nvar @: integer",
        'echelon @ from "a" (@ = @) {\n  @ = @\n  default @ = @\n}\nroute @ -> @ as @',
        "products @, @\nset @ = {@}\nconstraint @: @ <= @ in @ of scenarios\nobjective @: minimize @",
        "case @ {\n  @ = @\n  @[@] *= 2\n  solve { @ = @ }\n}",
    ],
)
def test_a_keyword_is_a_name_wherever_it_cannot_be_misread(template):
    plain = shown(parsed(template.replace("@", "zzz")))
    for word in sorted(set(filter(str.isalpha, terminals())) - {"if", "not", "true", "false", "unlimited"}):
        assert shown(parsed(template.replace("@", word))) == plain.replace("zzz", word)


@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
def test_any_line_ending_and_a_byte_order_mark_will_do(ending):
    statements = parsed("\ufeffvar a # note\n\nechelon B {\n | id |\n}\n".replace("\n", ending))
    assert [(each.span.line, each.span.column, marked(each.span)) for each in statements] == [
        (1, 1, "var a"),
        (3, 1, "echelon B {"),
    ]


@pytest.mark.parametrize(
    ("text", "tree"),
    [
        ("p = 5; q += 1", "[Change(p, =, 5), Change(q, +=, 1)]"),
        ('status["Leeds"] = "closed"', '[Change(Subscript(status, ["Leeds"]), =, "closed")]'),
        (
            "demand[c in S, period = 2 if big] *= 1.2",
            "[Change(Subscript(demand, [c], [[period, 2]]), Indices([c:S], big), *=, 1.2)]",
        ),
        ("solve { gap = 0 }", "[Solve([Setting(gap, 0)])]"),
    ],
)
def test_the_inside_of_a_case_parses_alone(text, tree):
    errors = Collector()
    assert shown(parse_case_lines(text, "--set", errors)) == tree
    assert not errors.errors
