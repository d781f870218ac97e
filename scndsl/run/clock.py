"""When a run must stop: its time limit, and Ctrl-C."""

import signal
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from types import FrameType


class Clock:
    def __init__(self, started: float, limit: float, hears_interrupt: Callable[[], bool] = lambda: False) -> None:
        self.started = started
        self.deadline = started + limit
        self._hears_interrupt = hears_interrupt
        self._is_interrupted = False

    @property
    def is_interrupted(self) -> bool:
        return self._is_interrupted or self._hears_interrupt()

    @property
    def elapsed(self) -> float:
        return time.monotonic() - self.started

    @property
    def seconds_left(self) -> float:
        return max(self.deadline - time.monotonic(), 0.0)

    def should_stop(self) -> bool:
        return self.is_interrupted or not self.seconds_left

    def within(self, seconds: float) -> "Clock":
        """A clock for one part of the run, from now. It stops when this one does, if that is sooner."""
        return Clock(time.monotonic(), min(seconds, self.seconds_left), lambda: self.is_interrupted)

    @contextmanager
    def holding_back(self, seconds: float) -> Iterator[None]:
        """Keep some of the time for what comes after the block."""
        deadline = self.deadline
        self.deadline -= seconds if seconds < float("inf") else 0.0
        try:
            yield
        finally:
            self.deadline = deadline

    @contextmanager
    def catching_interrupts(self) -> Iterator[None]:
        """A first Ctrl-C asks the solver for its best so far. A second is an ordinary KeyboardInterrupt."""

        def interrupt(number: int, frame: FrameType | None) -> None:
            if self.is_interrupted:
                raise KeyboardInterrupt
            self._is_interrupted = True

        is_ours = threading.current_thread() is threading.main_thread()
        if not is_ours or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
            yield
            return
        signal.signal(signal.SIGINT, interrupt)
        try:
            yield
        finally:
            signal.signal(signal.SIGINT, signal.default_int_handler)
