"""Standard output carries the answer and nothing else. Everything else goes to standard error."""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout
from typing import TextIO

from scndsl.diagnostics import fault

_STDOUT, _STDERR = 1, 2


def say(text: str) -> None:
    """A reader that has had enough, as `head` does, is no failure."""
    error = _write(text, sys.stdout)
    if error is not None and not isinstance(error, BrokenPipeError):
        raise fault(f"The answer cannot be printed: {(error.strerror or str(error)).lower()}.")


def tell(text: str) -> None:
    _write(text, sys.stderr)


@contextmanager
def solver_logs_on_stderr() -> Iterator[None]:
    """A solver whose log the user has switched on writes to the process's standard output, past Python."""
    kept = os.dup(_STDOUT)
    os.dup2(_STDERR, _STDOUT)
    try:
        with redirect_stdout(sys.stderr):
            yield
    finally:
        os.dup2(kept, _STDOUT)
        os.close(kept)


def _write(text: str, stream: TextIO) -> OSError | None:
    try:
        print(text, file=stream, flush=True)
    except OSError as error:
        # Python would try to flush the rest as it exits, and complain.
        with open(os.devnull, "wb") as nowhere:  # noqa: PTH123
            os.dup2(nowhere.fileno(), stream.fileno())
        return error
    return None
