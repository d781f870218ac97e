"""The folder of results, and the safety of what was there before."""

import csv
import hashlib
import json
import shutil
from pathlib import Path

import pytest

from scndsl.diagnostics import SpecError
from scndsl.results.folder import check_writable
from scndsl.results.saved import Saved
from tests.results.answers import idle, model_of, result_of, solution_of
from tests.results.examples import backup, growth

TABLES = {"result.json", "open_sites.csv", "open_lanes.csv", "flows.csv", "sites.csv", "costs.csv"}
TABLES |= {"all_sites.csv", "site_use.csv", "cost_to_serve.csv"}
VARIABLES = {"variables", *(f"variables/{name}.csv" for name in ("contract", "trucks", "moved", "sent"))}


def contents(folder):
    return {path.relative_to(folder).as_posix(): path.is_file() and path.read_bytes() for path in folder.rglob("*")}


def rows(path):
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.reader(file))


@pytest.mark.parametrize("name", [".", "new", "new/and/deep"])
def test_results_go_into_an_empty_or_missing_folder(tmp_path, monkeypatch, name):
    monkeypatch.chdir(tmp_path)
    check_writable(Path(name))
    assert contents(tmp_path) == {}

    result_of(growth(), provenance={"options": {"time_limit": float("inf")}}).write(name)

    document = json.loads(Path(name, "result.json").read_text())
    assert set(contents(Path(name))) == TABLES | VARIABLES
    assert not list(tmp_path.rglob(".*"))
    assert document["options"] == {"time_limit": None}
    assert set(document["files"]) == (TABLES | VARIABLES) - {"result.json", "variables"}
    assert rows(Path(name, "open_sites.csv"))[3] == ["Stores", "007", "", "2030"]


def test_an_earlier_result_is_replaced_and_a_users_notes_stay(tmp_path):
    result_of(growth()).write(tmp_path)
    (tmp_path / "notes.txt").write_text("mine")

    result_of(backup()).write(tmp_path)

    assert set(contents(tmp_path)) == TABLES | {"scenarios.csv", "down_sites.csv", "notes.txt"}
    assert (tmp_path / "notes.txt").read_text() == "mine"


def test_a_result_with_no_solution_leaves_no_stale_tables(tmp_path):
    result_of(growth()).write(tmp_path)
    (tmp_path / "variables" / "mine.csv").write_text("mine")

    result_of(status="infeasible").write(tmp_path)

    assert set(contents(tmp_path)) == {"result.json", "variables", "variables/mine.csv"}


@pytest.mark.parametrize(
    ("earlier", "name", "words"),
    [
        (False, "sites.csv", "sites.csv, which scndsl did not write"),
        (False, "result.json", "result.json, which scndsl did not write"),
        (False, "variables", "variables, which scndsl did not write"),
        (True, "scenarios.csv", "scenarios.csv, which scndsl did not write"),
        (True, "open_sites.csv", "open_sites.csv, which has been changed since scndsl wrote it"),
    ],
)
def test_a_file_in_the_way_is_found_early_and_never_replaced(tmp_path, earlier, name, words):
    if earlier:
        result_of(growth()).write(tmp_path)
    (tmp_path / name).write_text('{"mine": true}')
    before = contents(tmp_path)

    with pytest.raises(SpecError, match=words):
        check_writable(tmp_path)
    with pytest.raises(SpecError, match=words):
        result_of(backup()).write(tmp_path)

    assert contents(tmp_path) == before


def test_a_list_of_files_cannot_reach_beyond_the_results(tmp_path):
    folder = tmp_path / "out"
    folder.mkdir()
    for path in (tmp_path / "mine.csv", folder / "notes.txt"):
        path.write_text("mine")
    files = dict.fromkeys(["../mine.csv", "variables/../../mine.csv", "notes.txt"], hashlib.sha256(b"mine").hexdigest())
    (folder / "result.json").write_text(json.dumps({"format": 1, "files": files}))

    result_of(growth()).write(folder)

    assert (tmp_path / "mine.csv").read_text() == (folder / "notes.txt").read_text() == "mine"


@pytest.mark.parametrize("name", ["file", "file/inside"])
def test_a_file_is_not_a_folder(tmp_path, name):
    (tmp_path / "file").write_text("mine")

    with pytest.raises(SpecError, match="folder"):
        check_writable(tmp_path / name)
    with pytest.raises(SpecError, match="folder"):
        result_of(growth()).write(tmp_path / name)


@pytest.mark.parametrize("step", [0, 4, 12, 16])
@pytest.mark.parametrize(
    ("mishap", "raised"), [(OSError(28, "No space"), SpecError), (KeyboardInterrupt(), KeyboardInterrupt)]
)
def test_a_write_that_stops_half_way_leaves_the_earlier_result(tmp_path, monkeypatch, step, mishap, raised):
    result_of(growth()).write(tmp_path)
    (tmp_path / "notes.txt").write_text("mine")
    before, rename, calls = contents(tmp_path), Path.rename, iter(range(99))

    def failing(source, target):
        if next(calls) == step:
            raise mishap
        return rename(source, target)

    monkeypatch.setattr(Path, "rename", failing)
    with pytest.raises(raised):
        result_of(backup()).write(tmp_path)

    assert contents(tmp_path) == before


