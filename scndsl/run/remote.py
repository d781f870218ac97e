"""A worker's side of a run: it keeps one state, and answers calls on it. Run as a module, it is a local worker.

Calls and replies travel as bytes, so that Dask does not look inside them, and an exception is a reply like any other.
"""

import os
import pickle
import sys
import threading
import time
from collections.abc import Callable, Sequence
from contextvars import ContextVar
from typing import Any

import attrs

from scndsl.run.clock import Clock

is_working: ContextVar[bool] = ContextVar("is_working", default=False)  # a task must not start workers of its own
_interrupted: set[str] = set()


@attrs.frozen
class Call:
    work: Callable[[Any, Any], Any]
    tasks: Sequence[Any]
    elapsed: float
    seconds_left: float  # not a deadline, since two machines' clocks need not agree


@attrs.frozen
class Reply:
    results: Sequence[Any] = ()
    error: Exception | None = None


class Resident:
    """It stays in a worker's memory until the run lets go of it. `recipe` is a pickled function of a Clock."""

    def __init__(self, run: str, recipe: bytes) -> None:
        self._run, self._recipe = run, recipe
        self._clock: Clock | None = None
        self._state: Any = None

    def answer(self, call: Call, hears_interrupt: Callable[[], bool] | None = None) -> Reply:
        clock = self._clock or Clock(0.0, 0.0, hears_interrupt or (lambda: self._run in _interrupted))
        clock.started, clock.deadline = time.monotonic() - call.elapsed, time.monotonic() + call.seconds_left
        working = is_working.set(True)
        try:
            if self._clock is None:
                self._state = pickle.loads(self._recipe)(clock)
                self._clock, self._recipe = clock, b""
            return Reply([call.work(self._state, task) for task in call.tasks])
        except Exception as error:
            return Reply(error=error)
        finally:
            is_working.reset(working)


def serve(resident: Resident, call: bytes) -> bytes:
    reply = resident.answer(pickle.loads(call))
    if reply.error is not None:
        try:
            pickle.loads(pickle.dumps(reply.error))
        except Exception:  # not every exception survives the journey
            reply = Reply(error=RuntimeError(repr(reply.error)))
    return pickle.dumps(reply, pickle.HIGHEST_PROTOCOL)


def interrupt(run: str) -> None:
    _interrupted.add(run)


def _work_for(scheduler: str, folder: str) -> None:
    """Until standard input closes, which it does however the parent ends."""
    import asyncio
    import logging

    from distributed import Worker

    async def work() -> None:
        worker = await Worker(
            scheduler,
            nthreads=1,
            host="127.0.0.1",
            dashboard_address="127.0.0.1:0",
            memory_limit=0,
            local_directory=folder,
        )
        await worker.finished()

    def end_with_parent() -> None:
        os.read(0, 1)
        os._exit(0)

    logging.disable(logging.CRITICAL)
    threading.Thread(target=end_with_parent, daemon=True).start()
    asyncio.run(work())


if __name__ == "__main__":
    _work_for(*sys.argv[1:])
