"""A race runs every entrant on the same instances and seeds, and reports only what those runs show."""

import signal
from pathlib import Path

import pytest

import scndsl
from scndsl.studies import batch
from scndsl.studies.entrants import read_entrants
from tests.studies.benches import LOWEST, TWO_DEPOTS, command, install_dial

ENTRANTS = ["low: a=1", "high: a=3"]


def ramp(options, seed):
    return [[100 + options.a * (seed + 1)]]


def raced(text=LOWEST, entrants=ENTRANTS, backend="dial", **arguments):
    return scndsl.race(scndsl.loads(text), backend=backend, entrants=entrants, **arguments)


def picked(rows, *keys):
    return [tuple(each[key] for key in keys) for each in rows]


def test_the_summary_has_best_mean_spread_and_the_gap_to_anyones_bound(monkeypatch):
    install_dial(monkeypatch, ramp, bound=lambda options: 90 if options.a == 3 else None)
    low, high = raced(seeds=3).summary
    # The values are 101, 102, 103 and 103, 106, 109.
    assert picked([low, high], "best", "mean", "worst", "sd") == [(101, 102, 103, 1), (103, 106, 109, 3)]
    assert low["gap"] == pytest.approx((11 / 101 + 12 / 102 + 13 / 103) / 3)
    assert high["from_best"] == pytest.approx(5 / 101)


@pytest.mark.parametrize(("sense", "winner"), [("minimize", "low"), ("maximize", "high")])
def test_runs_are_paired_by_seed_and_the_winner_follows_the_sense(sense, winner, monkeypatch):
    install_dial(monkeypatch, ramp)
    test = raced(LOWEST.replace("minimize", sense), seeds=8).tests[0]
    # The differences are 2, 4, ... 16, with mean 9 and variance 24.
    assert picked([test], "mean_difference", "t", "p_wilcoxon") == [pytest.approx((9, 9 / 3**0.5, 2 / 2**8))]
    assert (test["measure"], test["better"]) == ("height", winner)
    assert test["p_t"] <= test["p_t_holm"] <= 2 * test["p_t"]


def test_an_entrant_that_does_not_always_answer_is_not_ranked(monkeypatch):
    install_dial(monkeypatch, lambda options, seed: ramp(options, seed) if options.a == 3 or seed else [])
    study = raced(seeds=3)
    assert picked(study.summary, "runs", "answered") == [(3, 2), (3, 3)]
    assert (picked(study.ranking, "entrant"), study.tests[0]["pairs"]) == ([("high",)], 2)


def test_a_mean_of_zero_has_no_ranking(monkeypatch):
    install_dial(monkeypatch, lambda options, seed: [[0]])
    study = raced(seeds=2)
    assert (study.ranking, study.tests[0]["better"]) == ([], None)
    assert "needs means above 0" in study.warnings[0].title


def test_fronts_are_measured_against_all_that_were_found(monkeypatch):
    install_dial(monkeypatch, lambda options, seed: [[0, 0], [10, 10], [5, 8]][: 3 if options.a == 1 else 2])
    study = raced(f"{LOWEST}var y <= 1000\nobjective width: maximize y", seeds=1)
    # Scaled for minimising, the ends are (0, 1) and (1, 0), and only `low` has (0.5, 0.2).
    assert picked(study.summary, "mean", "igd_plus", "points") == [
        pytest.approx(((0.21 + 0.5 * 0.8) / 1.21, 0, 3)),
        pytest.approx((0.21 / 1.21, 0.5 / 3, 2)),
    ]
    assert study.tables["fronts"].row(1) == ("spec", "low", 0, 5, 8)


def test_instances_are_folders_or_cases_and_are_also_tested_across(tmp_path, monkeypatch, capfd):
    monkeypatch.chdir(tmp_path)
    Path("it.scn").write_text(TWO_DEPOTS.replace("param d = 10", 'param d from "d.csv"'))
    for folder, demand in ((".", 10), ("busy", 30)):
        Path(folder).mkdir(exist_ok=True)
        Path(folder, "d.csv").write_text(f"d\n{demand}\n")
    flags = ["--entrant", "scip", "--entrant", "h_1: --backend highs --option presolve=off", "--seeds", "1"]
    code, printed = command(
        capfd, "race", "it.scn", *flags, "--instance", "busy", "--instance", "boom", "--out", "o", "--json"
    )
    assert (code, [each["mean"] for each in printed["summary"]]) == (0, pytest.approx([130, 130, 150, 150]))
    assert picked(printed["tests"], "instance", "measure", "pairs") == [(None, "cost", 2), (None, "seconds", 2)]
    assert "| busy | h_1 | 1 | 1 | 130.00 |" in Path("o/summary.md").read_text()
    assert r"busy & h\_1 & 1 & 1 & 130.00" in Path("o/summary.tex").read_text()


