"""Folders that were stored in format 1 open whole. They are never written again."""

import shutil

import pytest

import scndsl
from scndsl.results.saved import Saved
from tests.promises.runs import HERE, WRITING

STORED = HERE / "format_1"
# Both depots cost 100. In each of two periods Leeds serves for 10, or Derby for 20, or the shortage costs 1,000.
BOTH = 100 + 2 * (0.9 * 10 + 0.09 * 20 + 0.01 * 1000)


@pytest.mark.parametrize("name", WRITING)
def test_a_stored_folder_gives_every_table_and_a_report(name, tmp_path):
    saved = Saved.read(STORED / name)
    scndsl.write_report(STORED / name, tmp_path / "page.html")

    assert saved.document["format"] == 1
    assert {path.name for path in (STORED / name).glob("*.csv")} <= set(saved.tables)
    assert saved.document.get("title", "=Derby") in (tmp_path / "page.html").read_text(encoding="utf-8")


def test_a_stored_design_keeps_its_labels_and_its_cost():
    saved = Saved.read(STORED / "solve")

    study = scndsl.evaluate(scndsl.load(HERE / "study.scn"), STORED / "solve")

    assert set(saved.tables["open_sites.csv"]["id"]) == {"Leeds", "=Derby", "007"}
    assert saved.document["solutions"][0]["objectives"]["cost"] == pytest.approx(BOTH)
    assert study.solutions[0]["objectives"]["cost"] == pytest.approx(BOTH)


def test_a_stored_result_can_be_compared_with_a_new_one_and_replaced_by_it(tmp_path):
    folder = shutil.copytree(STORED / "solve", tmp_path / "plan")
    result = scndsl.load(HERE / "study.scn", set="sales = 0").solve()

    (cost,) = scndsl.compare(folder, result).tables["differences"].filter(kind="objective")["change"]
    result.write(folder)

    assert cost == pytest.approx(-BOTH)
    assert Saved.read(folder).document["set"] == ["sales = 0"]
