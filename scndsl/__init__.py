"""A small language for supply chain network design.

The names below and those of `scndsl.plugin` are public. Every other module is private.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from scndsl.diagnostics import Diagnostic, SpecError
    from scndsl.report.page import write_report
    from scndsl.results.result import Result, Solution
    from scndsl.run.backends import backends
    from scndsl.run.examples import examples, new
    from scndsl.run.model import Model, load, loads
    from scndsl.studies.compare import compare
    from scndsl.studies.evaluate import evaluate
    from scndsl.studies.race import race
    from scndsl.studies.stress import stress
    from scndsl.studies.study import Study
    from scndsl.studies.sweep import sweep
    from scndsl.studies.tune import tune
    from scndsl.studies.value import value

__all__ = [
    "Diagnostic",
    "Model",
    "Result",
    "Solution",
    "SpecError",
    "Study",
    "backends",
    "compare",
    "evaluate",
    "examples",
    "load",
    "loads",
    "new",
    "race",
    "stress",
    "sweep",
    "tune",
    "value",
    "write_report",
]

# Each is imported on first use, so that `scndsl --help` need not wait for NumPy.
_HOMES = {
    **dict.fromkeys(("Diagnostic", "SpecError"), "diagnostics"),
    **dict.fromkeys(("Result", "Solution"), "results.result"),
    **dict.fromkeys(("Model", "load", "loads"), "run.model"),
    **dict.fromkeys(("examples", "new"), "run.examples"),
    **{name: f"studies.{name}" for name in ("compare", "evaluate", "race", "stress", "sweep", "tune", "value")},
    "Study": "studies.study",
    "backends": "run.backends",
    "write_report": "report.page",
}


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module 'scndsl' has no attribute {name!r}")
    return getattr(import_module(f"scndsl.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return list(__all__)
