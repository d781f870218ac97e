"""Checks the form of what a back-end returns, and each claim that can be refuted without solving."""

import math
import reprlib
from collections.abc import Mapping
from numbers import Real
from typing import Any, TypeVar

import numpy as np

from scndsl.arrays.axes import Floats
from scndsl.plugin.backend import Findings
from scndsl.plugin.session import Outcome, Request, Status
from scndsl.program.program import Program

Value = TypeVar("Value")
_ANSWERED = (Status.OPTIMAL, Status.FEASIBLE)
_BEYOND_DOUBT = 1e-3  # of the size of a sum's terms: far more than any solver's tolerance


class BreachError(Exception):
    """A back-end broke the contract. The text is a clause that says how."""


def checked(value: object, kind: type[Value], what: str) -> Value:
    if not isinstance(value, kind):
        raise BreachError(f"{what} is {reprlib.repr(value)}, which is no {kind.__name__}")
    return value


def checked_outcome(given: object, request: Request) -> Outcome:
    outcome = checked(given, Outcome, "what its `solve` gave")
    status, program = _status(outcome.status), request.program
    values = _vector(outcome.values, program.column_count, "its answer") if status in _ANSWERED else None
    bound = _bound(outcome.bound, status)
    if values is not None and not request.first_order:
        # The audit knows only the spec, so it would pass an answer that ignores these.
        _check_within(values, abs(values), *request.column_bounds, "column_bounds")
        if len((extra := request.extra_rows).lower):
            _check_within(
                extra.matrix @ values, abs(extra.matrix) @ abs(values), extra.lower, extra.upper, "extra_rows"
            )
    if values is not None and bound is not None:
        value = request.costs @ values
        if bound > value and bound - value > _BEYOND_DOUBT * max(1.0, float(abs(request.costs) @ abs(values))):
            raise BreachError(f"its own answer, at {value:.10g}, beats its bound of {bound:.10g}")
    if status is Status.UNBOUNDED:
        _check_unbounded([request.costs], *request.column_bounds)
    duals, ray = (
        None if each is None else _vector(each, program.row_count + len(request.extra_rows.lower), what)
        for each, what in ((outcome.duals, "its list of duals"), (outcome.ray, "its ray"))
    )
    return Outcome(status, values, bound, duals, ray, str(outcome.message or ""))


def checked_findings(given: object, program: Program) -> Findings:
    found = checked(given, Findings, "what its `search` gave")
    status = _status(found.status)
    points = [_vector(each, program.column_count, "one of its points") for each in _listed(found.points, "points")]
    if points and status not in (*_ANSWERED, Status.ERROR):
        raise BreachError(f"it gave an answer with the status {status}")
    if status is Status.UNBOUNDED:
        _check_unbounded([goal.sign * goal.coefficients for goal in program.goals], program.lower, program.upper)
    return Findings(
        Status.NO_SOLUTION if status in _ANSWERED and not points else status,
        points,
        _bound(found.bound, status, program.goals[0].sign),
        checked(_plain(found.complete), bool, "its `complete`"),
        str(found.message or ""),
        {name: each for name, each in _figures(found.statistics, "its statistics").items() if each is not None},
        [_figures(row, "its history") for row in _listed(found.history, "history")],
    )


def _status(given: Any) -> Status:
    try:
        return Status(given)
    except ValueError:
        raise BreachError(f"its status is {reprlib.repr(given)}, which is no Status") from None


def _listed(given: Any, what: str) -> list[object]:
    try:
        return list(given)
    except TypeError:
        raise BreachError(f"its `{what}` is {reprlib.repr(given)}, which is no list") from None


def _vector(given: object, length: int, what: str) -> Floats:
    try:
        vector = np.array(given, float)  # a copy, since a solver may use its own array again
    except (TypeError, ValueError):
        vector = None
    if vector is None or vector.shape != (length,):
        has = f"has the shape {vector.shape}" if vector is not None and vector.ndim else f"is {reprlib.repr(given)}"
        raise BreachError(f"{what} should be {length:,} numbers, and {has}")
    if not np.isfinite(vector).all():
        raise BreachError(f"{what} holds {vector[~np.isfinite(vector)][0]}")
    return vector


def _bound(given: Any, status: Status, sign: float = 1.0) -> float | None:
    """An infinite bound on the weak side says nothing, and is taken as none."""
    if given is None or status not in (*_ANSWERED, Status.NO_SOLUTION):
        return None
    if not isinstance(given, Real) or not sign * float(given) < math.inf:
        raise BreachError(f"its bound is {reprlib.repr(given)}")
    return float(given) if math.isfinite(given) else None


def _check_within(amounts: Floats, sizes: Floats, lower: Floats, upper: Floats, field: str) -> None:
    held = np.clip(amounts, lower, upper)
    if (abs(amounts - held) > _BEYOND_DOUBT * (1 + sizes + abs(held))).any():
        raise BreachError(f"its answer breaks the Request's {field}")


def _check_unbounded(goals: list[Floats], lower: Floats, upper: Floats) -> None:
    if not any(np.isinf(np.where(costs > 0, lower, upper)[costs != 0]).any() for costs in goals):
        raise BreachError("it calls the model unbounded, though every term of the objective has a limit")


def _figures(given: object, what: str) -> dict[str, float | None]:
    """Plain numbers by name, with None for any that JSON cannot hold."""
    figures: dict[str, float | None] = {}
    for name, each in checked(given, Mapping, f"a row of {what}").items():  # type: ignore[type-abstract]
        figure = _plain(each)
        if not isinstance(figure, int | float | None):
            raise BreachError(f"{name} in {what} is {reprlib.repr(figure)}, which is no number")
        figures[str(name)] = figure if figure is not None and math.isfinite(figure) else None
    return figures


def _plain(given: object) -> object:
    return given.item() if isinstance(given, np.generic) else given
