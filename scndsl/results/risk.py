"""How an answer fares from one scenario to the next, and what has failed in each."""

import numpy as np
import polars as pl

from scndsl.arrays.axes import Axis, Floats
from scndsl.ir.answer import Answer
from scndsl.ir.model import Model
from scndsl.ir.network import Lanes, Sites
from scndsl.results.activity import openings
from scndsl.results.audit import Audit

_PERCENTILES = (5, 50, 95)
_WITHIN_A_MEMBER = (Axis.OPTION, Axis.PRODUCT, Axis.PERIOD)
_ROUNDING = 1e-12  # so that probabilities which add up to 95% on paper reach it in floating point


def outcomes(model: Model, audit: Audit) -> dict[str, Floats]:
    """A vector over the scenarios for cost, and for fill rate and profit where the spec has them."""
    figures = {"cost": audit.scenario_costs}
    if model.sites.has("demand"):
        figures["fill_rate"] = audit.accounts.fill_rate
    if model.sites.has("price"):
        figures["profit"] = audit.accounts.revenue - audit.scenario_costs
    return {name: values.ravel() for name, values in figures.items()}


def spread_of(values: Floats, probability: Floats) -> dict[str, float]:
    """A percentile is the least value that at least that share of the probability does not exceed."""
    order = np.argsort(values)
    reached = probability[order].cumsum() + _ROUNDING
    least, most = values[order[0]], values[order[-1]]
    mean = np.clip(probability @ values, least, most)
    figures = {"mean": mean, "sd": np.sqrt(probability @ (values - mean) ** 2), "min": least}
    figures |= {f"p{share}": values[order[np.searchsorted(reached, share / 100)]] for share in _PERCENTILES}
    return {name: float(value) for name, value in {**figures, "max": most}.items()}


def outages(model: Model, answer: Answer) -> pl.Series:
    """For each scenario, the open sites and lanes that are less available than at their best.

    Each is given as `Leeds`, or as `40% of Leeds` where that is the most that it loses.
    """
    found = [pl.DataFrame(schema={"scenario": pl.Int64, "name": pl.String})]
    for design in openings(model, answer):
        share = design.value("availability")
        best = share.max(Axis.SCENARIO, keepdims=True)
        lost = ((best - share) / np.where(best > 0, best, 1.0) * design.is_open).max(_WITHIN_A_MEMBER)
        members, scenarios = np.nonzero(lost > 0)
        if len(members):
            names, losses = member_names(design.members).gather(members), pl.Series(lost[members, scenarios])
            partly = (100 * losses).round().clip(1, 99).cast(pl.Int64).cast(pl.String) + "% of " + names
            rows = pl.DataFrame({"scenario": scenarios, "name": partly.zip_with(losses < 1, names)})
            found.append(rows[(losses < 1).to_numpy().argsort(kind="stable")])
    grouped = pl.concat(found, how="vertical_relaxed").group_by("scenario").agg("name")
    every = pl.DataFrame({"scenario": np.arange(len(model.scenarios), dtype=np.int64)})
    return every.join(grouped, "scenario", "left", maintain_order="left")["name"].fill_null([])


def member_names(members: Sites | Lanes) -> pl.Series:
    """`Leeds` or `Leeds -> York`, with the echelon or route in brackets where those are not enough."""
    group, *ends = (pl.Series(key.labels, dtype=pl.String).gather(key.codes.ravel()) for key in members.table_keys)
    names = ends[0] if len(ends) == 1 else ends[0] + " -> " + ends[1]
    return (names + " (" + group + ")").zip_with(names.is_duplicated(), names)
