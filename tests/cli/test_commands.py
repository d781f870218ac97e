"""`check`, `compile`, `backends` and the help."""

from importlib.metadata import version
from pathlib import Path

import highspy
import pytest

from scndsl.cli.commands import cli
from tests.cli.studies import NET

PAGE = Path(__file__).parents[2] / "docs" / "commands.md"


def test_check_shows_the_network_and_what_each_constraint_repeats_over(scndsl):
    text = NET + "periods 1..3\nconstraint cap[d in Depots]: made[d] <= 55"

    plain, facts = scndsl("check", "it.scn", text=text), scndsl("check", "it.scn", "--json").json

    assert plain.code == 0
    assert "Echelon Depots: 2 sites (candidate)" in plain.out
    assert "Route Depots -> Stores: 4 lanes (open)" in plain.out
    assert "Constraint cap: 6 rows, for each d and period" in plain.out
    assert (facts["status"], facts["periods"], facts["size"]["integers"]) == ("ok", ["1", "2", "3"], 2 * 3)


def test_check_does_not_solve(scndsl):
    assert scndsl("check", "net.scn", "--case", "flood").code == 0


def test_compile_lists_the_model_in_the_specs_names(scndsl):
    ran = scndsl("compile", "net.scn")

    assert ran.code == 0
    assert "150 open[Derby]" in ran.out
    assert scndsl("compile", "net.scn", "--json").json["listing"] == ran.out


@pytest.mark.parametrize("name", ["net.lp", "net.mps"])
@pytest.mark.parametrize(
    ("flags", "optimum"),
    [([], 170 + 5), (["--case", "boom"], 350 + 5), (["--case", "two", "--objective", "depots"], 2)],
)
def test_a_compiled_file_has_the_specs_optimum_in_another_program(scndsl, name, flags, optimum):
    ran = scndsl("compile", "it.scn", "--out", name, *flags, text=NET + "cost rent = 5")

    solver = highspy.Highs()
    solver.silent()
    solver.readModel(name)
    solver.run()
    assert ran.out.startswith(f"Wrote {name}: ")
    assert solver.getObjectiveValue() == pytest.approx(optimum)


def test_compile_can_be_silent_or_give_the_size(scndsl):
    assert scndsl("compile", "net.scn", "--out", "net.lp", "--quiet") == (0, "", "")
    assert scndsl("compile", "net.scn", "--out", "net.lp", "--json").json["size"]["integers"] == 2


@pytest.mark.parametrize(
    ("term", "flags", "code"),
    [
        *[(term, [], 0) for term in ("x * y", "x ^ 2", "x / y", "sqrt(x)", "-sqrt(x ^ 2 + y ^ 2)")],
        *[(term, [], 2) for term in ("exp(x)", "log(y)", "x ^ 2.5", "abs(x - y)")],
        ("x * y", ["--backend", "highs"], 2),
    ],
)
def test_a_file_takes_only_the_terms_that_are_quadratic(scndsl, term, flags, code):
    text = f"var x <= 3\nvar y >= 1 <= 2\nobjective z: maximize {term}"

    assert scndsl("compile", "it.scn", "--out", "it.lp", *flags, text=text).code == code
    assert Path("it.lp").exists() == (code == 0)


def test_backends_says_what_each_takes_and_whether_it_can_run(scndsl):
    plain = scndsl("backends")
    found = {each["name"]: each for each in scndsl("backends", "--json").json["backends"]}

    assert plain.code == 0
    assert all(words in plain.out for words in ("auto", "scip: ready", "highs: ready", "gurobi: "))
    assert found["highs"]["takes"] == ["linear", "integer"]
    assert "nonlinear" in found["scip"]["takes"]
    assert found["scip"]["available"]


@pytest.mark.parametrize("name", cli.commands)
def test_each_command_and_flag_is_in_the_help_and_the_manual(scndsl, name):
    flags = [flag for each in cli.commands[name].params for flag in each.opts if flag.startswith("--")]
    pages = (each.read_text(encoding="utf-8") for each in PAGE.parent.glob("*.md"))
    ran, manual = scndsl(name, "--help"), "".join(each for each in pages if f"scndsl {name}" in each)

    assert ran.code == 0
    assert f"  {name} " in scndsl("-h").out
    assert f"scndsl {name}" in PAGE.read_text(encoding="utf-8")
    assert [flag for flag in flags if flag not in ran.out or f"`{flag}" not in manual] == []


def test_the_version_is_the_packages(scndsl):
    assert scndsl("--version") == (0, f"scndsl, version {version('scndsl')}\n", "")


def test_check_lists_the_columns_that_nothing_reads(scndsl):
    text = "echelon A {\n| id | region | notes | risk |\n| X | west | old | 1 |\n}\n"
    text += (
        'constraint few: sum(open[a] for a in A if region[a] == "west") <= 1\nlet total_risk = sum(risk[a] for a in A)'
    )

    assert scndsl("check", "it.scn", "--json", text=text).json["echelons"][0]["unread"] == ["notes"]
    assert "not read: notes" in scndsl("check", "it.scn").out


def test_a_summary_names_the_report_that_was_written(scndsl):
    assert scndsl("solve", "net.scn", "--report", "plan.html").out.endswith("Wrote plan.html. Open it in a browser.\n")
