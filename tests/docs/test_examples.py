"""Every example in the manual does what the page says.

In a spec, `# => FLAGS: CLAIM    (a remark)` is a claim about solving it, where the flags and the remark are optional:

    NAME = ARITHMETIC    an objective, a value, a cost line, `cost`, or `scenarios.KEY`; with ≈, within 1%
    status: WORD         the status
    error: WORDS         an error that has these words; and likewise `warning:`

A `console` block gives commands and their output, in which `...` stands for anything; a page's blocks run in
order, in one folder. Of an `sh` block, the lines that run scndsl or a shipped generator must succeed;
those that install, test or benchmark are not run.
"""

import json
import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

from scndsl.cli.main import run
from scndsl.diagnostics import Collector
from scndsl.syntax.parse import parse
from tests.docs.pages import examples, examples_in, lay_out

COMMAND = re.compile(r"^(?:scndsl |python specs/).*", re.MULTILINE)
SOLVING = ("solve", "evaluate", "stress", "sweep", "value", "tune", "race")
CLAIM = re.compile(r"^# => (?:(--.*?): )?(.*?)(?: {2,}\(.*\))?$", re.MULTILINE)


@pytest.fixture(autouse=True)
def _in_the_pages_folder(example, tmp_path, monkeypatch):
    lay_out(example.page, tmp_path)
    monkeypatch.chdir(tmp_path)


def figures_of(result):
    (solution,) = result["solutions"]
    scenarios = {f"scenarios.{key}": value for key, value in result.get("scenarios", {}).items()}
    costs = {"cost": sum(solution["costs"].values()), **solution["costs"]}
    return scenarios | costs | solution["values"] | solution["objectives"]


def check_claim(claim, result):
    kind, _, words = claim.partition(": ")
    if kind == "status":
        assert result["status"] == words
    elif kind in ("error", "warning"):
        assert words in " ".join(each["message"] for each in result.get(f"{kind}s", ()))
    else:
        name, sign, arithmetic = claim.split(" ", 2)
        assert (result["status"], result.get("errors"), result["warnings"]) == ("optimal", None, [])
        expected = pytest.approx(eval(arithmetic, {}), rel={"=": 1e-5, "≈": 1e-2}[sign], abs=1e-6)
        assert figures_of(result)[name] == expected, claim


@pytest.mark.parametrize("example", examples("scn"), ids=str)
def test_a_spec_parses_and_gives_what_its_comments_claim(example, capsys):
    errors = Collector()
    parse(example.text, str(example), errors)
    errors.raise_errors()
    Path("example.scn").write_text(example.text, encoding="utf-8")
    for flags, claim in CLAIM.findall(example.text):
        run(["solve", "example.scn", "--json", "--quiet", *shlex.split(flags)])
        check_claim(claim, json.loads(capsys.readouterr().out))


@pytest.mark.parametrize("example", {each.page: each for each in examples("console")}.values(), ids=str)
def test_a_pages_commands_print_what_is_shown(example, capsys):
    session = "".join(each.text for each in examples_in(example.page) if each.language == "console")
    for step in re.split(r"^\$ ", session, flags=re.MULTILINE)[1:]:
        command, _, shown = step.partition("\n")
        program, *arguments = shlex.split(command, comments=True)
        if program == "cat":
            printed = Path(*arguments).read_text(encoding="utf-8")
        else:
            assert program == "scndsl"
            run([*arguments, *(["--quiet"] if arguments[0] in SOLVING else [])])
            captured = capsys.readouterr()
            printed = captured.err + captured.out
        pattern = ".*".join(map(re.escape, re.sub(r"(?<=in )[\d.]+ s\b", "...", shown.strip()).split("...")))
        assert re.fullmatch(pattern, printed.strip(), re.DOTALL), printed


@pytest.mark.parametrize("example", [each for each in examples("sh") if COMMAND.search(each.text)], ids=str)
def test_a_shell_line_succeeds(example):
    for line in COMMAND.findall(example.text.replace("\\\n", "")):
        program, *arguments = shlex.split(line, comments=True)
        if program == "python":
            subprocess.run([sys.executable, *arguments], check=True)
        elif arguments[0] == "solve":  # a large study is only started, and may have no answer by then
            assert run([*arguments, "--time-limit", "3"]) in (0, 4), line
        else:
            assert run(arguments) == 0, line


@pytest.mark.parametrize("example", examples("python"), ids=str)
def test_a_python_example_runs_and_its_assertions_hold(example):
    exec(compile(example.text, str(example), "exec"), {"__name__": "example"})
