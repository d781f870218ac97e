"""A design, and the Model in which it can no longer change."""

from collections.abc import Iterator, Mapping
from typing import Any, TypeVar, cast

import attrs
import numpy as np

from scndsl.arrays.axes import Axis, Bools, Floats, first, resized, scalar, select
from scndsl.arrays.linear import Sense
from scndsl.diagnostics import Diagnostic, Span
from scndsl.ir import algebra
from scndsl.ir.answer import Answer
from scndsl.ir.model import Model
from scndsl.ir.network import Attribute, Lanes, Sites
from scndsl.ir.vocabulary import OpeningStatus
from scndsl.results.algebra_rules import check_constraint, check_variable
from scndsl.results.evaluator import Evaluator
from scndsl.results.findings import TOLERANCE, Findings

Members = TypeVar("Members", Sites, Lanes)


def is_design(variable: algebra.Variable) -> bool:
    return all(key.axis is not Axis.SCENARIO for key in variable.layout.keys)


def has_a_choice(members: Sites | Lanes) -> Bools:
    found: Bools = (members.status != OpeningStatus.OPEN) & (members.status != OpeningStatus.CLOSED)
    return found


def is_decided(sites: Sites) -> Bools:
    """By site: whether a design has any say in it. One that is always open may still have several builds."""
    found: Bools = (sites.status != OpeningStatus.OPEN) | (sites.has_option.sum(Axis.OPTION, keepdims=True) > 1)
    return found


def is_staged(model: Model) -> Bools:
    """By lane: whether its flow is part of the design."""
    found: Bools = model.lanes.value("stage") == 1
    return found


def is_prestocked(model: Model) -> Bools:
    return np.asarray(model.sites.given("prestock_cost").all(Axis.SCENARIO, keepdims=True))


def ends_are_open(model: Model, site_open: Floats) -> Bools:
    """By lane and period. A site whose build is unstated is open."""
    is_open = (site_open != 0).any(Axis.OPTION, keepdims=True)
    found: Bools = is_open[model.lanes.tails] & is_open[model.lanes.heads]
    return found


