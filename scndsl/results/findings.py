"""How far an answer is from each rule, and the worst cell of each rule that it breaks."""

import math
from collections.abc import Callable
from typing import TypeAlias

import attrs
import numpy as np

from scndsl.arrays.axes import Axis, Bools, Floats, Shape, at, resized
from scndsl.diagnostics import Diagnostic, Span
from scndsl.ir.model import Model
from scndsl.ir.network import Lanes, Sites

TOLERANCE = 1e-6  # of max(1, a row's largest term): what solvers promise by default
_NO_VALUE = "a figure is not a number", "It may divide 0 by 0. Multiply the division out, or keep its divisor above 0."

# From an array's shape and one of its cells: that cell in words, and the line that states the rule.
Locator: TypeAlias = Callable[[Shape, tuple[int, ...]], tuple[str, Span | None]]


def violations(excess: Floats, largest: Floats | float) -> Floats:
    """Each row's excess over max(1, its largest term). It is 0 where the row holds, and infinite for NaN."""
    relative = np.where(excess <= 0, 0.0, excess / np.maximum(1.0, largest))
    return np.where(np.isnan(relative), np.inf, relative)


class Findings:
    def __init__(self) -> None:
        self.worst_violation = 0.0
        self._broken: dict[str, tuple[float, Diagnostic]] = {}

    @property
    def failures(self) -> tuple[Diagnostic, ...]:
        """Worst first."""
        return tuple(failure for _, failure in sorted(self._broken.values(), key=lambda pair: -pair[0]))

    def record(self, fault: str, excess: Floats, largest: Floats | float, locate: Locator, tolerance: float) -> None:
        """Judge rows whose `excess` should be at most 0. `fault` says what is wrong where it is not."""
        if (excess <= 0).all():
            return
        relative = violations(excess, largest)
        cell = tuple(int(n) for n in np.unravel_index(relative.argmax(), relative.shape))
        worst = float(relative[cell])
        self.worst_violation = max(self.worst_violation, worst)
        if worst > self._broken.get(fault, (tolerance,))[0]:
            words, span = locate(relative.shape, cell)
            amount = float(at(excess, cell))
            size, hint = _NO_VALUE if math.isnan(amount) else (f"it is out by {amount:.6g}", "")
            self._broken[fault] = worst, Diagnostic(f"{fault}{f' ({words})' if words else ''}: {size}.", span, hint)


@attrs.frozen
class Rules:
    """States rules about one family of cells."""

    findings: Findings
    locate: Locator

    def hold(self, fault: str, excess: Floats, largest: Floats | float = 1.0) -> None:
        self.findings.record(fault, excess, largest, self.locate, TOLERANCE)

    def at_most(self, fault: str, amount: Floats | float, limit: Floats | float) -> None:
        excess = np.asarray(amount - limit)
        if not (excess <= 0).all():
            self.hold(fault, excess, np.maximum(np.abs(amount), np.abs(limit)))

    def equal(self, fault: str, left: Floats, right: Floats | float, where: Bools | bool = True) -> None:
        if np.any(where):
            self.hold(fault, np.where(where, np.abs(left - right), 0.0), np.maximum(np.abs(left), np.abs(right)))

    def zero(self, fault: str, amount: Floats, where: Bools) -> None:
        self.equal(fault, amount, 0.0, where)

    def whole(self, fault: str, amount: Floats, where: Bools | bool = True) -> None:
        """Not relative to the amount, or any large enough number would pass as whole."""
        if np.any(where):
            self.hold(fault, np.where(where, np.abs(amount - np.round(amount)), 0.0))

    def binary(self, fault: str, amount: Floats) -> None:
        """With no tolerance: a site that is a millionth open could carry a millionth of a vast capacity for nothing."""
        self.findings.record(fault, np.minimum(np.abs(amount), np.abs(amount - 1)), 1.0, self.locate, 0.0)

    def never(self, fault: str, happens: Bools) -> None:
        self.hold(fault, happens.astype(np.float64))


@attrs.frozen
class MemberRules:
    """Rules about all sites or all lanes, in the design or in the scenarios from `first_scenario` on."""

    findings: Findings
    model: Model
    members: Sites | Lanes
    first_scenario: int | None = None

    def of(self, attribute: str = "") -> Rules:
        """Rules that point to where an attribute is given, or else to the echelon or route."""

        def locate(shape: Shape, cell: tuple[int, ...]) -> tuple[str, Span]:
            if self.first_scenario is not None:
                shape = resized(shape, Axis.SCENARIO, len(self.model.scenarios))
                cell = resized(cell, Axis.SCENARIO, self.first_scenario + cell[Axis.SCENARIO])
            return self.model.layout(shape, self.members.keys).describe(cell), self._place(attribute, shape, cell)

        return Rules(self.findings, locate)

    def _place(self, attribute: str, shape: Shape, cell: tuple[int, ...]) -> Span:
        """The table cell or the case's line that gives the value, unless the rule covers several."""
        number = int(self.members.group_of[cell[Axis.MEMBER]])
        group = self.members.groups[number]
        if (given := group.attributes.get(attribute)) is None:
            return group.span
        if any(own > length for own, length in zip(given.values.shape, shape, strict=True)):
            return given.span
        return given.place(resized(cell, Axis.MEMBER, cell[Axis.MEMBER] - int(self.members.starts[number])))
