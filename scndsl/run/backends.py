"""What is installed, what each back-end takes, and whether it can run here."""

import math
from typing import Any

import attrs
import numpy as np
from scipy import sparse

from scndsl.plugin.backend import Backend, Capability, RefusalError
from scndsl.plugin.guard import account
from scndsl.plugin.registry import installed
from scndsl.program.program import Goal, Program


def backends() -> list[dict[str, Any]]:
    """For each back-end: name, summary, takes, gives, options, version, available, and if it is not, the reason."""
    registry = installed()
    found = [_described(each) for each in registry.backends.values()]
    blank = {"summary": "", "takes": [], "gives": [], "options": {}, "version": "", "available": False}
    return found + [{"name": name, **blank, "reason": reason} for name, reason in registry.broken.items()]


def _described(backend: Backend) -> dict[str, Any]:
    reason = backend.missing() or _refusal(backend)
    defaults = backend.options()
    options = {
        field.name: {
            "default": None if field.name == "parameters" else _plain(getattr(defaults, field.name)),
            "help": str(field.metadata.get("help", "")),
        }
        for field in attrs.fields(backend.options)
    }
    return {
        "name": backend.name,
        "summary": backend.summary,
        "takes": [str(each) for each in Capability if each in backend.takes],
        "gives": [str(each) for each in Capability if each in backend.gives],
        "options": options,
        "version": backend.version(),
        "available": reason is None,
        "reason": reason,
    }


def _plain(default: object) -> object:
    """As JSON can hold it."""
    is_plain = isinstance(default, int | str | None) or (isinstance(default, float) and math.isfinite(default))
    return default if is_plain else str(default)


def _refusal(backend: Backend) -> str | None:
    """A licence is only asked for when a session opens."""
    if backend.open_session is None:
        return None
    one, none = np.ones(1), np.zeros(0)
    goal = Goal(name="cost", maximize=False, coefficients=one, constant=0.0)
    program = Program(
        lower=0 * one,
        upper=one,
        is_integer=one < 0,
        matrix=sparse.csr_array((0, 1)),
        row_lower=none,
        row_upper=none,
        goals=(goal,),
    )
    try:
        backend.open_session(program, backend.options())
    except RefusalError as error:
        return str(error)
    except Exception as error:  # a third party's code may raise anything
        return f"It cannot open a session: {account(error)}."
    return None