@attrs.frozen(kw_only=True, eq=False)
class Design:
    """Arrays as in an Answer, with no scenario. NaN leaves a choice unstated, and is also the flow of the recourse."""

    site_open: Floats
    lane_open: Floats
    prestock: Floats
    flow: Floats
    variables: Mapping[str, Floats]
    is_loose: bool = False  # its amounts may move by the audit's tolerance, as those that were rounded must
    may_send_less: bool = False  # its flows are only limits

    @classmethod
    def of(cls, model: Model, answer: Answer) -> "Design":
        return cls(
            site_open=answer.site_open,
            lane_open=answer.lane_open,
            prestock=answer.prestock,
            flow=np.where(is_staged(model), first(answer.flow, Axis.SCENARIO), np.nan),
            variables={each.name: answer.variables[each.name] for each in model.variables if is_design(each)},
        )

    def unstated(self, model: Model) -> list[str]:
        parts = {
            "builds": np.isnan(self.site_open),
            "lanes": np.isnan(self.lane_open),
            "prestock": np.isnan(self.prestock) & is_prestocked(model),
            "design-stage flows": np.isnan(self.flow) & is_staged(model),
        }
        return [name for name, gaps in parts.items() if gaps.any()] + [
            name for name, values in self.variables.items() if np.isnan(values).any()
        ]

    @property
    def has_amounts(self) -> bool:
        return any(np.nan_to_num(each).any() for each in (self.prestock, self.flow, *self.variables.values()))

    def as_answer(self) -> Answer:
        """With no recourse, and with 0 for what is unstated."""
        stated = {name: np.nan_to_num(getattr(self, name)) for name in ("site_open", "lane_open", "prestock", "flow")}
        nothing = dict.fromkeys(("made", "served", "shortage", "stock", "disposed"), scalar(0.0))
        return Answer(**stated, **nothing, variables=self.variables)

    def broken_bounds(self, model: Model) -> tuple[Diagnostic, ...]:
        """A variable's bounds may be worked out from data that is not what the design was made for."""
        findings = Findings()
        for variable in filter(is_design, model.variables):
            if not np.isnan(values := self.variables[variable.name]).any():
                check_variable(findings, model, variable, values)
        return findings.failures

    def broken_rules(self, model: Model) -> tuple[Diagnostic, ...]:
        """The bounds and constraints that read only what the design states, and fail whatever the scenario."""
        stated = {name for name, values in self.variables.items() if not np.isnan(values).any()}
        stated |= set() if np.isnan(self.site_open).any() else {"site_open", "option_open"}
        stated |= set() if np.isnan(self.lane_open).any() else {"lane_open"}
        findings, evaluator = Findings(), Evaluator(model, self.as_answer(), cast(Any, None))
        for each in model.constraints:
            nodes = algebra.descendants(each.difference)
            read = {node.name for node in nodes if isinstance(node, algebra.Quantity | algebra.Decision)}
            if read <= stated and not each.deviation and all(key.axis is not Axis.SCENARIO for key in each.layout.keys):
                with np.errstate(all="ignore"):
                    check_constraint(findings, model, each, evaluator)
        return (*self.broken_bounds(model), *findings.failures)

    def kept_in(self, model: Model) -> Model:
        """The design becomes constraints. So the compiler's bounds allow for it, and the audit sees that it is kept."""
        sites, lanes = model.sites, model.lanes
        site_open = np.where(is_decided(sites) & sites.has_option, self.site_open, np.nan)
        rules = [
            _rule(model, sites, "option_open", "==", site_open),
            _rule(model, lanes, "lane_open", "==", np.where(has_a_choice(lanes), self.lane_open, np.nan)),
        ]
        low, high = self._range(np.where(is_prestocked(model), self.prestock, np.nan))
        rules += [_rule(model, sites, "prestock", ">=", low), _rule(model, sites, "prestock", "<=", high)]
        low, high = self._range(self.flow)
        rules += [
            _rule(model, lanes, "flow", "<=", high),
            *([] if self.may_send_less else [_rule(model, lanes, "flow", ">=", low)]),
        ]
        return attrs.evolve(
            model,
            lanes=less_available(lanes, self.lane_open != 0),  # so that a closed lane has no columns
            variables=tuple(self._variables(model)),
            constraints=(*model.constraints, *(each for each in rules if each.applies.any())),
        )

    def _range(self, values: Floats) -> tuple[Floats, Floats]:
        play = TOLERANCE * np.abs(values) * self.is_loose
        return values - play, values + play

    def _variables(self, model: Model) -> Iterator[algebra.Variable]:
        for variable in model.variables:
            if (values := self.variables.get(variable.name)) is None:
                yield variable
                continue
            low, high = (values, values) if variable.is_integer else self._range(values)
            lower = np.fmin(np.fmax(low, variable.lower), variable.upper)
            yield attrs.evolve(variable, lower=lower, upper=np.fmax(np.fmin(high, variable.upper), lower))


def less_available(members: Members, stays: Bools) -> Members:
    """`stays` is by member, and perhaps by period."""
    groups: list[Any] = list(members.groups)
    for number, group in enumerate(groups):
        own = select(stays, Axis.MEMBER, np.arange(*members.starts[number : number + 2]))
        if not own.all():
            before = group.attributes.get("availability", Attribute(scalar(1.0), group.span))
            after = Attribute(np.nan_to_num(before.values, nan=1.0) * own, before.span)
            groups[number] = attrs.evolve(group, attributes={**group.attributes, "availability": after})
    return attrs.evolve(members, groups=tuple(groups))


def _rule(model: Model, members: Sites | Lanes, name: str, sense: Sense, values: Floats) -> algebra.Constraint:
    shape = values.shape
    quantity: algebra.Expression = algebra.Quantity(name, shape)
    if name == "flow":
        every = algebra.Quantity(name, resized(shape, Axis.SCENARIO, len(model.scenarios)))
        quantity = algebra.Take(every, {Axis.SCENARIO: scalar(0)}, shape)
    return algebra.Constraint(
        name=f"the design's {name} ({sense})",
        difference=algebra.Add((quantity, algebra.Constant(-np.nan_to_num(values))), shape),
        sense=sense,
        layout=model.layout(shape, members.keys),
        applies=~np.isnan(values),
        span=members.groups[0].span if members.groups else Span(""),
    )
