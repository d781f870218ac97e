"""A comparison lists what differs, largest first, and nothing else."""

import pytest

import scndsl
from scndsl.report.studies.compare import render
from tests.studies.benches import TWO_DEPOTS, command


@pytest.fixture(autouse=True)
def _in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def solved(text=TWO_DEPOTS, **changes):
    return scndsl.loads(text, **changes).solve()


def rows(study, kind, *keys):
    return [tuple(each[key] for key in ("name", *keys)) for each in study.differences if each["kind"] == kind]


def test_sites_lanes_and_cost_lines_come_largest_first():
    # 10 units from Small cost 10 + 50, and 30 from Big 100 + 30.
    study = scndsl.compare(solved(), solved(set="d = 30"))
    assert rows(study, "objective", "before", "after", "share") == [("cost", 60, 130, pytest.approx(70 / 60))]
    assert rows(study, "cost", "change") == [("fixed", 90), ("supply", -20)]
    assert rows(study, "site", "change", "note") == [
        ("Big", 30, "opened"),
        ("Small", -10, "closed"),
        ("York", 20, None),
    ]
    assert rows(study, "lane", "change", "note") == [("Big -> York", 30, "opened"), ("Small -> York", -10, "closed")]


def test_flows_and_lost_demand_are_weighted_by_each_results_own_probabilities():
    text = f"{TWO_DEPOTS}param up = 90%\nreliability Depots = up\nscenarios enumerate\n"
    lines = ['shortage_cost["York"] = 20', 'status["Big"] = "closed"']
    study = scndsl.compare({"safe": solved(text, set=lines), "risky": solved(text, set=[*lines, "up = 70%"])})
    assert rows(study, "lane", "before", "after") == [("Small -> York", pytest.approx(9), pytest.approx(7))]
    assert rows(study, "shortage", "change", "result") == [("York", pytest.approx(2), "risky")]
    assert rows(study, "value", "change") == [("fill_rate", pytest.approx(-0.2))]


def test_a_later_opening_and_another_build_are_told():
    text = """
    periods 1..4
    param start = 1
    param d = 5
    echelon Depots {
      | id | option | fixed_cost | capacity |
      | D  | S      | 1          | 5        |
      | D  | L      | 9          | 50       |
      supply = 50; operating_cost = 1
    }
    echelon Stores {
      | id |
      | Y  |
    }
    route Depots -> Stores
    """
    need = 'demand["Y", t in periods] = if t >= start then d else 0'
    study = scndsl.compare(solved(text, set=need), solved(text, set=[need, "start = 2; d = 6"]))
    assert ("D", "S -> L in 2..4") in rows(study, "site", "note")


def test_a_folder_is_the_same_as_the_result_that_wrote_it(capfd):
    result = solved(TWO_DEPOTS.replace("York", "=1+1"))
    result.write("a")
    assert scndsl.compare([result, "a"]).differences == []
    assert "Nothing differs." in command(capfd, "compare", "a", "a", "--workers", "2")[1]


def test_two_points_of_a_front_can_be_compared(capfd):
    solved(f"{TWO_DEPOTS}objective minimize cost\nobjective n: maximize sum(open[s] for s in Depots)").write("front")
    # With both open, Big serves: 110 + 10.
    code, printed = command(capfd, "compare", "front", "front@2", "--json")
    assert (code, printed["differences"][0]["change"]) == (0, pytest.approx(120 - 60))
    assert "the first is compared" in printed["warnings"][0]["message"]
    assert "has 2 solutions" in command(capfd, "compare", "front@1", "front@3")[1]


def test_results_of_algebra_alone_differ_by_their_objectives():
    text = "param p = 1\nvar x >= p\nobjective low: minimize x"
    assert rows(scndsl.compare(solved(text), solved(text, set="p = 4")), "objective", "change") == [("low", 3)]


def test_results_with_no_site_in_common_get_a_warning():
    other = TWO_DEPOTS.replace("Depots", "Plants").replace("Stores", "Shops")
    assert "no site in common" in scndsl.compare(solved(), solved(other)).warnings[0].title


def test_what_is_no_design_is_refused(capfd):
    solved().write("good")
    solved(set="d = 500").write("infeasible")
    scndsl.sweep(scndsl.loads(TWO_DEPOTS), cases="boom").write("sweep")
    code, printed = command(capfd, "compare", "good", "missing", "infeasible", "sweep")
    assert code == 2
    assert all(words in printed for words in ("missing is not a folder", "status is infeasible", "in its runs/"))
    assert "at least two" in command(capfd, "compare", "good")[1]


@pytest.mark.parametrize("first", ["objective minimize cost", "objective minimize emissions"])
def test_an_objective_that_is_also_a_value_is_listed_once(first):
    dirty = "unit_emissions[s in Depots] = 2"
    study = scndsl.compare(solved(set=[dirty, first]), solved(set=[dirty, "d = 30; objective minimize emissions"]))
    assert [(each["kind"], each["change"]) for each in study.differences if each["name"] == "emissions"] == [
        ("objective", 2 * 20)
    ]


def test_an_objective_that_only_has_a_values_name_does_not_hide_it():
    lines = ["unit_emissions[s in Depots] = 2", "objective emissions: minimize cost"]
    study = scndsl.compare(solved(set=lines), solved(set=[*lines, "d = 30"]))
    assert (rows(study, "objective", "change"), rows(study, "value", "change")) == (
        [("emissions", 130 - 60)],
        [("emissions", 2 * 20)],
    )


def test_solutions_are_compared_too_and_nothing_else_is():
    study = scndsl.compare(solved(set="d = 30"), solved(set="d = 30").best, solved().best)
    assert rows(study, "objective", "result", "change") == [("cost", "result 3", 60 - 130)]
    assert "--set" not in render(study, None)
    with pytest.raises(TypeError, match="A comparison takes"):
        scndsl.compare(solved(), scndsl.loads(TWO_DEPOTS))


def test_design_variables_and_prestock_that_differ_are_told_and_recourse_is_not():
    text = f"""{TWO_DEPOTS}scenarios wet, dry
    var vans[solution in Stores]: integer >= d / 4
    var fee >= 1
    var staff[s in scenarios if s == "wet"] >= d
    cost own = sum(vans[c] for c in Stores) + fee + sum(staff[s] for s in scenarios if s == "wet")
    """
    solved(text, set='d = 30; prestock_cost["York"] = 0.5').write("more")
    study = scndsl.compare(solved(text), "more")
    assert rows(study, "variable", "before", "after") == [("vans[York]", 3, 8)]
    assert rows(study, "prestock", "before", "after") == [("York", 0, 30)]
    assert "Design variables" in render(study, None)