def test_an_entrants_case_and_settings_win_over_the_flags(monkeypatch):
    calls = install_dial(monkeypatch, ramp)
    text = f"{LOWEST}case five {{ solve {{ a = 5 }} }}"
    study = raced(text, ["five", "six: case=five a=6", "plain:"], options={"a": 1, "b": 2}, seeds=1, seed=4)
    assert [(options.a, options.b, seed) for options, seed in calls] == [(5, 2, 4), (6, 2, 4), (1, 2, 4)]
    assert study.warnings == ()


def test_a_bound_on_one_model_gives_no_gap_on_another():
    study = raced(TWO_DEPOTS, ["highs", "dear"], "highs", seeds=1)
    assert picked(study.summary, "mean", "gap") == [(60, 0), (80, 0)]
    assert "change the model" in study.warnings[0].title


def test_a_race_that_is_stopped_keeps_its_whole_runs(monkeypatch):
    def pressing_ctrl_c(options, seed):
        if seed == 2:
            signal.raise_signal(signal.SIGINT)
        return ramp(options, seed)

    install_dial(monkeypatch, pressing_ctrl_c)
    study = raced()
    assert (study.interrupted, picked(study.summary, "runs", "mean")) == (True, [(2, 101.5), (2, 104.5)])


def test_the_time_limit_is_shared_equally_and_a_run_may_have_less(monkeypatch):
    install_dial(monkeypatch, ramp)
    limits, solve = [], batch.solve
    monkeypatch.setattr(batch, "solve", lambda *given: limits.append(given[1].time_limit) or solve(*given))
    raced(entrants=["low:", "brief: time_limit=700"], seeds=2, time_limit=40_000)
    assert limits[-4:] == [pytest.approx(0.85 * 10_000, rel=0.01), 700] * 2
    raced(seeds=1, time_limit=40_000, run_limit=900)
    assert limits[-2:] == [900, 900]


def test_the_summary_names_the_winner(monkeypatch, tmp_path, capfd):
    install_dial(monkeypatch, ramp)
    (tmp_path / "it.scn").write_text(LOWEST)
    flags = ["--backend", "dial", "--entrant", "\x1b[2Jlow: a=1", "--entrant", "high: a=3", "--seeds", "8"]
    assert r"\x1b[2Jlow beats high on height by 9.00" in command(capfd, "race", tmp_path / "it.scn", *flags)[1]


@pytest.mark.parametrize(
    "text",
    [
        "e: priority=a,b backend=scip limits/gap=1%",
        'e: priority = "a,b"; backend = "scip"; limits/gap = 1%',
        "e:priority=a,b,backend=scip,limits/gap=1%",
        "e: priority=a,b, backend = scip,limits/gap = 1%",
    ],
)
def test_settings_may_be_parted_by_spaces_commas_or_semicolons(text):
    (entrant,) = read_entrants(text, scndsl.loads(LOWEST))
    assert [(each.name, each.value) for each in entrant.settings] == [
        ("backend", "scip"),
        ("priority", "a,b"),
        ("limits/gap", "1%"),
    ]


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"entrants": []}, "needs entrants"),
        ({"entrants": ["higs"]}, "Did you mean highs?"),
        ({"entrants": ["e: a"]}, "not KEY=VALUE"),
        ({"entrants": ["e: a=1", "e: a=2"]}, "Two entrants are called e"),
        ({"entrants": ["e: a=1", "f: backend=highs zork=1"]}, "f cannot run. HiGHS has no parameter called zork"),
        ({"entrants": ["e: a=few"]}, "must be a number"),
        ({"entrants": ["e: seed=3"]}, "cannot have its own seed"),
        ({"entrants": ["e: case=none"]}, "no case called none"),
        ({"entrants": ["e:", "up"]}, "needs one measure"),
        ({"instances": "nowhere"}, "neither a folder nor a case"),
        ({"seeds": 0}, "at least 1"),
    ],
)
def test_bad_input_is_refused_before_any_run(arguments, words, monkeypatch):
    calls = install_dial(monkeypatch, ramp)
    with pytest.raises(scndsl.SpecError, match=words):
        raced(f"{LOWEST}case up {{ objective height: maximize x }}", **arguments)
    assert calls == []
