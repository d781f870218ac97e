"""What each built-in back-end says of itself, and what is peculiar to one of them."""

import importlib
import subprocess
import sys

import attrs
import numpy as np
import pytest
from scipy import sparse

from scndsl.plugin import RefusalError, Request, Status
from scndsl.plugin.conformance.programs import INF, bounds, knapsack, program
from scndsl_common.problem import common_rows
from tests.plugins.programs import backend_called, open_session, solve

PACKAGES = {"scip": "pyscipopt", "highs": "highspy", "gurobi": "gurobipy"}


def test_describing_the_back_ends_imports_no_solver():
    script = f"""
import sys
for name in {list(PACKAGES)}:
    backend = __import__("scndsl_" + name).scndsl_backend()
    backend.missing(), backend.version()
print(*sys.modules.keys() & {list(PACKAGES.values())})
"""
    assert subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stdout == "\n"


@pytest.mark.parametrize(
    ("name", "wanted"), [("scip", "pyscipopt"), ("highs", "highspy"), ("gurobi", "'scndsl[gurobi]'")]
)
def test_a_missing_solver_says_what_to_install(name, wanted, monkeypatch):
    monkeypatch.setitem(sys.modules, PACKAGES[name], None)
    backend = importlib.import_module(f"scndsl_{name}").scndsl_backend()
    assert f"pip install {wanted}" in backend.missing()
    assert backend.version() == ""


def test_a_model_too_large_for_gurobis_licence_is_refused_with_the_remedy(capfd):
    try:
        outcome = solve(backend_called("gurobi"), program([1] * 2001))
    except RefusalError as error:
        refusal = str(error)
    else:
        assert outcome.status is Status.OPTIMAL
        pytest.skip("This licence has no limit on size.")
    assert all(words in refusal for words in ("too large", "full licence", "--backend scip"))
    assert capfd.readouterr() == ("", "")


def test_a_licence_that_gurobi_cannot_use_is_refused_with_the_remedy(tmp_path, monkeypatch, capfd):
    backend = backend_called("gurobi")
    (tmp_path / "gurobi.lic").write_text("")
    monkeypatch.setenv("GRB_LICENSE_FILE", str(tmp_path / "gurobi.lic"))
    with pytest.raises(RefusalError, match=r"no licence.*--backend scip"):
        solve(backend, program([1]))
    assert capfd.readouterr() == ("", "")


def test_gurobi_is_released_with_its_session():
    model, _ = knapsack()
    session = open_session(backend_called("gurobi"), model)
    session.solve(Request(model))
    loaded = session._solver._model
    del session
    with pytest.raises(sys.modules["gurobipy"].GurobiError, match="freed"):
        loaded.optimize()


def test_scip_stops_while_loading_and_carries_on_from_there(monkeypatch):
    backend = backend_called("scip")
    solver = importlib.import_module("scndsl_scip.solver").ScipSolver
    load, steps = solver.load, []

    def load_until_halted(self, problem):
        for step, _ in enumerate(load(self, problem)):
            steps.append(step)
            while step == 5 and not interrupts:
                pass
            yield

    interrupts = []
    monkeypatch.setattr(solver, "load", load_until_halted)
    monkeypatch.setattr(solver, "interrupt", lambda self: interrupts.append(self))
    model, most = knapsack()
    session = open_session(backend, model)
    stopped = session.solve(Request(model, column_bounds=bounds([0] * 14, [0] * 14), should_stop=lambda: 5 in steps))
    assert (stopped.status, len(steps)) == (Status.NO_SOLUTION, 6)
    assert session.solve(Request(model, gap=0)).bound == pytest.approx(-most)
    assert len(steps) == model.column_count + model.row_count


def test_a_solvers_exception_is_an_error_and_the_session_recovers(backend):
    model = program([1, 1], (2, [1, 1], INF))
    session = open_session(backend, model)

    def fail(run):
        raise MemoryError("out of memory")

    session._solver.optimize = fail
    assert attrs.astuple(session.solve(Request(model))) == (Status.ERROR, None, None, None, None, "out of memory")
    assert session.solve(Request(model)).bound == pytest.approx(2)


@pytest.mark.parametrize("backend", ["scip"], indirect=True)
def test_scips_refusal_of_a_model_is_an_error_in_its_own_words(backend):
    outcome = solve(backend, program([1, 1], (2, [1e25, 1], INF)))
    assert outcome.status is Status.ERROR
    assert "infinite" in outcome.message


@pytest.mark.parametrize(
    ("other", "common"),
    [
        ([[1, 0], [0, 0], [2, 3], [4, 4]], 3),
        ([[1, 0]], 1),
        ([[1, 0], [0, 0], [2, 4]], 2),
        ([[1, 0], [2, 0], [0, 3]], 1),
        ([[0, 1], [0, 0], [2, 3]], 0),
        (np.zeros((0, 2)), 0),
    ],
)
def test_added_rows_stay_loaded_up_to_the_first_that_differs(other, common):
    assert common_rows(sparse.csr_array([[1, 0], [0, 0], [2, 3]]), sparse.csr_array(other)) == common
