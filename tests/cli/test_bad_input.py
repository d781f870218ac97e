"""Bad input and bad usage: exit code 2, a message that helps, and nothing written."""

from pathlib import Path

import pytest

from tests.cli.studies import FILES, NET


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["sovle", "net.scn"], "sovle"),
        (["net.scn"], "scndsl solve net.scn"),
        (["run", "net.scn"], "`scndsl solve`"),
        (["sensitivity", "net.scn"], "`scndsl sweep`"),
        (["solve"], "SPEC"),
        (["solve", "net"], "Did you mean net.scn?"),
        (["solve", "net.scn", "--timelimit", "5"], "--time-limit"),
        (["solve", "net.scn", "--time-limit", "5m"], "seconds above 0, not 5m"),
        (["solve", "net.scn", "--time-limit", "0"], "above 0"),
        (["solve", "net.scn", "--gap", "5"], "0.1%"),
        (["solve", "net.scn", "--threads", "1.5"], "whole number"),
        (["solve", "net.scn", "--seed", "-1"], "at least 0"),
        (["solve", "net.scn", "--backend", "hihgs"], "Did you mean highs?"),
        (["solve", "net.scn", "--solver", "hihgs"], "Did you mean highs?"),
        (["solve", "net.scn", "--option", "haste"], "KEY=VALUE"),
        (["solve", "net.scn", "--case", "bomo"], "Did you mean boom?"),
        (["solve", "net.scn", "--set", "demand *= 2"], "whose demand"),
        (["solve", "net.scn", "--data", "nowhere"], "nowhere"),
        (["solve", "net.scn", "--data", "lanes.csv"], "is a file"),
        (["solve", "net.scn", "--objective", "cots"], "Did you mean cost?"),
        (["solve", "net.scn", "--objective", "cost", "--priority", "cost"], "not both"),
        (["solve", "net.scn", "--out", "--quiet"], "--out needs a name"),
        (["solve", "net.scn", "--out", "lanes.csv"], "not a folder"),
        (["solve", "net.scn", "--out", "plan.csv"], "a workbook such as plan.xlsx"),
        (["solve", "net.scn", "--out", "plan.XLS"], "a workbook such as plan.xlsx"),
        (["sweep", "net.scn", "--cases", "all", "--out", "plan.html"], "--report plan.html"),
        (["report", "net.scn"], "scndsl solve net.scn --out plan"),
        (["compare", "a.xlsx", "b.xlsx"], "workbook cannot be read back"),
        (["stress", "net.scn", "--design", ".@2"], "--design . --solution 2"),
        (["check", "net.scn", "--case", "bomo"], "Did you mean boom?"),
        (["compile", "net.scn", "--out", "net.txt"], ".lp or .mps"),
        (["compile", "net.scn", "--out", "nowhere/net.lp"], "no folder"),
        (["compile", "net.scn", "--case", "two", "--out", "net.lp"], "--objective cost"),
        (["backends", "net.scn"], "net.scn"),
    ],
    ids=lambda value: " ".join(value) if isinstance(value, list) else "",
)
def test_a_slip_is_told_on_stderr_or_as_json_and_nothing_is_written(scndsl, arguments, words):
    plain, as_json = scndsl(*arguments), scndsl(*arguments, "--json")

    assert (plain.code, plain.out) == (2, "")
    assert words in plain.err
    assert "Traceback" not in plain.err
    assert (as_json.code, as_json.json["status"]) == (2, "error")
    assert words in as_json.json["errors"][0]["message"]
    assert {path.name for path in Path().iterdir()} == set(FILES)


@pytest.mark.parametrize("command", [["solve", "--out", "plan"], ["check"], ["compile", "--out", "plan.lp"]])
def test_faults_in_the_spec_and_its_tables_come_together_with_their_places(scndsl, command):
    Path("depots.csv").write_text(FILES["depots.csv"].replace("Derby,60,150", "Derby,60,"))
    text = NET + "constraint few: sum(open[d] for d in Depost) <= 1"

    errors = scndsl(*command, "it.scn", "--json", text=text).json["errors"]
    plain = scndsl(*command, "it.scn")

    assert {(each["file"], each["line"], each["column"]) for each in errors} == {
        ("it.scn", 2, 38),
        ("depots.csv", 3, 3),
    }
    assert plain.code == 2
    assert all(words in plain.err for words in ("Derby,60,", "^^^^^^", "Did you mean Depots?", "2 errors."))
    assert not list(Path().glob("plan*"))


@pytest.mark.parametrize("command", ["solve", "check", "compile"])
def test_a_warning_stops_nothing_and_stays_off_stdout(scndsl, command):
    Path("stores.csv").write_text("id,demand,capcity\nYork,30,1\nHull,20,1\n")

    plain, as_json = scndsl(command, "net.scn"), scndsl(command, "net.scn", "--json")

    assert plain.code == as_json.code == 0
    assert "capcity" in plain.err
    assert "warning" not in plain.out
    assert [(each["file"], each["line"]) for each in as_json.json["warnings"]] == [("stores.csv", 1)]
