"""Stands between scndsl and each back-end's hooks, so that what comes out of them is what the contract says."""

import traceback
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

import attrs

from scndsl.diagnostics import Diagnostic, listed
from scndsl.ir.model import Model
from scndsl.plugin.backend import Backend, Capability, Context, Findings
from scndsl.plugin.returns import BreachError, checked, checked_findings, checked_outcome
from scndsl.plugin.session import Outcome, Request, Session
from scndsl.program.program import Program

Value = TypeVar("Value")
_CORE = Path(__file__).parents[1]


def guarded(backend: Backend) -> Backend:
    """The same back-end, whose `missing` and `version` never raise, and whose other hooks raise for any nonsense."""
    if not (isinstance(backend.name, str) and backend.name.replace("-", "_").replace(".", "_").isidentifier()):
        raise BreachError(f"its name is {backend.name!r}, which is not one word")
    if not (backend.open_session or backend.search):
        raise BreachError("its Backend has neither open_session nor search")
    if not (isinstance(backend.options, type) and attrs.has(backend.options)):
        raise BreachError("its options are not an attrs class")
    if bare := [each.name for each in attrs.fields(backend.options) if each.default is attrs.NOTHING]:
        raise BreachError(f"its options have no default for {listed(bare)}")
    backend.options()  # the defaults must pass their own validators
    return attrs.evolve(
        backend,
        summary=checked(backend.summary, str, "its summary"),
        takes=frozenset(map(Capability, backend.takes)),
        gives=frozenset(map(Capability, backend.gives)),
        open_session=backend.open_session and partial(_Session, backend.open_session),
        search=backend.search and partial(_search, backend.search),
        suits=partial(_text, backend.suits, "suits"),
        describe=partial(_text, backend.describe, "describe"),
        missing=partial(_missing, backend.missing),
        version=partial(_version, backend.version),
    )


def called(hook: Callable[..., Value], *arguments: object) -> Value:
    """A back-end may not end the program."""
    try:
        return hook(*arguments)
    except SystemExit as error:
        raise BreachError(f"it tried to end the program with sys.exit({error.code!r})") from error


def account(error: Exception) -> str:
    """What a back-end did wrong, as a clause. No traceback is shown, so this tells its author where."""
    if isinstance(error, BreachError):
        return str(error)
    frames = [(Path(each.filename), each.lineno) for each in traceback.extract_tb(error.__traceback__)]
    theirs = [(file, line) for file, line in frames if file.is_absolute() and not file.is_relative_to(_CORE)]
    place = "".join(f" ({file.parent.name}/{file.name}, line {line})" for file, line in theirs[-1:])
    return f"it raised {type(error).__name__}: {error}".removesuffix(": ") + place


def failure(backend: Backend, error: Exception) -> Diagnostic:
    hint = "This is a fault in the back-end, not in the spec. Another may get past it."
    return Diagnostic(f"The back-end {backend.name} failed: {account(error)}.", None, hint)


class _Session:
    def __init__(self, open_session: Callable[[Program, Any], Session], program: Program, options: object) -> None:
        self._session = called(open_session, program, options)
        if not hasattr(self._session, "solve"):
            raise BreachError(f"open_session gave {type(self._session).__name__}, which has no solve method")

    def solve(self, request: Request) -> Outcome:
        return checked_outcome(called(self._session.solve, request), request)


def _search(
    search: Callable[..., Findings], model: Model, program: Program, options: object, context: Context
) -> Findings:
    return checked_findings(called(search, model, program, options, context), program)


def _text(hook: Callable[..., str | None], name: str, *arguments: object) -> str:
    text = called(hook, *arguments)
    return "" if text is None else checked(text, str, f"what its `{name}` gave")


def _missing(missing: Callable[[], str | None]) -> str | None:
    try:
        return _text(missing, "missing") or None
    except Exception as error:  # a third party's code may raise anything
        return f"It could not tell whether it can run: {account(error)}."


def _version(version: Callable[[], str]) -> str:
    try:
        return _text(version, "version")
    except Exception as error:
        return f"version unknown: {account(error)}"
