"""What `scndsl solve --out` writes."""

import csv
import errno
import hashlib
import json
import os
from pathlib import Path

from tests.cli.studies import FILES, NET


def lines(name):
    return Path("plan", name).read_text(encoding="utf-8").splitlines()


def contents():
    return {path: path.read_bytes() for path in Path("plan").rglob("*") if path.is_file()}


def test_the_tables_hold_the_design_the_flows_and_the_costs(scndsl):
    text = NET + "let sent[d in Depots] = outflow[d]"

    assert "The tables are in plan." in scndsl("solve", "it.scn", "--out", "plan", text=text).out

    assert lines("open_sites.csv") == ["echelon,id,option", "Depots,Leeds,", "Stores,York,", "Stores,Hull,"]
    assert lines("open_lanes.csv") == ["route,from,to", "Depots -> Stores,Leeds,York", "Depots -> Stores,Leeds,Hull"]
    assert lines("flows.csv") == [
        "route,from,to,flow,cost",
        "Depots -> Stores,Leeds,York,30.0,30.0",
        "Depots -> Stores,Leeds,Hull,20.0,40.0",
    ]
    assert lines("sites.csv") == [
        "echelon,id,made,inflow,outflow,served,shortage,stock",
        "Depots,Leeds,50.0,0.0,50.0,0.0,0.0,0.0",
        "Depots,Derby,0.0,0.0,0.0,0.0,0.0,0.0",
        "Stores,York,0.0,30.0,0.0,30.0,0.0,0.0",
        "Stores,Hull,0.0,20.0,0.0,20.0,0.0,0.0",
    ]
    assert lines("costs.csv") == ["line,cost", "fixed,100.0", "transport,70.0"]
    assert lines("variables/sent.csv") == ["d,value", "Leeds,50.0", "Derby,0.0"]


def test_products_periods_and_scenarios_are_columns_where_the_spec_has_them(scndsl):
    scndsl("solve", "it.scn", "--out", "plan", text=NET + "products tea\nperiods 1..2\nscenarios a, b")

    assert lines("open_sites.csv")[0] == "echelon,id,option,period"
    assert lines("flows.csv")[0] == "route,from,to,product,period,scenario,flow,cost"
    assert lines("costs.csv")[0] == "line,period,scenario,cost"
    assert lines("scenarios.csv")[:2] == ["scenario,probability,cost,fill_rate,down", f"a,0.5,{100 + 2 * 70}.0,1.0,"]


def test_a_row_of_sites_balances_under_a_recipe_and_has_no_float_noise(scndsl):
    text = """
        products grain, loaf
        echelon Mills {
          | id | product | supply | demand |
          | M  | grain   | 9      | 0      |
          | M  | loaf    | 9      | 3      |
        }
        recipe Mills {
          | product | input | quantity |
          | loaf    | grain | 0.1      |
        }
    """

    scndsl("solve", "it.scn", "--out", "plan", text=text)

    grain = next(csv.DictReader(lines("sites.csv")))
    assert (grain["made"], grain["used"]) == ("0.3", "0.3")


def test_result_json_is_the_printed_json_with_what_produced_it(scndsl):
    flags = "--case", "boom", "--backend", "highs", "--gap", "1%", "--threads", "1", "--seed", "7", "--time-limit", "90"

    printed = scndsl("solve", "net.scn", "--json", "--out", "plan", *flags).json

    saved = json.loads(Path("plan/result.json").read_text())
    asked = {"backend": "highs", "gap": 0.01, "threads": 1, "seed": 7, "time_limit": 90}
    assert saved == saved | printed | {"cases": ["boom"], "options": saved["options"] | asked}
    assert saved["inputs"] == {name: hashlib.sha256(Path(name).read_bytes()).hexdigest() for name in FILES}
    assert "highspy" in saved["versions"]["solver"]


def test_a_later_result_replaces_the_earlier_and_leaves_other_files(scndsl):
    scndsl("solve", "net.scn", "--out", "plan")
    Path("plan/notes.txt").write_text("Mine")

    ran = scndsl("solve", "net.scn", "--out", "plan", "--case", "flood")

    assert {path.name for path in contents()} == {"result.json", "notes.txt"}
    assert "no design" in ran.out


def test_an_edited_table_is_not_replaced(scndsl):
    scndsl("solve", "net.scn", "--out", "plan")
    Path("plan/flows.csv").write_text("Mine")
    before = contents()

    ran = scndsl("solve", "net.scn", "--out", "plan", "--case", "boom")

    assert (ran.code, contents()) == (2, before)
    assert "flows.csv" in ran.err


def test_bad_input_leaves_an_earlier_result_as_it_was(scndsl):
    scndsl("solve", "net.scn", "--out", "plan")
    before = contents()

    assert scndsl("solve", "net.scn", "--out", "plan", "--option", "haste=1").code == 2
    assert contents() == before


def test_a_label_that_a_spreadsheet_would_run_is_written_as_text(scndsl):
    text = "echelon A {\n| id |\n| =1+1 |\n| -5 |\n| '@x |\n| 'ok |\n}"

    scndsl("solve", "it.scn", "--out", "plan", text=text)

    assert [row["id"] for row in csv.DictReader(lines("open_sites.csv"))] == ["'=1+1", "-5", "''@x", "'ok"]


def test_a_full_disk_leaves_the_earlier_result_and_the_answer_is_still_printed(scndsl, monkeypatch):
    scndsl("solve", "net.scn", "--out", "plan")
    before = contents()

    def full(descriptor):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(os, "fsync", full)
    ran = scndsl("solve", "net.scn", "--out", "plan", "--case", "boom")

    assert (ran.code, contents()) == (2, before)
    assert "no space left" in ran.err
    assert "Optimal" in ran.out


def test_a_study_does_not_replace_the_result_that_it_reads(scndsl):
    scndsl("solve", "net.scn", "--out", "plan")
    before = contents()

    for command in (
        ("stress", "net.scn", "--design", "plan/"),
        ("evaluate", "net.scn", "--design", "plan/open_sites.csv"),
        ("compare", "plan@1", "plan@1"),
    ):
        ran = scndsl(*command, "--out", "plan")
        assert (ran.code, "which this command reads" in ran.err) == (2, True)

    assert contents() == before
    assert scndsl("compare", "plan", "plan", "--out", "plan/same").code == 0


def test_a_result_whose_name_is_too_long_is_bad_input(scndsl):
    assert scndsl("report", "x" * 300).code == 2
