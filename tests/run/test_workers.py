"""--workers and --cluster. The cluster is a scheduler and workers that these tests start on the loopback address."""

import json
import math
import os
import socket
import subprocess
import sys
import time
from pathlib import Path

import pytest

import scndsl
from scndsl.run import pool, spread
from scndsl.run.clock import Clock
from scndsl.run.options import Options
from scndsl.run.solvers import Solvers
from tests.plugins.test_epsilon import choosing, front

pytestmark = pytest.mark.xdist_group("cluster")
ROOT = Path(__file__).parents[2]
# One depot costs 50 + 0.9 * 10 + 0.1 * 1000 = 159, two 119.9, and three 150 + 0.999 * 10 + 0.001 * 1000 = 160.99.
DEPOTS = """
echelon Depots {
  | id    |
  | Leeds |
  | Derby |
  | Hull  |
  supply = 10; fixed_cost = 50
}
echelon Stores {
  | id   | demand | shortage_cost |
  | York | 10     | 100           |
}
route Depots -> Stores { unit_cost = 1 }
reliability Depots = 90%
scenarios enumerate
"""


class Cluster:
    def __init__(self, folder):
        self.folder, self.processes, self.workers = folder, [], []
        file = folder / "scheduler.json"
        self.start("scheduler", "--port", "0", "--scheduler-file", file)
        self.wait_until(lambda: file.exists() and file.read_text().rstrip().endswith("}"))
        self.address = json.loads(file.read_text())["address"]

    def start(self, *words):
        local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        environment = os.environ | {"PYTHONPATH": str(ROOT), "DASK_TEMPORARY_DIRECTORY": str(self.folder)}
        command = [sys.executable, "-m", "dask", *words, *local]
        self.processes.append(subprocess.Popen(command, env=environment, stderr=subprocess.DEVNULL))
        return self.processes[-1]

    def fill(self, count):
        from distributed import Client

        self.workers = [each for each in self.workers if each.poll() is None]
        while len(self.workers) < count:
            self.workers.append(self.start("worker", self.address, "--nthreads", "1", "--no-nanny"))
        with Client(self.address, set_as_default=False) as client:
            self.wait_until(lambda: len(client.nthreads()) == count)
        return self.address

    def kill_worker(self):
        self.workers[0].kill()
        self.workers[0].wait()

    def wait_until(self, condition):
        deadline = time.monotonic() + 120
        while not condition():
            assert time.monotonic() < deadline
            time.sleep(0.05)


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    running = Cluster(tmp_path_factory.mktemp("cluster"))
    yield running
    for process in running.processes:
        process.kill()
        process.wait()


def test_a_crew_keeps_its_states_on_the_workers_and_outlives_them_all(cluster):
    options, clock = Options(cluster=cluster.fill(2)), Clock(time.monotonic(), math.inf)
    solvers = Solvers(options=options, clock=clock, gap=0.0, solver="auto", solver_settings={})

    def work(state, task):
        state.append(task)
        return list(state), os.getpid()

    with pool.pool_for(options, clock) as running:
        crew = running.crew(solvers, lambda solvers, data: [data], "sent")
        crew.map(work, [0, 1, 2])
        states, processes = zip(*crew.map(work, [3, 4]), strict=True)
        assert states == (["sent", 0, 2, 3], ["sent", 1, 4])
        assert set(processes) == {each.pid for each in cluster.workers}
        with pytest.raises(ZeroDivisionError):
            crew.map(lambda state, task: 1 / task, [1, 0])
        assert dict(running.stream(lambda clock, data, task: data * task, 10, range(5))) == {
            n: 10 * n for n in range(5)
        }

        for worker in cluster.workers:
            worker.kill()
        assert crew.map(work, [5, 6]) == [(["sent", 5], os.getpid()), (["sent", 6], os.getpid())]
        assert "2 workers stopped" in running.warnings[0].message


def test_a_front_on_a_cluster_is_that_of_brute_force(cluster):
    gains = [[5, 9, 2, 7, 4, 8, 3], [8, 1, 9, 3, 7, 2, 6], [2, 6, 5, 9, 1, 4, 8]]
    model, expected = choosing(gains, [4, 5, 3, 6, 2, 5, 4], 14)

    result = model.solve(cluster=cluster.fill(2), options={"points": "all"})

    assert result.complete
    assert front(result) == pytest.approx(expected)


def test_a_worker_that_is_killed_in_mid_run_costs_neither_the_design_nor_the_bound(cluster, monkeypatch):
    address, send, sent = cluster.fill(2), spread._Team.send, []

    def send_and_kill(team, *call):
        send(team, *call)
        sent.append(call)
        if len(sent) == 3:
            cluster.kill_worker()

    monkeypatch.setattr(spread._Team, "send", send_and_kill)
    result = scndsl.loads(DEPOTS).solve(backend="decompose", cluster=address, options={"prove": "no"})

    assert result.best.objectives["cost"] == pytest.approx(119.9)
    assert result.best.bound <= 119.9 + 1e-6
    assert "1 worker stopped" in result.warnings[-1].message


def test_local_workers_need_no_main_guard(tmp_path):
    script = f"""
import scndsl
result = scndsl.loads({DEPOTS!r}).solve(backend="pymoo", workers=2, seed=1)
print(round(result.best.objectives["cost"], 6))
"""
    (tmp_path / "study.py").write_text(script)

    done = subprocess.run([sys.executable, "study.py"], cwd=tmp_path, capture_output=True, text=True, check=True)

    assert (done.stdout, done.stderr) == ("119.9\n", "")


@pytest.mark.parametrize("form", ["tcp://127.0.0.1:{}", "nonsense://127.0.0.1:{}"])
def test_an_address_where_nothing_answers_is_an_error_before_any_solve(form, monkeypatch):
    monkeypatch.setattr("scndsl.run.cluster._SECONDS_TO_ANSWER", 0.3)
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))
        with pytest.raises(scndsl.SpecError, match="No Dask scheduler answers at"):
            scndsl.loads(DEPOTS).solve(cluster=form.format(ours.getsockname()[1]))


def test_a_spec_cannot_name_a_cluster():
    with pytest.raises(scndsl.SpecError, match="cluster cannot be set"):
        scndsl.loads(DEPOTS + 'solve { cluster = "127.0.0.1:1" }')


def test_without_dask_the_error_names_the_extra(monkeypatch):
    monkeypatch.setattr(pool, "find_spec", lambda name: None)

    with pytest.raises(scndsl.SpecError, match="extra `cluster`"):
        scndsl.loads(DEPOTS).solve(workers=2)
