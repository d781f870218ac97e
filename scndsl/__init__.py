"""A small language for supply chain network design.

The names below and those of `scndsl.plugin` are public. Every other module is private.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from scndsl.diagnostics import Diagnostic, SpecError
    from scndsl.results.result import Result, Solution
    from scndsl.run.backends import backends
    from scndsl.run.model import Model, load, loads

__all__ = ["Diagnostic", "Model", "Result", "Solution", "SpecError", "backends", "load", "loads"]

# Each is imported on first use, so that `scndsl --help` need not wait for NumPy.
_HOMES = {
    **dict.fromkeys(("Diagnostic", "SpecError"), "diagnostics"),
    **dict.fromkeys(("Result", "Solution"), "results.result"),
    **dict.fromkeys(("Model", "load", "loads"), "run.model"),
    "backends": "run.backends",
}


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module 'scndsl' has no attribute {name!r}")
    return getattr(import_module(f"scndsl.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return list(__all__)
