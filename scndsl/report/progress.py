"""How a solve is going: the time, the best answer, the bound and the gap."""

import os
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Self, TextIO

from scndsl.report.text import WIDTH, clipped, duration, number, percent
from scndsl.results.result import relative_gap
from scndsl.results.saved import finite_or_none

_SILENT_SECONDS = 0.5  # a solve that ends sooner needs no progress. A log waits for its first pause
_REDRAW_SECONDS = 0.1
_LOG_SECONDS = 2.0


class ProgressLine:
    """On a terminal, one line that is redrawn and then wiped. Elsewhere, a plain line at times as things improve."""

    def __init__(self, stream: TextIO) -> None:
        self._stream = stream
        self._is_live = stream.isatty() and os.environ.get("TERM") != "dumb"
        self._shown_at = 0.0
        self._shown = _standing(None, None)
        self._drawn = 0  # the length of the live line

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self._drawn:
            self._write(f"\r{' ' * self._drawn}\r")
            self._drawn = 0

    def update(self, seconds: float, best: float | None, bound: float | None) -> None:
        self.show(seconds, _standing(finite_or_none(best), finite_or_none(bound)))

    def show(self, seconds: float, news: str, aside: str = "") -> None:
        """A log gets a line only when `news` has changed."""
        pause = _REDRAW_SECONDS if self._is_live else _LOG_SECONDS
        if seconds < max(_SILENT_SECONDS, self._shown_at + pause) or (news == self._shown and not self._is_live):
            return
        self._shown_at, self._shown = seconds, news
        line = f"{duration(seconds)}   {news}   {aside}".rstrip()
        if self._is_live:
            # A line that wrapped could not be drawn over.
            line = clipped(line, self._columns() - 1)
            self._write(f"\r{line.ljust(self._drawn)}")
            self._drawn = len(line)
        else:
            self._write(f"{line}\n")

    def _columns(self) -> int:
        try:
            return os.get_terminal_size(self._stream.fileno()).columns or WIDTH
        except OSError:
            return WIDTH

    def _write(self, text: str) -> None:
        with suppress(OSError):  # nobody is reading any more, which is no reason to lose the solve
            self._stream.write(text)
            self._stream.flush()


@contextmanager
def watching(stream: TextIO) -> Iterator[Callable[[float, float | None, float | None], None]]:
    """A callback for a solve."""
    latest: list[float | None] = [None, None]

    def report(seconds: float, best: float | None, bound: float | None) -> None:
        latest[:] = best, bound

    with _ticking(stream, lambda line, seconds: line.update(seconds, *latest)):
        yield report


@contextmanager
def counting(stream: TextIO) -> Iterator[Callable[[int, int], None]]:
    """A callback for a study, which shows its steps and the time that is left at their pace so far."""
    began, latest = time.monotonic(), [0.0, 0.0, 0.0]

    def report(done: int, total: int) -> None:
        latest[:] = done, total, time.monotonic() - began

    def draw(line: ProgressLine, seconds: float) -> None:
        done, total, spent = latest
        left = spent / done * total - seconds if done else 0.0
        news = f"{done:,.0f} of {total:,.0f} done" if total else "starting"
        line.show(seconds, news, f"about {duration(left)} left" if left > 0 else "")

    with _ticking(stream, draw):
        yield report


@contextmanager
def _ticking(stream: TextIO, draw: Callable[[ProgressLine, float], None]) -> Iterator[None]:
    """Work reports only changes, so a thread keeps the line's clock running."""
    began, has_ended = time.monotonic(), threading.Event()

    def tick() -> None:
        with ProgressLine(stream) as line:
            while not has_ended.wait(_REDRAW_SECONDS):
                draw(line, time.monotonic() - began)

    thread = threading.Thread(target=tick, daemon=True)
    thread.start()
    try:
        yield
    finally:
        has_ended.set()
        thread.join()


def _standing(best: float | None, bound: float | None) -> str:
    parts = ["no answer yet" if best is None else f"best {number(best)}"]
    if bound is not None:
        parts.append(f"bound {number(bound)}")
    if best is not None and (gap := relative_gap(best, bound)) is not None:
        parts.append(f"gap {percent(gap)}")
    return "   ".join(parts)
