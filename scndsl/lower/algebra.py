"""Users' expressions as arrays of linear terms."""

from functools import cached_property

import numpy as np

from scndsl.arrays.axes import Axis, Floats, Ints, cell_numbers, first_true, picked, resized
from scndsl.arrays.linear import Linear
from scndsl.diagnostics import fault
from scndsl.ir import algebra as ir
from scndsl.lower import money
from scndsl.lower.builder import Origin
from scndsl.lower.flows import Flows
from scndsl.lower.opening import Opening
from scndsl.program.program import DESIGN


class Algebra:
    def __init__(self, opening: Opening, flows: Flows) -> None:
        self.opening, self.flows = opening, flows
        self.model, self.terms, self.builder = flows.model, opening.terms, flows.builder
        self.variables = {each.name: self._columns(each) for each in self.model.variables}
        self._known: dict[ir.Expression | str, Linear] = {}

    def value(self, node: ir.Expression) -> Linear:
        if isinstance(node, ir.Quantity | ir.Decision):
            key = f"{type(node).__name__} {node.name}"
            if key not in self._known:
                self._known[key] = (
                    self._quantity(node.name)
                    if isinstance(node, ir.Quantity)
                    else Linear.of_columns(self.variables[node.name])
                )
            return self._known[key].broadcast(node.shape)
        if node in self._known:
            return self._known[node]
        found = self._computed(node).broadcast(node.shape)
        if node in self._reused:  # merged, or a chain of lets that each read the last twice would double at each step
            self._known[node] = found = found.merged()
        return found

    @property
    def has_read_cost(self) -> bool:
        return "_cost_parts" in self.__dict__

    def expected(self, node: ir.Expression, probability: Floats) -> Linear:
        """What is the same in every scenario is not weighed, and so keeps its exact coefficients."""
        if isinstance(node, ir.Quantity) and node.name == "cost":
            return Linear.added([Linear.of(0.0), *(_weighed(part, probability) for part in self._cost_parts)])
        if isinstance(node, ir.Quantity) and node.name == "profit":
            return self.expected(ir.Quantity("revenue", node.shape), probability) - self.expected(
                ir.Quantity("cost", node.shape), probability
            )
        if isinstance(node, ir.Add):
            return Linear.added([self.expected(part, probability) for part in node.parts])
        return _weighed(self.value(node), probability)

    @cached_property
    def _cost_parts(self) -> list[Linear]:
        parts = money.costs(self.opening, self.flows)
        for line in self.model.cost_lines:
            if line.dated is not None:
                parts.append((self.value(line.dated) * self.model.periods.discount).sum(Axis.PERIOD))
            if line.undated is not None:
                parts.append(self.value(line.undated))
        return parts

    @cached_property
    def _reused(self) -> set[ir.Expression]:
        """The nodes that several others read. Only these are kept once they are worked out."""
        model = self.model
        roots: list[ir.Expression | None] = [each.difference for each in model.constraints]
        roots += [each.deviation.terms for each in model.constraints if each.deviation]
        roots += [each.expression for each in model.objectives]
        roots += [part for line in model.cost_lines for part in (line.dated, line.undated)]
        top = ir.Add(tuple(root for root in roots if root is not None), ())
        seen: set[ir.Expression] = set()
        reused: set[ir.Expression] = set()
        for operand in (each for node in ir.descendants(top) for each in ir.operands(node)):
            (reused if operand in seen else seen).add(operand)
        return reused

    def _columns(self, variable: ir.Variable) -> Ints:
        shape, scenarios = variable.layout.shape, self.model.scenarios
        owners: Ints | int = DESIGN
        if any(key.axis is Axis.SCENARIO for key in variable.layout.keys):
            follows_tree = shape[Axis.PERIOD] == len(self.model.periods) and any(
                key.axis is Axis.PERIOD for key in variable.layout.keys
            )
            owners = self.flows.owner if follows_tree else scenarios.key.codes
            exists = np.broadcast_to(variable.exists, shape)
            if (lone := exists != picked(exists, [None, None, None, None, owners])).any():
                where = variable.layout.describe(first_true(lone))
                title = f"{variable.name} differs from its parent scenario's in whether it exists, for {where}."
                raise fault(
                    title, variable.span, "Before it branches, a scenario has its parent's decisions. Change the `if`."
                )
        return self.builder.add_columns(
            Origin(variable.name, variable.layout, (variable.span,)),
            variable.exists,
            lower=variable.lower,
            upper=variable.upper,
            is_integer=variable.is_integer,
            scenarios=owners,
            is_users=True,
        )

    def _quantity(self, name: str) -> Linear:
        found: Linear
        match name:
            case "cost":
                found = Linear.added([Linear.of(0.0), *(part.merged() for part in self._cost_parts)])
            case "profit":
                found = money.revenue(self.flows) - self._quantity("cost")
            case "revenue" | "emissions" | "fill_rate":
                found = getattr(money, name)(self.flows)
            case "site_open" | "lane_open":
                found = getattr(self.opening, name)
            case "option_open":
                found = self.opening.builds
            case _:
                found = getattr(self.flows, name)
        return found

    def _computed(self, node: ir.Expression) -> Linear:
        match node:
            case ir.Constant():
                return Linear.of(node.values)
            case ir.Take():
                return self.value(node.source).take(node.picks)
            case ir.SumRows():
                return self.value(node.source).sum_into(node.shape, node.moves)
            case ir.SumAxes():
                return self.value(node.source).sum(*node.axes)
            case ir.Add():
                return Linear.added([self.value(part) for part in node.parts])
            case ir.Scale():
                return self.value(node.source) * node.factor
            case ir.Apply():
                return self._applied(node)
            case ir.MaxRows():
                shape = resized(node.shape, Axis.MEMBER, len(node.targets))
                counts = np.broadcast_to(node.counts, shape)
                owners = cell_numbers(node.shape)[node.targets][counts]
                return self.terms.largest(
                    "max", self.value(node.source).broadcast(shape).chosen(counts), owners, node.shape, node.span
                )
            case ir.Risk():
                return self._risk(node)
            case _:
                raise AssertionError(node)

    def _applied(self, node: ir.Apply) -> Linear:
        operands = [self.value(each).broadcast(node.shape) for each in node.operands]
        match node.function:
            case "product":
                return self.terms.product(operands[0], operands[1], node.span)
            case "quotient":
                return self.terms.quotient(operands[0], operands[1], node.span)
            case "power":
                return self.terms.power(operands[0], operands[1].constant, node.span)
            case "exp" | "log":
                return self.terms.elementary(node.function, operands[0], node.span)
            case "abs" | "max":
                operands += [-operands[0]] if node.function == "abs" else []
                owners = np.tile(np.arange(operands[0].size), len(operands))
                return self.terms.largest("max", Linear.stacked(operands), owners, node.shape, node.span)

    def _risk(self, node: ir.Risk) -> Linear:
        probability = self.model.scenarios.probability
        if node.measure == "expected":
            return self.expected(node.source, probability)
        source = self.value(node.source)
        operands, count = Linear.stacked([source]), source.shape[Axis.SCENARIO]
        owners = np.arange(source.size) // count
        if node.measure == "worst":
            return self.terms.largest("worst", operands, owners, node.shape, node.span)
        shares = probability.reshape(-1) if count > 1 else np.ones(1)
        return self.terms.tail_mean(
            operands, owners, np.tile(shares / (1 - node.level), source.size // count), node.shape, node.span
        )


def _weighed(values: Linear, probability: Floats) -> Linear:
    return values if values.shape[Axis.SCENARIO] == 1 else (values * probability).sum(Axis.SCENARIO)
