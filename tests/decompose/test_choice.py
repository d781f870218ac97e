"""What the back-end refuses, what it says of its plan, and when `auto` takes it."""

import pytest

import scndsl
from scndsl.cli.main import run
from scndsl_decompose import sizes
from tests.decompose.specs import STORM

TREE = STORM.replace(
    "  | id    | probability |\n  | calm  | 0.8         |\n  | storm | 0.2         |\n",
    "| id | probability | parent | branch_period |\n| calm | 0.8 | | |\n| storm | 0.2 | calm | 2 |\n",
).split("reliability")[0]
UNSPLITTABLE = {
    "tree": (TREE + "periods 1..2", "scenarios {", "scenario tree"),
    "whole flows": (STORM.replace("-> Stores", "-> Stores { integer = true }"), "route", "whole numbers"),
    "an expectation": (STORM + "constraint fair: expected(fill_rate) >= 0.9", "constraint", "fair ties scenarios"),
    "a limit on risk": (STORM + "constraint safe: cvar(cost, 50%) <= 300", "constraint", "ties scenarios"),
}


@pytest.fixture
def all_are_large(monkeypatch):
    monkeypatch.setattr(sizes, "_SURE", 0)


@pytest.mark.parametrize("kind", UNSPLITTABLE)
def test_what_cannot_be_split_is_refused_at_its_line_and_auto_takes_it_whole(kind, all_are_large):
    spec, statement, words = UNSPLITTABLE[kind]
    model = scndsl.loads(spec)

    with pytest.raises(scndsl.SpecError, match=words) as caught:
        model.solve(backend="decompose")

    assert spec.splitlines()[caught.value.errors[0].to_dict()["line"] - 1].startswith(statement)
    assert model.solve().backend != "decompose"


def test_auto_leaves_a_small_model_to_a_solver():
    assert scndsl.loads(STORM).solve().backend != "decompose"


def test_auto_takes_a_large_model_that_can_be_split(all_are_large):
    result = scndsl.loads(STORM).solve()

    assert (result.backend, result.best.objectives["cost"]) == ("decompose", pytest.approx(208))


def test_prove_takes_only_its_three_words():
    with pytest.raises(scndsl.SpecError, match="auto, yes or no"):
        scndsl.loads(STORM).solve(backend="decompose", options={"prove": "maybe"})


def test_compile_says_how_the_model_splits(tmp_path, capsys):
    (tmp_path / "storm.scn").write_text(STORM, encoding="utf-8")

    run(["compile", str(tmp_path / "storm.scn"), "--backend", "decompose"])

    shown = capsys.readouterr().out
    assert "design: 2 variables (2 integer)" in shown
    assert "scenarios: 2, the largest with 5 variables" in shown  # two flows, two amounts made and a shortage
