"""A sweep solves each variant once, marks where the design flips, and goes on from its folder."""

import signal
from pathlib import Path

import polars as pl
import pytest

import scndsl
from scndsl.studies import batch
from scndsl.studies.grid import read_varied
from tests.studies.benches import TWO_DEPOTS, command


@pytest.fixture(autouse=True)
def solves(tmp_path, monkeypatch):
    """The options of each solve that was given any time."""
    monkeypatch.chdir(tmp_path)
    Path("it.scn").write_text(TWO_DEPOTS, encoding="utf-8")
    calls, solve = [], batch.solve

    def counting(model, options, clock):
        calls.extend([options] * (not clock.should_stop()))
        return solve(model, options, clock)

    monkeypatch.setattr(batch, "solve", counting)
    return calls


def swept(**arguments):
    return scndsl.sweep(scndsl.load("it.scn"), **arguments)


def column(study, key):
    return [run[key] for run in study.runs]


def costs(study):
    return [run["objectives"].get("cost") for run in study.runs]


def test_each_run_has_its_cost_its_change_and_its_design():
    study = swept(vary="d = 5, 20, 30, 40, 110")
    # Small alone up to 20, Big alone up to 100, and then both. The base costs 60.
    assert costs(study) == pytest.approx([35, 110, 130, 140, 110 + 100 + 50])
    assert [each["cost"] for each in column(study, "changes")] == pytest.approx([-25, 50, 70, 80, 200])
    assert column(study, "design") == ["A", "A", "B", "B", "C"]
    assert column(study, "flips_from") == [None, None, "d = 20", None, "d = 40"]
    assert [(run["opened"], run["closed"]) for run in study.runs[3:]] == [(["Big"], ["Small"]), (["Big"], [])]


def test_cases_cross_with_a_grid_and_a_flip_is_from_a_neighbour():
    study = swept(cases="base, dear", vary=['supply_cost["Small"] *= 1, 2', "d = 5, 10"])
    # Small costs (10 or 30) + (5 or 10) d, and Big 105 or 110. At the fourth they tie, so its design is not checked.
    assert costs(study) == pytest.approx([35, 60, 60, 110, 55, 80, 80, 110])
    assert column(study, "label")[-1] == 'dear; supply_cost["Small"] *= 2; d = 10'
    assert column(study, "flips_from")[4:] == [None, None, None, 'dear; supply_cost["Small"] *= 2; d = 5']


def test_a_run_that_is_the_base_again_is_not_solved_again(solves):
    study = swept(vary="d = 9..11")
    assert (costs(study), column(study, "reused"), len(solves)) == ([55, 60, 65], [False, True, False], 3)


def test_a_run_that_is_infeasible_or_cannot_be_read_loses_no_other(capfd):
    code, printed = command(capfd, "sweep", "it.scn", "--vary", "d = 500, -1, 30", "--json")
    assert (code, [run["result"]["status"] for run in printed["runs"]]) == (0, ["infeasible", "error", "optimal"])
    assert printed["runs"][2]["result"]["solutions"][0]["objectives"] == {"cost": pytest.approx(130)}
    assert "The run d = -1 failed" in printed["warnings"][0]["message"]


def test_a_run_that_crashes_loses_no_other(monkeypatch):
    solve, divisors = batch.solve, iter([1, 0, 1])
    monkeypatch.setattr(batch, "solve", lambda *arguments: 1 / next(divisors) and solve(*arguments))
    assert column(swept(cases="all"), "status") == ["error", "optimal"]


def test_a_varied_setting_wins_over_the_flag_of_its_name(solves):
    swept(vary="solve { seed = 1, 2 }", seed=9)
    assert [options.seed for options in solves] == [9, 1, 2]


def test_a_sweep_with_no_feasible_run_exits_as_infeasible(capfd):
    assert command(capfd, "sweep", "it.scn", "--vary", "d = 500, 600")[0] == 3


def test_an_interrupted_sweep_goes_on_from_its_folder(solves):
    def press_ctrl_c(done, total):
        if done == 2:
            signal.raise_signal(signal.SIGINT)

    first = swept(vary="d = 5, 30, 40", out="out", progress=press_ctrl_c)
    assert (first.interrupted, column(first, "status")) == (True, ["optimal", "not_run", "not_run"])
    second = swept(vary="d = 5, 30, 40", out="out")
    assert (costs(second), column(second, "reused"), len(solves)) == ([35, 130, 140], [True, False, False], 4)
    assert second.runs[0]["result"] == first.runs[0]["result"]


def test_a_run_that_ctrl_c_cut_short_is_solved_again(monkeypatch):
    solve = batch.solve
    with monkeypatch.context() as patch:
        patch.setattr(batch, "solve", lambda *arguments: signal.raise_signal(signal.SIGINT) or solve(*arguments))
        swept(cases="boom", out="out")
    assert Path("out/runs/base/result.json").exists()
    assert not swept(cases="boom", out="out").base["reused"]


