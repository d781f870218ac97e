"""Reaches Dask: starts local workers, or connects to a cluster and checks that it can do the work."""

import logging
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from importlib.metadata import version
from typing import Any

import dask
from distributed import Client, LocalCluster

from scndsl.diagnostics import fault
from scndsl.run.clock import Clock

_SECONDS_TO_ANSWER = 3.0
_SECONDS_FOR_A_WORKER = 5.0  # a cluster that has only just been started may have none yet
_PAUSE = 0.05
_ONE_THREAD = dict.fromkeys(("POLARS_MAX_THREADS", "OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"), "1")
_SETTINGS = {
    "distributed.scheduler.work-stealing": False,  # each task is sent to the worker that has its state
    "distributed.scheduler.worker-ttl": None,  # a solver may hold Python's lock for long; a dead worker hangs up
    "distributed.worker.profile.enabled": False,
    "distributed.admin.large-graph-warning-threshold": "1 TB",
}


@contextmanager
def local_workers(count: int, clock: Clock) -> Iterator[Any]:
    """A client. Each worker is a fresh interpreter, so a user's script needs no `__main__` guard."""
    with ExitStack() as stack:
        stack.enter_context(_quiet())
        folder = stack.enter_context(tempfile.TemporaryDirectory(prefix="scndsl-", ignore_cleanup_errors=True))
        with dask.config.set({"temporary-directory": folder}):
            cluster = LocalCluster(
                n_workers=0, host="127.0.0.1", dashboard_address="127.0.0.1:0", scheduler_kwargs={"dashboard": False}
            )
        stack.enter_context(cluster)
        processes = [stack.enter_context(_worker(cluster.scheduler_address, folder)) for _ in range(count)]
        client = stack.enter_context(Client(cluster, set_as_default=False))
        while len(client.nthreads()) < sum(each.poll() is None for each in processes) and not clock.should_stop():
            time.sleep(_PAUSE)
        yield client


@contextmanager
def connection(address: str) -> Iterator[Any]:
    """A client of a running cluster."""
    hint = "Give the address that `dask scheduler` prints, such as tcp://10.0.0.5:8786."
    with _quiet():
        try:
            client = Client(address, timeout=_SECONDS_TO_ANSWER, set_as_default=False)
        except (OSError, ValueError, TypeError, AssertionError):
            raise fault(f"No Dask scheduler answers at {address}.", None, hint) from None
        try:
            _check_workers(client, address)
            yield client
        finally:
            with suppress(OSError):
                client.close(timeout=_SECONDS_TO_ANSWER)


def _check_workers(client: Any, address: str) -> None:
    deadline = time.monotonic() + _SECONDS_FOR_A_WORKER
    while not client.nthreads():
        if time.monotonic() > deadline:
            hint = f"Start some with `dask worker {address} --nthreads 1 --nworkers auto`."
            raise fault(f"The cluster at {address} has no workers.", None, hint)
        time.sleep(_PAUSE)
    ours = version("scndsl")
    for worker, theirs in client.run(version, "scndsl", on_error="return").items():
        if theirs != ours:
            has = f"scndsl {theirs}" if isinstance(theirs, str) else "no scndsl"
            raise fault(f"The worker at {worker} has {has}.", None, f"Install scndsl {ours} on every machine.")


@contextmanager
def _worker(scheduler: str, folder: str) -> Iterator["subprocess.Popen[bytes]"]:
    """In a session of its own, so that Ctrl-C reaches only this process, which then asks for the best so far."""
    command = [sys.executable, "-P", "-m", "scndsl.run.remote", scheduler, folder]
    environment = os.environ | _ONE_THREAD | {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))}
    with subprocess.Popen(
        command, stdin=subprocess.PIPE, stdout=subprocess.DEVNULL, env=environment, start_new_session=True
    ) as process:
        try:
            yield process
        finally:
            process.kill()


@contextmanager
def _quiet() -> Iterator[None]:
    """What Dask would log of a lost worker, the run reports in its own words."""
    loggers = [logging.getLogger(name) for name in ("distributed", "distributed.client", "distributed.scheduler")]
    levels = [each.level for each in loggers]
    for each in loggers:
        each.setLevel(logging.CRITICAL)
    try:
        with dask.config.set(_SETTINGS):
            yield
    finally:
        for each, level in zip(loggers, levels, strict=True):
            each.setLevel(level)
