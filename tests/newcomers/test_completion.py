"""What Tab offers."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from click.shell_completion import ShellComplete

from scndsl.cli.commands import cli
from scndsl.cli.main import run

SPEC = """
objective minimize cost
objective bad_year: minimize cvar(cost, 90%)
# case old { }
case boom { p = 5 }
case bust {
"""


def offered(line):
    *words, begun = line.split(" ")
    found = ShellComplete(cli, {}, "scndsl", "").get_completions(words, begun)
    return [each.value if each.type == "plain" else f"<{each.type}>" for each in found]


@pytest.mark.parametrize(
    ("line", "expected"),
    [
        ("sol", ["solve"]),
        ("solve it.scn --ti", ["--time-limit"]),
        ("solve ", ["<file>"]),
        ("solve it.scn --out ", ["<file>"]),
        ("solve it.scn --backend h", ["highs"]),
        ("solve it.scn --solver sc", ["scip"]),
        ("solve it.scn --case ", ["boom", "bust"]),
        ("solve it.scn --case boom --objective ", ["cost", "bad_year"]),
        ("solve it.scn --priority cost,", ["cost,bad_year"]),
        ("sweep it.scn --cases ", ["boom", "bust", "base", "all"]),
        ("sweep it.scn --cases bust,b", ["bust,boom", "bust,base"]),
        ("solve none.scn --case ", []),
        ("solve --case ", []),
        ("new study --like d", ["depots", "dual_sourcing", "disrupted_dcs"]),
        ("completion z", ["zsh"]),
    ],
)
def test_tab_offers_what_fits(line, expected):
    Path("it.scn").write_text(SPEC)
    assert offered(line) == expected


@pytest.mark.parametrize("shell", ["zsh", "fish"])
def test_a_shells_script_asks_scndsl(shell, capsys):
    assert run(["completion", shell]) == 0
    assert f"_SCNDSL_COMPLETE={shell}_complete" in capsys.readouterr().out


@pytest.mark.skipif(not shutil.which("bash") or sys.platform != "linux", reason="It needs bash 4.4 or later.")
def test_bash_completes_through_the_printed_script():
    script = """
        eval "$(scndsl completion bash)"
        COMP_WORDS=(scndsl new study --like ret) COMP_CWORD=4
        _scndsl_completion scndsl && echo "${COMPREPLY[@]}"
    """
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    done = subprocess.run(["bash", "-c", script], env={**os.environ, "PATH": path}, capture_output=True, text=True)
    assert (done.stdout, done.stderr) == ("retailer\n", "")
