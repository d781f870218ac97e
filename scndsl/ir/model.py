"""The Model: everything that a spec and its tables say, checked and in arrays."""

from collections.abc import Mapping

import attrs

from scndsl.arrays.axes import Axis, Shape
from scndsl.diagnostics import Diagnostic
from scndsl.ir.algebra import Constraint, CostLine, Let, Objective, Variable
from scndsl.ir.context import Periods, Products, Scenarios
from scndsl.ir.layout import Key, Layout
from scndsl.ir.network import Lanes, Sites


@attrs.frozen(kw_only=True, eq=False)
class Model:
    title: str
    products: Products
    periods: Periods
    scenarios: Scenarios
    sites: Sites
    lanes: Lanes
    variables: tuple[Variable, ...] = ()
    lets: tuple[Let, ...] = ()
    cost_lines: tuple[CostLine, ...] = ()
    constraints: tuple[Constraint, ...] = ()
    objectives: tuple[Objective, ...]  # at least one
    warnings: tuple[Diagnostic, ...] = ()
    checksums: Mapping[str, str] = attrs.field(factory=dict)  # the SHA-256 of each file that was read

    def shape(self, members: int) -> Shape:
        """The shape of a decision for each of some members in every product, period and scenario."""
        return (members, 1, len(self.products), len(self.periods), len(self.scenarios))

    def layout(self, shape: Shape, member_keys: tuple[Key, ...]) -> Layout:
        """Labels for an array: its members' keys, then a key for each other axis that it varies by."""
        others = (self.sites.option_key, self.products.key, self.periods.key, self.scenarios.key)
        return Layout(shape, (*member_keys, *(key for key in others if shape[key.axis] > 1)))

    def is_declared(self, axis: Axis) -> bool:
        return any(each.axis is axis and each.is_declared for each in (self.products, self.periods, self.scenarios))
