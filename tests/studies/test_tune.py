"""Tuning finds the best of a known surface, and says whether it held on fresh seeds."""

from pathlib import Path

import pytest

import scndsl
from tests.studies.benches import LOWEST, command, install_dial

FACTORS = ["a=0..10", "b=0..1"]


def bowl(options, seed):
    """Least at a = 7 and b = 0.25, give or take the seed's hundredths."""
    return [[100 + (options.a - 7) ** 2 + 40 * (options.b - 0.25) ** 2 + seed % 3 / 100]]


def tuned(text=LOWEST, factors=FACTORS, checks=2, **arguments):
    return scndsl.tune(scndsl.loads(text), backend="dial", factors=factors, checks=checks, **arguments)


def test_the_proposal_is_the_bottom_of_the_bowl(monkeypatch):
    calls = install_dial(monkeypatch, bowl)
    study = tuned(checks=6)
    assert study.proposed == {"a": 7, "b": pytest.approx(0.25, abs=0.005)}
    # With a = 5 + 5x and b = 0.5 + 0.5y, the bowl is 106.5 - 20x + 10y + 25x² + 10y².
    assert [each["coefficient"] for each in study.coefficients] == pytest.approx([106.5, -20, 10, 0, 25, 10], abs=0.03)
    assert (study.check["verdict"], study.check["current"]["mean"]) == ("better", pytest.approx(151.5, abs=0.02))
    # 4 corners, 4 faces and 6 centres each have a seed, and then two settings share each of 6 fresh ones.
    assert [seed for _, seed in calls] == sorted([*range(20), *range(14, 20)])


def test_a_maximised_objective_is_tuned_upwards(monkeypatch):
    install_dial(monkeypatch, bowl)
    assert tuned(LOWEST.replace("minimize", "maximize"), {"a": (0, 10), "b": (0, 1)}).proposed == {"a": 0, "b": 1}


def test_a_proposal_that_loses_to_the_current_settings_is_called_worse(monkeypatch):
    install_dial(monkeypatch, bowl)
    study = tuned(factors="a=0..3", checks=6, options={"a": 7})
    assert (study.proposed, study.check["verdict"]) == ({"a": 3}, "worse")


def test_a_front_is_tuned_by_its_hypervolume(monkeypatch):
    install_dial(monkeypatch, lambda options, seed: [[0, 10], [9 - options.a, 9 - options.a], [10, 0]])
    study = tuned(f"{LOWEST}var y <= 1000\nobjective width: minimize y", "a=0..8")
    assert (study.response, study.proposed) == ("hypervolume", {"a": 8})


def test_where_settings_make_no_difference_it_says_so(monkeypatch):
    install_dial(monkeypatch, lambda options, seed: [[5]])
    study = tuned()
    assert (study.proposed, study.check["verdict"], study.to_dict()["fit"]["p"]) == (
        {"a": 5, "b": 0.5},
        "unclear",
        None,
    )
    assert "Every run gave the same height" in study.warnings[0].title


def test_with_no_answer_at_one_level_there_is_no_surface(monkeypatch, tmp_path, capfd):
    install_dial(monkeypatch, lambda options, seed: bowl(options, seed) if options.a else [])
    (tmp_path / "it.scn").write_text(LOWEST)
    code, printed = command(capfd, "tune", tmp_path / "it.scn", "--backend", "dial", "--factor", "a=0..10")
    assert code == 4
    assert "No surface was fitted: 8 of 10 runs gave an answer." in printed


def test_the_command_prints_the_flags_and_writes_the_tables(monkeypatch, tmp_path, capfd):
    install_dial(monkeypatch, bowl)
    monkeypatch.chdir(tmp_path)
    Path("it.scn").write_text(LOWEST)
    _, printed = command(capfd, "tune", "it.scn", "--backend", "dial", "--factor", "a=0..10", "--out", "out")
    assert "Proposed: --backend dial --option a=7\n" in printed
    assert Path("out/factors.csv").read_text().splitlines()[1] == "a,0.0,5.0,10.0,7.0"
    assert r"a\textasciicircum{}2 & 2" in Path("out/coefficients.tex").read_text()


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"factors": []}, "1 to 8 factors"),
        ({"factors": "c=1..5"}, "dial has no option called c"),
        ({"factors": "a=1"}, "a name and two numbers"),
        ({"factors": "a=1..inf"}, "a name and two numbers"),
        ({"factors": "a=5..1"}, "must rise"),
        ({"factors": "a=1..2"}, "three whole levels"),
        ({"factors": "a=0.5..9"}, "three whole levels"),
        ({"factors": "loud=0..1"}, "true or false"),
        ({"factors": ["a=1..5", "a=2..6"]}, "given twice"),
        ({"backend": "auto"}, "--backend dial"),
        ({"backend": "highs", "factors": "zork=1..5"}, "no parameter called zork"),
        ({"backend": "highs", "factors": "mip_heuristic_effort=0.0..5.0"}, "cannot be '5.0'"),
        ({"response": "fun"}, "objective or seconds"),
        ({"checks": 1}, "at least 2"),
    ],
)
def test_bad_input_is_refused_before_any_run(arguments, words, monkeypatch):
    calls, steps = install_dial(monkeypatch, bowl), []
    with pytest.raises(scndsl.SpecError, match=words):
        scndsl.tune(
            scndsl.loads(LOWEST),
            **{"backend": "dial", "factors": FACTORS, **arguments},
            progress=lambda *step: steps.append(step),
        )
    assert calls == steps == []
