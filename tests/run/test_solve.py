"""One solve from end to end, with back-ends that are honest and some that are not."""

import attrs
import numpy as np
import pytest

import scndsl
from scndsl.plugin import Backend, Capability, Findings, Outcome, RefusalError, Status, registry

DEPOTS = """
    echelon Depots {
      | id | supply | supply_cost | fixed_cost | unit_emissions |
      | A  | 100    | 1           | 500        | 1              |
      | B  | 100    | 4           | 100        | 1              |
      | C  | 100    | 2           | 200        | 3              |
    }
    echelon Stores {
      | id | demand |
      | X  | 90     |
    }
    route Depots -> Stores
"""  # A costs 590, B 460 and C 380
TAKES = {Capability.LINEAR, Capability.INTEGER}


@pytest.fixture
def install(monkeypatch):
    def add(backend):
        monkeypatch.setitem(registry.installed().backends, backend.name, backend)

    return add


@pytest.fixture
def solve_with(install):
    """Solve with HiGHS, after a change to each of its outcomes."""

    def solve(change, text=DEPOTS):
        highs = registry.installed().backends["highs"]

        class Session:
            def __init__(self, program, options):
                self.honest = highs.open_session(program, highs.options())

            def solve(self, request):
                return change(self.honest.solve(request), request)

        install(Backend(name="odd", takes=TAKES, open_session=Session))
        return scndsl.loads(text).solve(backend="odd")

    return solve


def test_an_answer_that_breaks_the_data_is_never_shown(solve_with):
    result = solve_with(lambda outcome, _: Outcome(Status.OPTIMAL, values=0 * np.ones(9), bound=0.0))

    assert (result.status, list(result.solutions)) == ("error", [])
    assert "failed the audit" in result.errors[0].message


def test_a_bound_that_the_answer_beats_fails_the_audit(solve_with):
    result = solve_with(lambda outcome, _: attrs.evolve(outcome, bound=outcome.bound + 1))

    assert (result.status, list(result.solutions)) == ("error", [])
    assert "beats the solver's bound" in result.errors[0].message


def test_optimal_is_not_believed_beyond_the_gap(solve_with):
    result = solve_with(lambda outcome, _: attrs.evolve(outcome, bound=outcome.bound - 38))

    assert (result.status, result.best.gap) == ("feasible", pytest.approx(0.1))


def test_flow_through_a_site_that_is_open_only_within_tolerance_is_found_out(solve_with):
    # The big store makes the hub's gate a billion wide, so 1e-9 of the hub would carry the small store's unit for free.
    text = """
        echelon Plants {\n| id | supply |\n| P | unlimited |\n}
        echelon Hubs {\n| id |\n| H |\n}
        echelon Stores {\n| id | demand |\n| Big | 1e9 |\n| Small | 1 |\n}
        route Plants -> Hubs { fixed_cost = 50 }
        route Hubs -> Stores
        route Plants -> Stores { unit_cost = if to == "Small" then 20 else 0 }
    """

    def leaky(outcome, request):
        (lane,) = np.flatnonzero(request.program.is_integer)
        if request.column_bounds[0][lane] == request.column_bounds[1][lane]:
            return outcome
        highs = registry.installed().backends["highs"]
        relaxed = highs.open_session(request.program, highs.options()).solve(attrs.evolve(request, relax=True))
        assert 0 < relaxed.values[lane] < 1e-6
        return relaxed

    result = solve_with(leaky, text)

    assert (result.status, result.best.objectives["cost"], result.best.bound) == ("optimal", 20, 20)


def test_a_design_from_a_search_that_was_cut_short_gets_its_best_flows(install):
    highs = registry.installed().backends["highs"]

    class Session:
        def __init__(self, program, options):
            self.honest, self.is_first = highs.open_session(program, highs.options()), True

        def solve(self, request):
            if not self.is_first:
                return self.honest.solve(request)
            self.is_first, (goal,) = False, request.program.goals
            dearest = attrs.evolve(request.program, goals=(attrs.evolve(goal, maximize=True),))
            return Outcome(Status.FEASIBLE, self.honest.solve(attrs.evolve(request, program=dearest)).values)

    install(Backend(name="hasty", takes=TAKES, open_session=Session))
    result = scndsl.loads(DEPOTS).solve(backend="hasty")

    # It opens all three and buys from B. With those open, A is the cheapest.
    assert (result.status, result.best.objectives["cost"]) == ("feasible", 800 + 90 * 1)


def test_a_back_end_that_raises_is_named(solve_with):
    result = solve_with(lambda outcome, _: 1 / 0)

    assert result.status == "error"
    assert "odd failed" in result.errors[0].message


def test_auto_moves_on_from_a_solver_that_refuses(install):
    def refuse(program, options):
        raise RefusalError("No licence.")

    for name in ("highs", "gurobi"):
        install(Backend(name=name, takes=TAKES, open_session=refuse))

    result = scndsl.loads(DEPOTS.replace("fixed_cost", "notes")).solve()

    assert (result.backend, result.best.objectives["cost"]) == ("scip", 90)


