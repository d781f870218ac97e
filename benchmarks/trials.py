"""Solves that are limited in processor seconds, and a file that keeps their results as they come. Needs Unix."""

import json
import signal
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import scndsl


def limited(model: scndsl.Model, seconds: float, aim: float | None = None, **flags: Any) -> tuple[scndsl.Result, float]:
    """The result and its processor seconds. The solve is interrupted after `seconds`, or once its best is `aim`."""
    is_stopped = False

    def stop() -> None:
        nonlocal is_stopped
        if not is_stopped and signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
            is_stopped = True
            signal.raise_signal(signal.SIGINT)

    def tick(*_: object) -> None:
        if time.process_time() - began >= seconds:
            stop()

    def watch(elapsed: float, best: float | None, bound: float | None) -> None:
        if aim is not None and best is not None and best <= aim:
            stop()

    signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job starts with it ignored
    signal.signal(signal.SIGPROF, tick)
    began = time.process_time()
    signal.setitimer(signal.ITIMER_PROF, 0.1, 0.1)
    try:
        return model.solve(threads=1, progress=watch, **flags), time.process_time() - began
    finally:
        signal.setitimer(signal.ITIMER_PROF, 0)


class Ledger:
    """One line of JSON for each trial. A trial that is there already is not run again."""

    def __init__(self, path: Path) -> None:
        self._path = path
        lines = path.read_text().splitlines() if path.exists() else []
        self._trials = {record["trial"]: record for record in map(json.loads, lines)}

    def trial(self, name: str, run: Callable[[], dict[str, Any]]) -> dict[str, Any]:
        if name not in self._trials:
            self._trials[name] = record = {"trial": name, **run()}
            with self._path.open("a") as file:
                print(json.dumps(record), file=file)
            print({key: value for key, value in record.items() if key != "front"}, flush=True)
        return self._trials[name]
