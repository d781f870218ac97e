"""Each test runs in a folder of its own, which holds a small study."""

import json
from pathlib import Path
from typing import NamedTuple

import pytest

from scndsl.cli.main import run
from tests.cli.studies import FILES


class Ran(NamedTuple):
    code: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)

    @property
    def best(self):
        return self.json["solutions"][0]


@pytest.fixture(autouse=True)
def _in_the_study(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, text in FILES.items():
        Path(name).write_text(text, encoding="utf-8")


@pytest.fixture
def scndsl(capfd):
    """Run a command in this process. `text` is first saved as `it.scn`."""

    def command(*arguments, text=None):
        if text is not None:
            Path("it.scn").write_text(text, encoding="utf-8")
        return Ran(run(arguments), *capfd.readouterr())

    return command


@pytest.fixture(params=["scip", "highs", "gurobi"])
def backend(request):
    if request.param == "gurobi":
        pytest.importorskip("gurobipy")
    return request.param
