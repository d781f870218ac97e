"""What only a real process shows: signals, pipes, encodings and a solver's own output."""

import json
import os
import signal
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

import pytest

from tests.cli.studies import BASE, FILES, market_split

pytestmark = pytest.mark.skipif(os.name != "posix", reason="It sends signals.")
LOGS = {"scip": "display/verblevel=4", "highs": "output_flag=true", "gurobi": "LogToConsole=1"}


@contextmanager
def started(*arguments, stdout=subprocess.PIPE, **environment):
    with subprocess.Popen(
        [sys.executable, "-m", "scndsl", *arguments],
        stdout=stdout,
        stderr=subprocess.PIPE,
        env=os.environ | environment,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),  # a background job inherits "ignore"
    ) as process:
        try:
            yield process
        finally:
            process.kill()


def finished(*arguments, **more):
    with started(*arguments, **more) as process:
        out, err = process.communicate(timeout=120)
    return process.returncode, out, err


def test_ctrl_c_prints_and_writes_the_best_answer_so_far(backend):
    Path("it.scn").write_text(market_split(may_miss=True), encoding="utf-8")
    flags = "--json", "--out", "plan", "--backend", backend, "--threads", "1", "--time-limit", "100"

    with started("solve", "it.scn", *flags) as process:
        assert any(b"best" in line for line in process.stderr)
        process.send_signal(signal.SIGINT)
        printed = json.loads(process.communicate(timeout=60)[0])

    (best,) = printed["solutions"]
    misses = [
        float(line.split(",")[1])
        for name in ("over", "under")
        for line in Path(f"plan/variables/{name}.csv").read_text().splitlines()[1:]
    ]
    assert (process.returncode, printed["status"], printed["interrupted"]) == (130, "feasible", True)
    assert best["objectives"]["miss"] == pytest.approx(BASE + sum(misses))
    assert json.loads(Path("plan/result.json").read_text())["solutions"] == [best]


def test_a_solvers_log_stays_out_of_the_json(backend):
    code, out, err = finished("solve", "net.scn", "--json", "--quiet", "--backend", backend, "--option", LOGS[backend])

    assert (code, json.loads(out)["status"]) == (0, "optimal")
    assert err


def test_the_summary_fits_a_narrow_terminal():
    import pty
    import termios

    screen, terminal = pty.openpty()
    termios.tcsetwinsize(terminal, (24, 80))
    with os.fdopen(screen, "rb", 0) as reader, os.fdopen(terminal, "wb") as writer:
        assert finished("solve", "net.scn", stdout=writer)[0] == 0
        writer.write(b"END\n")
        writer.flush()
        lines = list(iter(lambda: reader.readline().rstrip(), b"END"))

    assert b"Open 1 of 2 Depots: Leeds" in lines
    assert max(map(len, lines)) <= 80


def test_a_terminal_that_lacks_a_letter_gets_its_escape():
    for name in ("depots.csv", "lanes.csv"):
        Path(name).write_text(FILES[name].replace("Leeds", "Łódź"), encoding="utf-8")

    code, out, _ = finished("solve", "net.scn", "--out", "plan", PYTHONIOENCODING="latin-1")

    assert code == 0
    assert r"Depots: \u0141ód\u017a" in out.decode("latin-1")
    assert "Łódź" in Path("plan/flows.csv").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("arguments", "code"), [(["compile", "net.scn"], 0), (["solve", "net.scn", "--case", "flood", "--quiet"], 3)]
)
def test_a_closed_pipe_is_no_error_and_keeps_the_exit_code(arguments, code):
    reader, writer = os.pipe()
    os.close(reader)

    with os.fdopen(writer, "wb") as pipe:
        assert finished(*arguments, stdout=pipe) == (code, None, b"")


def test_a_gurobi_licence_that_cannot_be_read_is_a_sentence():
    pytest.importorskip("gurobipy")
    Path("broken.lic").write_text("Not a licence\n")

    code, _, err = finished("solve", "net.scn", "--backend", "gurobi", GRB_LICENSE_FILE="broken.lic")

    assert code == 2
    assert b"Gurobi has no licence" in err
    assert b"--backend scip" in err
