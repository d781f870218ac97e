"""The tables of one solution."""

from collections.abc import Mapping, Sequence

import numpy as np
import polars as pl

from scndsl.arrays.axes import CONTEXT, Axis, Bools, Floats, Shape, spread
from scndsl.ir.answer import Answer
from scndsl.ir.layout import Key
from scndsl.ir.model import Model
from scndsl.results.activity import openings, site_quantity
from scndsl.results.audit import Audit
from scndsl.results.evaluator import Evaluator
from scndsl.results.risk import outages, outcomes

NOISE = 1e-9  # a solver's rounding leaves amounts this small where it means 0

_SITE_COLUMNS = ("made", "inflow", "outflow", "served", "shortage", "stock")


def open_sites(model: Model, answer: Answer) -> pl.DataFrame:
    sites = openings(model, answer)[0]
    options = model.sites.option_key
    option = Key(options.name, options.labels, np.take_along_axis(options.codes, sites.build, Axis.OPTION), Axis.OPTION)
    return frame_of(model, sites.is_open, (*model.sites.table_keys, option, model.periods.key), {})


def open_lanes(model: Model, answer: Answer) -> pl.DataFrame:
    return frame_of(model, openings(model, answer)[1].is_open, (*model.lanes.table_keys, model.periods.key), {})


def flows(model: Model, answer: Answer) -> pl.DataFrame:
    columns = {"flow": answer.flow, "cost": model.lanes.value("unit_cost"), "discount": model.periods.discount}
    frame = frame_of(model, np.abs(answer.flow) > NOISE, (*model.lanes.table_keys, *context_keys(model)), columns)
    return frame.with_columns(cost=pl.col("cost") * pl.col("flow") * pl.col("discount")).drop("discount")


def sites(model: Model, answer: Answer) -> pl.DataFrame:
    columns = {name: site_quantity(model, answer, name) for name in _SITE_COLUMNS}
    if any(each.recipe for each in model.sites.groups):
        columns["used"] = site_quantity(model, answer, "used")
    if model.sites.has("disposal_cost"):
        columns["disposed"] = answer.disposed
    if model.sites.has("prestock_cost"):
        columns["prestock"] = answer.prestock * (model.periods.key.codes == 0)
    return frame_of(model, _all(answer.made.shape), (*model.sites.table_keys, *context_keys(model)), columns)


def costs(model: Model, audit: Audit) -> pl.DataFrame:
    """Each scenario's rows add up to its cost. The period is null for what belongs to none."""
    period, scenario = model.periods.key, model.scenarios.key
    no_period = Key(period.name, ("",), period.codes[:, :, :, :1], Axis.PERIOD)

    def rows(name: str, period: Key, amounts: Floats, keep: bool = True) -> pl.DataFrame:
        line = Key("line", (name,), no_period.codes)
        return frame_of(model, _all(amounts.shape) & keep, (line, period, scenario), {"cost": amounts})

    parts = [rows("", no_period, audit.scenario_costs, keep=False)]
    for name, charge in audit.charges.items():
        if model.periods.is_declared:
            parts += [
                rows(name, key, part) for key, part in zip((period, no_period), charge, strict=True) if part is not None
            ]
        else:
            parts.append(rows(name, period, spread(charge.total, audit.scenario_costs.shape)))
    return pl.concat(parts)


def scenarios(model: Model, answer: Answer, audit: Audit) -> pl.DataFrame:
    labels = {"scenario": pl.Series(model.scenarios.labels, dtype=pl.String)}
    down = outages(model, answer).list.join("; ").replace("", None)
    figures = {"probability": model.scenarios.probability.ravel(), **outcomes(model, audit)}
    return pl.DataFrame({**labels, **figures, "down": down})


def variables(model: Model, answer: Answer, audit: Audit) -> dict[str, pl.DataFrame]:
    evaluator = Evaluator(model, answer, audit.accounts)
    arrays = [(each.name, each.layout, each.exists, answer.variables[each.name]) for each in model.variables]
    arrays += [(each.name, each.layout, each.exists, evaluator.figure(each.expression).values) for each in model.lets]
    return {
        name: frame_of(model, spread(exists, layout.shape), layout.keys, {"value": values}).fill_nan(None)
        for name, layout, exists, values in arrays
    }


def unused_name(name: str, taken: Sequence[str]) -> str:
    while name in taken:
        name += "_"
    return name


def frame_of(model: Model, keep: Bools, keys: Sequence[Key], columns: Mapping[str, Floats]) -> pl.DataFrame:
    """A row for each cell that is kept. An empty label is null, and a set that is not declared has no column."""
    cells = np.nonzero(keep)

    def gathered(values: np.ndarray) -> np.ndarray:
        return np.broadcast_to(values, keep.shape)[cells]

    labels: dict[str, pl.Series] = {}
    for key in keys:
        if key.axis not in CONTEXT or model.is_declared(key.axis):
            known = pl.Series(key.labels, dtype=pl.String).replace("", None)
            labels[unused_name(key.name, [*labels, *columns])] = known.gather(gathered(key.codes))
    return pl.DataFrame({**labels, **{name: gathered(values) + 0.0 for name, values in columns.items()}})


def context_keys(model: Model) -> tuple[Key, Key, Key]:
    return model.products.key, model.periods.key, model.scenarios.key


def _all(shape: Shape) -> Bools:
    return np.ones(shape, np.bool_)
