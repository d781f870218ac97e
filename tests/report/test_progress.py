"""The progress of a solve, on a terminal and in a log."""

import io
import math

from scndsl.report.progress import ProgressLine


class Terminal(io.StringIO):
    def isatty(self):
        return True


def shown(stream, *updates):
    with ProgressLine(stream) as progress:
        for update in updates:
            progress.update(*update)
    return stream.getvalue()


def test_a_quick_solve_shows_nothing():
    assert shown(io.StringIO(), (0.4, 10, 5)) == shown(Terminal(), (0.4, 10, 5)) == ""


def test_a_log_gets_a_line_on_improvement_at_most_every_two_seconds():
    updates = [(1, None, -math.inf), (2, None, 50), (3, 200, 50), (4, 200, 50), (9, 200, 50), (10, 100, 99.999)]

    assert shown(io.StringIO(), *updates).splitlines() == [
        "2.0 s   no answer yet   bound 50.00",
        "4.0 s   best 200.00   bound 50.00   gap 75%",
        "10.0 s   best 100.00   bound 100.00   gap 0.001%",
    ]


def test_a_terminal_gets_one_line_that_is_drawn_over_and_wiped(monkeypatch):
    monkeypatch.setenv("TERM", "xterm")

    text = shown(Terminal(), (1, 2000, None), (1.01, 9, None), (2, 9, None))

    assert text.split("\r") == ["", "1.0 s   best 2,000.00", "2.0 s   best 9.00    ", " " * 17, ""]
