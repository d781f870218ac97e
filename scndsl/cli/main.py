"""Runs a command, and turns however it ends into a message and an exit code."""

import ctypes
import gc
import io
import os
import sys
import time
import traceback
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

import click

from scndsl.cli.commands import cli
from scndsl.cli.delivery import BAD_INPUT, FAULT, INTERRUPTED
from scndsl.cli.streams import say, tell
from scndsl.diagnostics import Diagnostic, SpecError
from scndsl.report import diagnostics

_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD = -1, -3  # from malloc.h
_YOUNG_OBJECTS = 200_000  # between collections: imports make many objects, and almost no garbage
_OTHER_WORDS = {  # for commands: click finds only what is spelt alike
    **dict.fromkeys(("run", "optimise", "optimize", "front", "pareto"), "solve"),
    **dict.fromkeys(("sensitivity", "whatif", "what-if"), "sweep"),
    "validate": "check",
    "init": "new",
    "diff": "compare",
    "help": "--help",
    "version": "--version",
}


def main() -> None:
    # A stream that was closed from the start is None.
    sys.stdout, sys.stderr = (each or Path(os.devnull).open("w") for each in (sys.stdout, sys.stderr))  # noqa: SIM115
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    gc.set_threshold(_YOUNG_OBJECTS)
    _keep_freed_memory()
    code = run(sys.argv[1:])
    gc.freeze()  # or the interpreter would walk every object once more as it ends
    if code == INTERRUPTED:  # a solver's thread may be slow to stop, and an ordinary exit would wait for it
        sys.stdout.flush()
        sys.stderr.flush()
        os._exit(code)
    sys.exit(code)


def _keep_freed_memory() -> None:
    """glibc gives each large array back to the system, and the next one then pays for fresh pages."""
    with suppress(AttributeError, OSError, TypeError):  # on any other C library
        for threshold in (_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD):
            ctypes.CDLL(None).mallopt(threshold, 1 << 30)


def run(arguments: Sequence[str]) -> int:
    as_json = "--json" in arguments
    try:
        if arguments:
            _check_command(arguments[0])
        return int(cli.main(arguments, "scndsl", standalone_mode=False, obj=time.monotonic()) or 0)
    except SpecError as error:
        closing = "Nothing was solved." if "solve" in arguments[:1] else ""
        _report("error", error.errors, error.warnings, closing, as_json=as_json)
        return BAD_INPUT
    except click.ClickException as error:
        if as_json:
            _report("error", [Diagnostic(error.format_message())], as_json=True)
        error.show()
        return BAD_INPUT
    except (click.Abort, KeyboardInterrupt):
        if as_json:
            _report("no_solution", as_json=True)
        tell("Interrupted, with no answer to show.")
        return INTERRUPTED
    except Exception as error:
        traceback.print_exc()
        hint = "This is a fault in scndsl, not in the spec. Please report it, with the text above."
        _report("error", [Diagnostic(f"scndsl failed: {error!r}.", None, hint)], as_json=as_json)
        return FAULT


def _check_command(word: str) -> None:
    if word.endswith(".scn"):
        raise click.UsageError(f"A command comes first, as in `scndsl solve {word}`.")
    if meant := _OTHER_WORDS.get(word):
        raise click.UsageError(f"There is no command called {word}. Did you mean `scndsl {meant}`?")


def _report(
    status: str,
    errors: Sequence[Diagnostic] = (),
    warnings: Sequence[Diagnostic] = (),
    closing: str = "",
    *,
    as_json: bool,
) -> None:
    if as_json:
        from scndsl.results.result import Result

        with suppress(SpecError):  # there is nowhere left to say so
            say(Result(status, "", {}, {}, warnings, errors, interrupted=status == "no_solution").to_json())
    else:
        tell(diagnostics.render(errors, warnings, closing))
