"""`scndsl solve`: its flags, its JSON and its exit codes."""

from pathlib import Path

import pytest

import scndsl as package
from tests.cli.studies import BASE, FILES, NET, UNBOUNDED, market_split

MANY_COLUMNS = "var x[i in 1..2500] >= 1 <= 2\nconstraint c: sum(x[i] for i in 1..2500) >= 3000\n"
MANY_COLUMNS += "objective z: minimize sum(x[i] for i in 1..2500)"


def test_the_json_has_the_answer_its_proof_and_its_audit(scndsl, backend):
    ran = scndsl("solve", "net.scn", "--json", "--backend", backend)

    assert ran.code == 0
    assert [ran.json[key] for key in ("format", "status", "backend", "warnings")] == [1, "optimal", backend, []]
    assert set(ran.json["seconds"]) == {"read", "build", "solve"}
    assert set(ran.json["size"]) == {"variables", "integers", "constraints", "nonzeros"}
    assert ran.json["size"]["integers"] == 2
    assert ran.best == {
        "objectives": {"cost": pytest.approx(170)},
        "bound": pytest.approx(170),
        "gap": pytest.approx(0),
        "costs": pytest.approx({"fixed": 100, "transport": 70}),
        "values": {"fill_rate": pytest.approx(1)},
        "audit": {"passed": True, "worst_violation": pytest.approx(0, abs=1e-6)},
    }


def test_the_summary_gives_the_design_its_cost_and_why_the_solver_was_chosen(scndsl):
    ran = scndsl("solve", "net.scn", "--quiet")

    assert (ran.code, ran.err) == (0, "")
    assert ran.out.startswith("Two depots\nOpen 1 of 2 Depots: Leeds\n\nCost             170.00\n")
    assert "Optimal: no design costs less than 170.00." in ran.out
    assert "chosen automatically" in ran.out


@pytest.mark.parametrize(
    ("flags", "objectives"),
    [
        (["--case", "boom"], {"cost": 250 + 60 + 40}),
        (["--set", 'fixed_cost["Leeds"] = 999'], {"cost": 260}),
        (["--set", 'demand["York"] = 10', "--case", "boom"], {"cost": 100 + 10 + 40 * 2}),
        (["--set", 'demand["York"] = 10', "--set", 'demand["York"] += 5'], {"cost": 100 + 15 + 20 * 2}),
        (["--case", "two", "--objective", "cost"], {"cost": 170, "depots": 1}),
        (["--case", "two", "--priority", "depots,cost"], {"cost": 300, "depots": 2}),
        (["--case", "two", "--priority", "cost,depots"], {"cost": 170, "depots": 1}),
    ],
)
def test_cases_changes_and_objectives_give_their_own_optimum(scndsl, flags, objectives):
    found = scndsl("solve", "net.scn", "--json", *flags).best["objectives"]

    assert found == pytest.approx(objectives)
    assert list(found) == list(objectives)


def test_data_reads_the_tables_of_another_folder(scndsl):
    Path("next").mkdir()
    for name in ("depots.csv", "stores.csv", "lanes.csv"):
        Path("next", name).write_text(FILES[name].replace("York,30", "York,35"))

    assert scndsl("solve", "net.scn", "--json", "--data", "next").best["objectives"]["cost"] == pytest.approx(175)


@pytest.mark.parametrize(
    ("flags", "chosen"),
    [([], "highs"), (["--case", "other"], "scip"), (["--case", "other", "--backend", "highs"], "highs")],
)
def test_a_flag_wins_over_a_case_and_a_case_over_the_spec(scndsl, flags, chosen):
    text = NET + 'solve { backend = "highs" }\ncase other { solve { backend = "scip" } }'

    assert scndsl("solve", "it.scn", "--json", *flags, text=text).json["backend"] == chosen


def test_solver_picks_the_solver_under_auto(scndsl):
    assert scndsl("solve", "net.scn", "--json", "--solver", "highs").json["backend"] == "highs"


@pytest.mark.parametrize(
    ("text", "flags", "status"), [(NET, ["--case", "flood"], "infeasible"), (UNBOUNDED, [], "unbounded")]
)
def test_infeasible_and_unbounded_exit_with_3(scndsl, backend, text, flags, status):
    ran = scndsl("solve", "it.scn", "--json", "--backend", backend, *flags, text=text)
    summary = scndsl("solve", "it.scn", "--backend", backend, *flags)

    assert (ran.code, ran.json["status"], ran.json["solutions"]) == (3, status, [])
    assert isinstance(ran.json["explanation"], list)
    assert (summary.code, summary.out.partition(":")[0]) == (3, status.capitalize())


