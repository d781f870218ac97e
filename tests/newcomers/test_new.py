"""`scndsl new` copies a shipped spec whole, and costs the user no file."""

import json
import shutil
from pathlib import Path

import pytest

import scndsl
from scndsl.cli.main import run
from tests.specs.shipped import SPECS

SHIPPED = {spec.stem: spec for spec in SPECS.glob("*/*.scn")}


def files_in(folder):
    found = (each for each in Path(folder).rglob("*") if each.is_file() and "__pycache__" not in each.parts)
    return {each.relative_to(folder): each.read_bytes() for each in found}


def test_with_no_folder_it_lists_every_spec_with_its_title_and_writes_nothing(capsys):
    assert run(["new"]) == 0
    lines = capsys.readouterr().out.splitlines()

    assert {line.split()[0] for line in lines[: len(SHIPPED)]} == SHIPPED.keys()
    assert scndsl.examples()["depots"] == "Where should the depots go?"
    assert files_in(".") == {}


@pytest.mark.parametrize("name", sorted(SHIPPED))
def test_a_copy_has_every_file_of_its_spec(name):
    spec = scndsl.new("deep/study", like=name)

    assert spec.read_bytes() == SHIPPED[name].read_bytes()
    assert files_in(spec.with_suffix("")) == files_in(SHIPPED[name].with_suffix(""))


@pytest.mark.parametrize("flags", [[], ["--like", "dual_sourcing.scn"]])
def test_a_copy_solves_from_any_folder(flags, capsys):
    assert run(["new", "my study", "--json", *flags]) == 0
    assert scndsl.load(json.loads(capsys.readouterr().out)["spec"]).solve().status == "optimal"


def test_the_next_commands_can_be_pasted(capsys):
    run(["new", "my study"])
    assert "  scndsl solve 'my study/depots.scn'" in capsys.readouterr().out


@pytest.mark.parametrize(("arguments", "is_told"), [(["retailer"], True), (["retailer", "--like", "depots"], False)])
def test_a_folder_named_after_an_example_is_not_mistaken_for_a_copy_of_it(arguments, is_told, capsys):
    run(["new", *arguments])
    assert ("add --like retailer" in capsys.readouterr().out) == is_told


def test_other_files_in_the_folder_stay():
    Path("notes.txt").write_text("mine")
    scndsl.new(".")
    assert files_in(".").keys() == {Path("notes.txt"), Path("depots.scn")}


@pytest.mark.parametrize("mine", ["study/retailer.scn", "study/retailer/ports.csv", "study"])
def test_no_file_is_replaced_and_none_is_added_beside_it(mine):
    Path(mine).parent.mkdir(parents=True, exist_ok=True)
    Path(mine).write_text("mine")

    with pytest.raises(scndsl.SpecError, match=r"is there already|is not a folder"):
        scndsl.new("study", like="retailer")
    assert files_in(".") == {Path(mine): b"mine"}


def test_a_copy_that_fails_half_way_leaves_no_file(monkeypatch):
    copy = shutil.copyfile

    def fill_the_disk(source, target):
        copy(source, target)
        if len(files_in(".")) == 3:
            raise OSError(28, "No space left on device")

    monkeypatch.setattr(shutil, "copyfile", fill_the_disk)
    with pytest.raises(scndsl.SpecError, match="no space left"):
        scndsl.new("study", like="retailer")
    assert files_in(".") == {}


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["study", "--like", "retialer"], "Did you mean retailer?"),
        (["study", "--like", "../papers"], "There are closed_loop"),
        (["--like", "retailer"], "Name a folder"),
        ([""], "needs a name"),
        (["x" * 300], "file name too long"),
    ],
)
def test_a_mistake_is_explained_and_writes_nothing(arguments, words, capsys):
    assert run(["new", *arguments]) == 2
    assert words in capsys.readouterr().err
    assert list(Path().iterdir()) == []
