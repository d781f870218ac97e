"""The report and the workbook as files, and the command that makes a report."""

import json
from pathlib import Path

import openpyxl
import pytest

import scndsl
from scndsl.cli.main import run
from tests.page.reading import Read
from tests.results.answers import result_of
from tests.results.examples import BACKUP, backup, growth

either_kind = pytest.mark.parametrize("name", ["plan.html", "plan.xlsx"])


@pytest.fixture(autouse=True)
def _in_a_folder_of_its_own(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def write(result, name):
    result.write(name) if name.endswith(".xlsx") else scndsl.write_report(result, name)


def edit(path):
    """A workbook keeps its custom properties, as it does in a spreadsheet program."""
    if path.suffix == ".xlsx":
        book = openpyxl.load_workbook(path)
        book.active["H1"] = "mine"
        book.save(path)
        assert openpyxl.load_workbook(path).custom_doc_props.names == ["scndsl checksum"]
    else:
        path.write_bytes(b" " + path.read_bytes())
    return path.read_bytes()


@either_kind
def test_an_earlier_one_is_replaced_until_it_has_been_edited(name):
    path = Path("new", "folder", name)
    write(result_of(growth()), str(path))
    first = path.read_bytes()
    write(result_of(status="infeasible"), str(path))
    assert path.read_bytes() != first

    edited = edit(path)
    with pytest.raises(scndsl.SpecError, match="has been changed since"):
        write(result_of(status="infeasible"), str(path))

    assert path.read_bytes() == edited


@pytest.mark.parametrize(("flag", "name"), [("--report", "mine.html"), ("--out", "mine.xlsx")])
def test_a_file_of_the_users_stops_the_command_before_it_solves(flag, name, capsys, monkeypatch):
    Path("spec.scn").write_text(BACKUP)
    Path(name).write_text("mine")
    monkeypatch.setattr(scndsl.Model, "solve", lambda *args, **flags: pytest.fail("It solved."))

    assert run(["solve", "spec.scn", flag, name]) == 2
    assert f"would replace {name}, which scndsl did not write" in capsys.readouterr().err
    assert Path(name).read_text() == "mine"


@either_kind
def test_a_full_disk_leaves_the_earlier_file_and_nothing_else(name, monkeypatch):
    write(result_of(status="infeasible"), name)
    before = Path(name).read_bytes()

    def fill(path, content):
        path.write_text("half")
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(Path, "write_bytes", fill)
    with pytest.raises(scndsl.SpecError, match="no space left"):
        write(result_of(status="unbounded"), name)

    assert {each.name: each.read_bytes() for each in Path().iterdir()} == {name: before}


@pytest.mark.parametrize(
    ("path", "said"),
    [("plan.pdf", "End it in .html"), ("folder.html", "which is a folder"), ("file/plan.html", "cannot be written")],
)
def test_a_path_that_cannot_hold_a_page_is_refused(path, said):
    Path("folder.html").mkdir()
    Path("file").touch()

    with pytest.raises(scndsl.SpecError, match=said):
        scndsl.write_report(result_of(status="infeasible"), path)


def test_the_command_writes_into_the_folder_or_where_it_is_told(capsys):
    result_of(backup()).write("out")

    assert run(["report", "out"]) == 0
    assert "Open 2 of 2 Depots" in Read(Path("out/report.html").read_text(encoding="utf-8")).text
    capsys.readouterr()
    assert run(["report", "out", "--report", "board.html", "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["report"] == "board.html"
    assert Path("board.html").read_bytes() == Path("out/report.html").read_bytes()


def test_the_command_refuses_a_folder_that_holds_no_result(capsys):
    Path("empty").mkdir()

    assert run(["report", "empty"]) == 2
    assert "Give a folder that --out wrote." in capsys.readouterr().err