def test_a_time_limit_gives_feasible_with_a_bound_and_a_gap(scndsl, backend):
    text = market_split(may_miss=True)

    ran = scndsl("solve", "it.scn", "--json", "--backend", backend, "--time-limit", "2", "--threads", "1", text=text)

    miss = ran.best["objectives"]["miss"]
    assert (ran.code, ran.json["status"], ran.best["audit"]["passed"]) == (0, "feasible", True)
    assert ran.best["bound"] == pytest.approx(BASE)
    assert ran.best["gap"] == pytest.approx((miss - BASE) / miss)
    assert miss > BASE


def test_a_time_limit_with_no_answer_exits_with_4(scndsl, backend):
    text = market_split(may_miss=False)

    ran = scndsl("solve", "it.scn", "--json", "--backend", backend, "--time-limit", "0.4", text=text)

    assert (ran.code, ran.json["status"], ran.json["solutions"]) == (4, "no_solution", [])


def test_a_wide_gap_accepts_an_answer_that_could_never_be_proven(scndsl):
    flags = "--backend", "highs", "--gap", "99%", "--time-limit", "60"

    ran = scndsl("solve", "it.scn", "--json", *flags, text=market_split(may_miss=True))

    assert ran.json["status"] == "optimal"
    assert 0 < ran.best["gap"] <= 0.99


def test_an_option_reaches_the_solver(scndsl):
    flags = "--backend", "scip", "--option", "limits/nodes=1"

    assert scndsl("solve", "it.scn", "--json", *flags, text=market_split(may_miss=True)).json["status"] == "feasible"


@pytest.mark.parametrize("command", [["solve"], ["compile"], ["compile", "--out", "net.lp"]])
def test_an_unknown_option_is_bad_input(scndsl, backend, command):
    ran = scndsl(*command, "net.scn", "--json", "--backend", backend, "--option", "haste=1")

    assert ran.code == 2
    assert "haste" in ran.json["errors"][0]["message"]


@pytest.mark.parametrize("choice", ["auto", "scip", "pymoo"])
def test_check_finds_an_option_that_nothing_takes(scndsl, choice):
    text = f"var x <= 2\nobjective z: maximize x\nsolve {{\n  backend = {choice}\n  haste = 1\n}}"

    (error,) = scndsl("check", "it.scn", "--json", text=text).json["errors"]

    assert ("haste" in error["message"], error["line"]) == (True, 5)


def test_compile_takes_a_solvers_own_option(scndsl):
    assert scndsl("compile", "net.scn", "--backend", "scip", "--option", "limits/nodes=1").code == 0


def test_highs_names_the_nonlinear_line_and_who_can_take_it(scndsl):
    text = "var x <= 2\n\nobjective z: maximize x ^ 3"

    refused = scndsl("solve", "it.scn", "--json", "--backend", "highs", text=text)

    (error,) = refused.json["errors"]
    assert (refused.code, error["file"], error["line"]) == (2, "it.scn", 3)
    assert "--backend scip" in error["message"]
    assert scndsl("solve", "it.scn", "--json").best["objectives"]["z"] == pytest.approx(8)


def test_a_model_too_large_for_gurobis_licence_is_refused_and_auto_goes_elsewhere(scndsl):
    pytest.importorskip("gurobipy")
    refused = scndsl("solve", "it.scn", "--backend", "gurobi", text=MANY_COLUMNS)
    if refused.code == 0:
        pytest.skip("This licence takes large models.")

    chosen = scndsl("solve", "it.scn", "--json")

    assert refused.code == 2
    assert "too large for the Gurobi licence" in refused.err
    assert "--backend scip" in refused.err
    assert chosen.json["backend"] != "gurobi"
    assert chosen.best["objectives"]["z"] == pytest.approx(3000)


def test_a_fault_of_ours_exits_with_1_and_is_not_blamed_on_the_spec(scndsl, monkeypatch):
    monkeypatch.setattr(package, "load", lambda *_, **__: 1 / 0)

    ran = scndsl("solve", "net.scn", "--json")

    assert (ran.code, ran.json["status"]) == (1, "error")
    assert "a fault in scndsl" in ran.json["errors"][0]["message"]


def test_ctrl_c_while_reading_exits_with_130_and_still_prints_json(scndsl, monkeypatch):
    def interrupted(*_, **__):
        raise KeyboardInterrupt

    monkeypatch.setattr(package, "load", interrupted)

    ran = scndsl("solve", "net.scn", "--json")

    assert (ran.code, ran.json["status"], ran.json["interrupted"]) == (130, "no_solution", True)