class KilledError(BaseException):
    """Once it is raised nothing on the disk can change, as if the process had ended."""


def write_until_killed(result, folder, step, monkeypatch):
    rename, calls = Path.rename, []

    def dying(source, target):
        calls.append(source)
        if len(calls) > step:
            raise KilledError
        return rename(source, target)

    with monkeypatch.context() as patch:
        patch.setattr(Path, "rename", dying)
        patch.setattr(shutil, "rmtree", lambda *arguments, **keywords: None)
        with pytest.raises(KilledError):
            result.write(folder)


@pytest.mark.parametrize("step", range(3))
def test_a_killed_write_leaves_the_whole_earlier_result_or_none(tmp_path, monkeypatch, step):
    folder = tmp_path / "plan"
    result_of(growth()).write(folder)
    before = contents(folder)

    write_until_killed(result_of(backup()), folder, step, monkeypatch)

    assert {name: each for name, each in contents(folder).items() if not name.startswith(".")} in (before, {})


@pytest.mark.parametrize(("notes", "step"), [(False, 0), (False, 2), (True, 1), (True, 6), (True, 14)])
def test_the_write_after_a_killed_one_clears_up(tmp_path, monkeypatch, notes, step):
    folder = tmp_path / "plan"
    result_of(growth()).write(folder)
    if notes:
        (folder / "notes.txt").write_text("mine")
    write_until_killed(result_of(backup()), folder, step, monkeypatch)

    check_writable(folder)
    result_of(backup()).write(folder)

    listed = Saved.read(folder).document["files"]
    assert {path.name for path in folder.glob("*.*")} == {*listed, "result.json", *["notes.txt"] * notes}
    assert not list(tmp_path.rglob(".*"))


def test_a_folder_is_read_back_as_it_was_written(tmp_path):
    labels = ["007", "=SUM(A1)", "'=A1", "-5", "'s-Hertogenbosch", "NA", "true"]
    model = model_of("echelon Depots {{\n{}\n}}".format("\n".join(f"| {label} |" for label in ["id", *labels])))
    result_of(solution_of(model, idle(model))).write(tmp_path)

    sites = Saved.read(tmp_path).tables["sites.csv"]

    assert sites["id"].to_list() == labels
    assert sites["made"].to_list() == [0.0] * len(labels)


@pytest.mark.parametrize(
    ("name", "text", "words"),
    [
        ("flows.csv", "edited", "flows.csv has been changed"),
        ("result.json", "{}", "no result.json of scndsl's"),
        ("result.json", '{"format": 2, "files": {}}', "a later scndsl"),
    ],
)
def test_a_folder_that_cannot_be_trusted_is_not_read(tmp_path, name, text, words):
    result_of(growth()).write(tmp_path)
    (tmp_path / name).write_text(text)

    with pytest.raises(SpecError, match=words):
        Saved.read(tmp_path)


def test_a_front_numbers_its_solutions_in_every_table(tmp_path):
    result_of(backup(), backup(closed=("Derby",)), complete=True).write(tmp_path)

    # One depot: 50 + 0.9 * 10 + 0.1 * 1000.
    header, *front = rows(tmp_path / "front.csv")
    assert header == ["solution", "cost"]
    assert {n: float(cost) for n, cost in front} == pytest.approx({"1": 119.9, "2": 159})
    assert {rows(path)[0][0] for path in tmp_path.glob("*.csv")} == {"solution"}
    assert [(n, site) for n, _, site, _ in rows(tmp_path / "open_sites.csv")[4:]] == [("2", "Leeds"), ("2", "York")]


def test_names_that_differ_only_by_case_get_files_that_differ_by_more(tmp_path):
    model = model_of("var q\nvar Q\nobjective o: minimize q + Q")
    answer = idle(model)
    answer.variables["Q"][:] = 2

    result_of(solution_of(model, answer)).write(tmp_path)

    assert {path.name: rows(path)[1] for path in (tmp_path / "variables").iterdir()} == {
        "q.csv": ["0.0"],
        "Q-2.csv": ["2.0"],
    }


def test_a_label_that_a_spreadsheet_would_run_is_written_as_text(tmp_path):
    risky = ["=SUM(A1)", "@cmd", "+A1", "-1+2", "'=SUM(A1)"]
    ordinary = ["-5", "+44", "-0.5", "'s-Hertogenbosch", "'-5", "A=B", 'Hull, "East"', "Łódź"]
    table = "\n".join(f"| {label} |" for label in ["id", *risky, *ordinary])
    model = model_of(f"echelon Depots {{\n{table}\n}}")
    solution = solution_of(model, idle(model))

    result_of(solution).write(tmp_path)

    assert [row[1] for row in rows(tmp_path / "open_sites.csv")[1:]] == [f"'{label}" for label in risky] + ordinary
    assert solution.open_sites["id"].to_list() == risky + ordinary
