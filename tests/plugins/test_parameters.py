"""Each solver's own parameters, given as text."""

import pytest

from scndsl.plugin import OptionError, Status
from scndsl.plugin.conformance.programs import knapsack, market_split
from tests.plugins.programs import backend_called, open_session, solve


@pytest.mark.parametrize(
    ("backend", "given", "words"),
    [
        ("scip", {"limit/nodes": "1"}, "no parameter called limit/nodes. Did you mean limits/nodes?"),
        ("scip", {"limits/nodes": "many"}, "limits/nodes must be a whole number, not 'many'"),
        ("scip", {"limits/nodes": "-5"}, r"cannot be '-5'. Must be in range \[-1,"),
        ("scip", {"limits/solutions": "1e30"}, "cannot be '1e30'"),
        ("scip", {"lp/presolving": "maybe"}, "must be true or false"),
        ("scip", {"lp/initalgorithm": "dual"}, "cannot be 'dual'"),
        ("scip", {"lp/initalgorithm": "z"}, "cannot be 'z'"),
        ("highs", {"presolv": "off"}, "Did you mean presolve?"),
        ("highs", {"presolve": "sometimes"}, "cannot be 'sometimes'"),
        ("highs", {"mip_max_nodes": "1.5"}, "must be a whole number"),
        ("highs", {"mip_max_nodes": "1e30"}, "cannot be '1e30'"),
        ("highs", {"mip_rel_gap": "nan"}, "must be a number"),
        ("highs", {"qqq": "1", "time_limit": "-1"}, "called qqq.*\n.*time_limit cannot be"),
        ("gurobi", {"MIPFokus": "1"}, "Did you mean MIPFocus?"),
        ("gurobi", {"mipfocus": "9"}, "MIPFocus cannot be '9'. It must be from 0 to 3."),
        ("gurobi", {"Heuristics": ""}, "must be a number"),
    ],
    indirect=["backend"],
)
def test_a_wrong_parameter_is_refused_with_the_reason(backend, given, words):
    with pytest.raises(OptionError, match=words):
        open_session(backend, knapsack()[0], given)


@pytest.mark.parametrize(
    ("backend", "given"),
    [
        ("scip", {"lp/presolving": "off", "lp/initalgorithm": "d", "limits/time": "1e3", "limits/nodes": "1e6"}),
        ("highs", {"presolve": "off", "mip_detect_symmetry": "False", "time_limit": "inf", "threads": "2"}),
        ("highs", {"solver": "ipm"}),
        ("gurobi", {"mipfocus": "1", "Heuristics": "0.5", "TimeLimit": "inf"}),
    ],
    indirect=["backend"],
)
def test_a_parameter_is_read_by_its_type(backend, given):
    model, most = knapsack()
    assert solve(backend, model, given, gap=0).bound == pytest.approx(-most)


@pytest.mark.parametrize(
    ("backend", "given"),
    [
        ("scip", {"limits/nodes": "10"}),
        ("scip", {"limits/solutions": "1"}),
        ("scip", {"limits/gap": "0.5"}),
        ("scip", {"limits/absgap": "1e4"}),
        ("highs", {"mip_max_nodes": "1"}),
        ("highs", {"mip_rel_gap": "0.5"}),
        ("highs", {"mip_abs_gap": "1e4"}),
        ("highs", {"objective_target": "2e4"}),
        ("gurobi", {"NodeLimit": "1"}),
        ("gurobi", {"MIPGap": "0.5"}),
        ("gurobi", {"BestObjStop": "2e4"}),
    ],
    indirect=["backend"],
)
def test_a_parameter_that_ends_a_solve_early_wins_but_proves_nothing(backend, given):
    assert solve(backend, market_split(constant=1e4), given, gap=0).status is Status.FEASIBLE


@pytest.mark.parametrize(
    ("backend", "name"), [("highs", "objective_bound"), ("gurobi", "Cutoff")], indirect=["backend"]
)
@pytest.mark.parametrize("relax", [False, True])
def test_a_cutoff_that_nothing_meets_proves_no_infeasibility_and_no_false_optimum(backend, name, relax):
    model, most = knapsack()
    outcome = solve(backend, model, {name: str(-2 * most)}, relax=relax)
    assert outcome.status is not Status.INFEASIBLE
    assert outcome.bound is None or outcome.bound <= -most + 1e-6


@pytest.mark.parametrize(
    ("name", "given"),
    [("scip", {"display/verblevel": "4"}), ("highs", {"output_flag": "true"}), ("gurobi", {"OutputFlag": "1"})],
)
def test_a_log_is_shown_when_asked_for(name, given, capfd):
    solve(backend_called(name), knapsack()[0], given)
    assert "gap" in capfd.readouterr().out.lower()


@pytest.mark.parametrize(("backend", "name"), [("highs", "log_file"), ("gurobi", "LogFile")], indirect=["backend"])
def test_a_log_file_is_written_and_not_shown(backend, name, tmp_path):
    solve(backend, knapsack()[0], {name: str(tmp_path / "solve.log")})
    assert "gap" in (tmp_path / "solve.log").read_text().lower()
