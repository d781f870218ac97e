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
    """For each scenario, the names of the open sites and lanes that are less available than they are at their best."""
    found = [pl.DataFrame(schema={"scenario": pl.Int64, "name": pl.String})]
    for design in openings(model, answer):
        share = design.value("availability")
        is_down = (share < share.max(Axis.SCENARIO, keepdims=True)) & design.is_open
        members, scenarios = np.nonzero(is_down.any((Axis.OPTION, Axis.PRODUCT, Axis.PERIOD)))
        if len(members):
            found.append(pl.DataFrame({"scenario": scenarios, "name": member_names(design.members).gather(members)}))
    grouped = pl.concat(found, how="vertical_relaxed").group_by("scenario").agg("name")
    every = pl.DataFrame({"scenario": np.arange(len(model.scenarios), dtype=np.int64)})
    return every.join(grouped, "scenario", "left", maintain_order="left")["name"].fill_null([])


def member_names(members: Sites | Lanes) -> pl.Series:
    """`Leeds` or `Leeds -> York`, with the echelon or route in brackets where those are not enough."""
    group, *ends = (pl.Series(key.labels, dtype=pl.String).gather(key.codes.ravel()) for key in members.table_keys)
    names = ends[0] if len(ends) == 1 else ends[0] + " -> " + ends[1]
    return (names + " (" + group + ")").zip_with(names.is_duplicated(), names)