@pytest.mark.parametrize(("priority", "expected"), [("cost,emissions", (380, 270)), (["emissions", "cost"], (460, 90))])
def test_a_priority_breaks_ties_without_worsening_what_came_before(priority, expected):
    result = scndsl.loads(DEPOTS + "objective minimize cost; objective minimize emissions").solve(priority=priority)

    assert (result.status, *result.best.objectives.values()) == ("optimal", *map(pytest.approx, expected))


@pytest.mark.parametrize("backend", ["scip", "highs"])
@pytest.mark.parametrize(("goal", "calm"), [("objective bad: minimize worst(cost)", 0.5), ("", 1e-12)])
def test_a_scenario_that_the_objective_hardly_sees_still_gets_its_cheapest_flows(backend, goal, calm):
    model = scndsl.loads(f"""
        scenarios {{\n| id | probability | need |\n| calm | {calm} | 1 |\n| rush | {1 - calm} | 50 |\n}}
        echelon Plants {{\n| id | supply_cost |\n| Dear | 3 |\n| Cheap | 1 |\n| Fair | 2 |\nsupply = 100 }}
        echelon Stores {{\n| id |\n| X |\ndemand = need; shortage_cost = 9 }}
        route Plants -> Stores
        {goal}
    """)

    assert model.solve(backend=backend).best.scenarios["cost"].to_list() == pytest.approx([1, 50])


def test_a_flag_wins_over_a_case_and_a_case_over_the_spec():
    text = DEPOTS + 'solve { backend = "scip"; gap = 1% }\ncase other { solve { backend = "highs" } }'
    models = scndsl.loads(text), scndsl.loads(text, cases=["other"])

    assert [each.solve().backend for each in models] == ["scip", "highs"]
    assert models[1].solve(backend="scip").provenance["options"]["gap"] == 0.01
    assert models[1].solve(backend="scip").backend == "scip"


def test_an_option_may_come_before_the_back_end_in_its_block():
    text = DEPOTS + 'solve { backend = "scip" }\ncase other { solve { presolve = "off"; backend = "highs" } }'

    assert scndsl.loads(text, cases=["other"]).solve().provenance["options"]["options"] == {"presolve": "off"}


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("time_limt = 5", "Did you mean time_limit"),
        ("gap = 5", "below 1"),
        ("threads = 1.5", "whole"),
        ('out = "x"', "--out"),
    ],
)
def test_a_bad_setting_is_an_error_at_its_line(line, words):
    with pytest.raises(scndsl.SpecError, match=words) as raised:
        scndsl.loads(f"solve {{\n{line}\n}}{DEPOTS}")

    assert raised.value.errors[0].span.line == 2


def test_a_search_can_lower_scenarios_open_sessions_map_work_and_audit(install):
    @attrs.frozen
    class Options:
        scenario: int = 0

    def search(model, program, options, context):
        """Design for one scenario alone, and price that design in all."""
        part = context.lower([options.scenario])
        alone = context.open_session(part).solve(context.request(part))
        design = alone.values[part.openings.site_columns[:2, 0, 0]].round()
        fixed = program.with_fixed(program.openings.site_columns[:2, 0, 0], design)
        point = context.open_session(fixed, {Capability.DUALS}).solve(context.request(fixed, relax=True)).values
        assert context.map(context.audit, [point, 0 * point])[1] is None
        return Findings(Status.OPTIMAL, [point])

    install(Backend(name="myopic", takes=TAKES, options=Options, search=search))
    model = scndsl.loads("""
        scenarios low, high
        echelon Depots {\n| id | supply | fixed_cost |\n| Small | 10 | 5 |\n| Large | 50 | 20 |\n}
        echelon Stores {\n| id | scenario | demand |\n| X | low | 10 |\n| X | high | 40 |\nshortage_cost = 2 }
        route Depots -> Stores
    """)
    results = [model.solve(backend="myopic", solver="scip", options={"scenario": number}) for number in (0, 1)]

    # Small leaves 30 short half the time. With no bound, neither answer is called optimal.
    assert [each.best.objectives["cost"] for each in results] == pytest.approx([5 + 30, 20])
    assert {each.status for each in results} == {"feasible"}


@pytest.mark.parametrize("backend", ["scip", "highs"])
def test_one_unit_beside_a_billion_still_pays_for_what_it_opens(backend):
    model = scndsl.loads("""
        echelon Plants {\n| id | fixed_cost |\n| A | 1000 |\n| B | 5 |\nsupply = unlimited }
        echelon Hubs {\n| id |\n| M |\n| N |\n}
        echelon Stores {\n| id | demand |\n| Big | 1e9 |\n| Small | 1 |\n}
        route Plants -> Hubs {\n| from | to |\n| A | M |\n| B | N |\n}
        route Hubs -> Stores { unit_cost = if to == "Big" then from == "M" else 5000 * (from == "N") }
    """)

    assert model.solve(backend=backend).best.objectives["cost"] == pytest.approx(1005)


