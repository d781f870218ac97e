"""One run of each kind of command on study.scn. `python -m tests.promises.runs FOLDER` stores what they write."""

import contextlib
import shlex
import shutil
import sys
from pathlib import Path

from scndsl.cli.main import run

HERE = Path(__file__).parent
WRITING = {
    "solve": "solve study.scn",
    "front": "solve study.scn --case green",
    "alternatives": "solve study.scn --alternatives 2",
    "infeasible": "solve study.scn --case promise",
    "heuristic": "solve study.scn --backend pymoo --option generations=1 --option population=4",
    "evaluate": "evaluate study.scn --design solve --samples 20",
    "broken": "evaluate study.scn --design solve --case promise",
    "stress": "stress study.scn --design solve",
    "value": "value study.scn",
    "sweep": "sweep study.scn --vary 'sales = 1'",
    "compare": "compare solve sweep/runs/sales=1",
    "tune": "tune study.scn --backend highs --factor random_seed=1..5 --response seconds --checks 2",
    "race": "race study.scn --entrant scip --entrant highs --seeds 2",
}


def write_all(folder):
    folder.mkdir(exist_ok=True)
    shutil.copy(HERE / "study.scn", folder)
    with contextlib.chdir(folder):
        for name, command in WRITING.items():
            assert run([*shlex.split(command), "--out", name, "--quiet"]) in (0, 3), command


if __name__ == "__main__":
    write_all(Path(sys.argv[1]))