@pytest.mark.parametrize("change", ["nothing", "spec", "set", "option", "table", "frame"])
def test_no_run_is_reused_once_an_input_or_option_has_changed(change):
    Path("it.scn").write_text(f'{TWO_DEPOTS}param toll from "toll.csv"\ncost tolls = toll\n', encoding="utf-8")
    Path("toll.csv").write_text("toll\n0\n")

    def run(toll):
        tables = {"toll.csv": pl.DataFrame({"toll": [toll]})} if change == "frame" else None
        model = scndsl.load("it.scn", set=f"toll = {toll}" if change == "set" else (), tables=tables)
        return scndsl.sweep(model, cases="boom", out="out", seed=toll if change == "option" else 0)

    run(0)
    if change == "spec":
        Path("it.scn").write_text(Path("it.scn").read_text().replace("tolls = toll", "tolls = toll + 7"))
    if change == "table":
        Path("toll.csv").write_text("toll\n7\n")
    again = run(7)
    assert column(again, "reused") == [change == "nothing"]
    assert costs(again) == [150 if change in ("nothing", "option") else 157]


@pytest.mark.parametrize("out", [None, "first"])
def test_write_gives_each_run_a_folder_that_compare_reads(out):
    study = swept(cases="all", out=out)
    study.write("second")
    assert pl.read_csv("second/sweep.csv")["cost"].to_list() == [60, 150, 80]
    found = scndsl.compare("second/runs/base", Path("second", study.runs[0]["folder"]))
    assert (found.differences[0]["change"], found.results[1]["asked"]["cases"]) == (90, ["boom"])


def test_a_value_cannot_lead_its_folder_astray_or_share_one():
    Path("it.scn").write_text(f'{TWO_DEPOTS}param who = "x"\n', encoding="utf-8")
    study = swept(vary='who = "../../a", "../../A", "a, b"', out="out")
    assert column(study, "folder") == ["runs/who=....a", "runs/who=....A~2", "runs/who=ab"]


def test_a_front_is_shown_by_the_best_of_each_objective():
    goals = "objective minimize cost\nobjective depots: maximize sum(open[s] for s in Depots)\n"
    (run,) = scndsl.sweep(scndsl.loads(TWO_DEPOTS + goals), cases="dear").runs
    assert (run["objectives"], run["points"]) == ({"cost": pytest.approx(80), "depots": 2}, 2)


def test_the_summary_marks_the_flip_and_says_what_each_design_is(capfd):
    assert command(capfd, "sweep", "it.scn", "--vary", "d = 20, 30")[1].splitlines()[:8] == [
        "Run        cost   Change             Design",
        "base      60.00                      A",
        "d = 20   110.00   +50.00    +83.3%   A",
        "d = 30   130.00   +70.00   +116.7%   B *",
        "",
        "A is the design of the base",
        "B opens Big; closes Small",
        "* The design flips here, from that of the value before.",
    ]


@pytest.mark.parametrize(
    ("text", "lines"),
    [
        ("p=100,200", ["p= 100", "p= 200"]),
        ("p = -1..0, max(2, 3), 5%", ["p = -1", "p = 0", "p = max(2, 3)", "p = 5%"]),
        ('q["a=b", period = 2] += 1, 2  # why', ['q["a=b", period = 2] += 1', 'q["a=b", period = 2] += 2']),
        ("constraint few: x <= 1, 2", ["constraint few: x <= 1", "constraint few: x <= 2"]),
        ("solve { gap = 1%, 0 }", ["solve { gap = 1% }", "solve { gap = 0 }"]),
    ],
)
def test_a_list_is_cut_only_at_the_commas_between_its_values(text, lines):
    (varied,) = read_varied([text])
    assert [varied.line(each) for each in varied.values] == lines


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ([], "nothing to sweep"),
        (["--vary", "dd = 1, 2"], "no param or attribute called dd"),
        (["--vary", 'supply["Smal"] = 1, 2'], "--vary, line 1"),
        (["--vary", "solve { zork = 1, 2 }"], "no parameter called zork"),
        (["--vary", "d"], "needs a name, `=` and some values"),
        (["--vary", ""], "needs a name, `=` and some values"),
        (["--vary", "d = 1,, 2"], "value is missing"),
        (["--vary", "d = 1 2"], "--vary, line 1"),
        (["--vary", "d = 1,500, 2,500"], "cannot mark thousands"),
        (["--vary", "d = 1, 2; e = 3"], "changes one thing"),
        (["--vary", "d = 1..3, 2"], "lists 2 twice"),
        (["--vary", "d = 3..1"], "must rise"),
        (["--vary", "d = 1, 2", "--vary", "d=3"], "given twice"),
        (["--vary", "d = 1..200", "--vary", "d *= 1..200"], "40,000 runs"),
        (["--cases", "bom"], "Did you mean boom?"),
        (["--cases", "all", "--run-limit", "soon"], "run limit must be"),
        (["--cases", "all", "--objective", "fun"], "no objective called fun"),
    ],
)
def test_bad_input_is_refused_before_any_solve(flags, words, capfd, solves):
    code, printed = command(capfd, "sweep", "it.scn", *flags, "--out", "out")
    assert (code, solves, Path("out").exists()) == (2, [], False)
    assert words in printed