def test_slack_recourse_keeps_the_sales_that_pay():
    model = scndsl.loads("""
        scenarios low, high
        echelon Plants {\n| id | supply | fixed_cost |\n| P | unlimited | 10 |\n}
        echelon Stores {\n| id | scenario | demand |\n| X | low | 10 |\n| X | high | 20 |
          price = 5; shortage_cost = 0 }
        route Plants -> Stores { unit_cost = 1 }
        objective safe: maximize -worst(-profit)
    """)
    best = model.solve().best

    assert (best.objectives["safe"], best.values["profit"]) == pytest.approx((10 * 4 - 10, 15 * 4 - 10))


@pytest.mark.parametrize(
    ("text", "status"),
    [
        ("var x >= -5 <= 5; constraint c: sqrt(x) <= 2; objective goal: minimize x", "optimal"),
        ("var x >= -5 <= 0; constraint c: sqrt(x) <= 2; objective goal: minimize x", "optimal"),
        ("var x >= 1; objective goal: maximize log(x)", "feasible"),
    ],
)
def test_the_edges_of_a_function_are_no_failure_and_no_false_proof(text, status):
    assert scndsl.loads(text).solve(backend="scip").status == status


@pytest.mark.parametrize(("name", "words"), [("case", "cases=..."), ("out", "write"), ("presolve", "`options`")])
def test_a_keyword_that_solve_lacks_is_sent_to_its_place(name, words):
    with pytest.raises(TypeError, match=words):
        scndsl.loads("var x <= 1; objective maximize x").solve(**{name: "it"})


def test_changes_are_lines_and_no_mapping():
    with pytest.raises(TypeError, match="lines of a case"):
        scndsl.loads("param p = 1", set={"p": 2})


def test_a_front_loses_the_points_that_cheaper_recourse_beats(install):
    def search(model, program, options, context):
        points = np.zeros((2, program.column_count))
        for point, (opened, used) in zip(points, [([0, 1], 1), ([0, 2], 2)], strict=True):
            point[program.family_columns("open")[opened]] = 1
            for name in ("flow", "made"):
                point[program.family_columns(name)[used]] = 90
        return Findings(Status.FEASIBLE, list(points))

    install(Backend(name="odd", takes=TAKES, gives={Capability.FRONTS}, search=search))
    text = DEPOTS + "scenarios a, b; objective bad: minimize worst(cost); objective minimize emissions"

    result = scndsl.loads(text).solve(backend="odd")

    # As found, A and B give (600 + 4 * 90, 90), and A and C (700 + 2 * 90, 270). Both do better to send from A.
    assert [each.objectives for each in result.solutions] == [pytest.approx({"bad": 600 + 90, "emissions": 90})]


@pytest.mark.parametrize("flags", [{"objective": "cost"}, {"priority": "cost,emissions"}])
def test_a_specs_options_for_its_front_are_dropped_where_none_is_wanted(flags):
    text = DEPOTS + "objective minimize cost; objective minimize emissions\n"

    assert scndsl.loads(text + "solve { points = 3 }").solve(**flags).best.objectives["cost"] == pytest.approx(380)
    with pytest.raises(scndsl.SpecError, match="called points"):
        scndsl.loads(text).solve(options={"points": 3}, **flags)


@pytest.mark.parametrize(
    ("settings", "error"),
    [
        ('backend = "pymoo"; algorithm = "x"', "algorithm must be"),
        ('backend = "pymoo"; algoritm = "ga"', "Did you mean algorithm"),
        ('backend = "pymoo"; priority = "cost, emissions"', "cannot rank objectives"),
        ("alternatives = 2", "A front has no best designs"),
    ],
)
def test_check_refuses_the_search_that_a_solve_would(settings, error):
    model = scndsl.loads(f"{DEPOTS} objective minimize cost; objective minimize emissions; solve {{ {settings} }}")

    with pytest.raises(scndsl.SpecError, match=error):
        model.check()


def test_a_solvers_parameter_is_not_called_unknown_when_time_runs_out_before_a_solve():
    result = scndsl.loads(DEPOTS).solve(backend="pymoo", options={"presolve": "off"}, time_limit=1e-6)

    assert result.status == "no_solution"


def test_a_search_of_ones_own_takes_a_solvers_parameter():
    with scndsl.loads(DEPOTS).searching(backend="pymoo", options={"presolve": "off"}) as search:
        program, context = search.program, search.context
        point = context.open_session(program).solve(context.request(program)).values

        assert search.result(Findings(Status.FEASIBLE, [point])).best.objectives["cost"] == pytest.approx(380)


def test_a_rule_that_can_only_divide_nothing_by_nothing_is_not_blamed_on_the_solver():
    rule = "constraint mean: sum(3 * flow[l] for l in lanes) / sum(flow[l] for l in lanes) <= 5"

    result = scndsl.loads(DEPOTS.replace("| 90 ", "| 0  ") + rule).solve()

    messages = " ".join(each.message for each in result.errors)
    assert "It may divide 0 by 0" in messages
    assert "a fault in scndsl" not in messages
