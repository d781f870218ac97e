"""The tables that let a solution be understood without its spec: where sites are, how full, and when down."""

from collections.abc import Iterator

import numpy as np
import polars as pl

from scndsl.arrays.axes import Axis, Floats, along, spread
from scndsl.ir.answer import Answer
from scndsl.ir.layout import Key
from scndsl.ir.model import Model
from scndsl.ir.network import Lanes
from scndsl.ir.vocabulary import OpeningStatus
from scndsl.results.activity import Activity, Openings, batches, in_scenarios, openings
from scndsl.results.audit import Audit
from scndsl.results.flow_rules import available, pooled
from scndsl.results.frames import frame_of
from scndsl.results.serving import cost_to_serve

_LIMITS = ("capacity", "product_capacity", "supply", "supply_capacity", "storage")


def tables(model: Model, answer: Answer, audit: Audit) -> dict[str, pl.DataFrame]:
    """By file name. Which of them there are depends only on the Model, so all solutions of a front have the same."""
    if not len(model.sites):
        return {}
    found = {"all_sites.csv": all_sites(model)}
    for noun, design in zip(("site", "lane"), openings(model, answer), strict=True):
        if any(map(design.members.has, _LIMITS)):
            found[f"{noun}_use.csv"] = _use(model, answer, design)
        if (design.members.value("availability") < 1).any():
            found[f"down_{noun}s.csv"] = _down(model, design)
    if model.sites.has("demand") and audit.costs:
        found["cost_to_serve.csv"] = cost_to_serve(model, answer, audit)
    return found


def all_sites(model: Model) -> pl.DataFrame:
    """`echelon, id, status, standing_option, lat, lon`, open or not."""
    sites, options = model.sites, model.sites.option_key
    status = Key("status", [each.name.lower() for each in OpeningStatus], sites.status)
    first_builds = np.where(sites.status == OpeningStatus.EXISTING, options.codes.take([0], Axis.OPTION), 0)
    keys = (*sites.table_keys, status, Key("standing_option", options.labels, first_builds))
    place = {name: sites.value(name) for name in ("lat", "lon")}
    return frame_of(model, along(Axis.MEMBER, [True] * len(sites)), keys, place).fill_nan(None)


def _down(model: Model, design: Openings) -> pl.DataFrame:
    """What is open, and less available than at its best. With several products, the worst hit counts."""
    share = design.value("availability")
    is_down = (share < share.max((Axis.PERIOD, Axis.SCENARIO), keepdims=True)) | (pooled(share) == 0)
    least = np.where(is_down, share, 1.0).min(Axis.PRODUCT, keepdims=True)
    keep = spread((least < 1) & design.is_open, model.scenarios.probability.shape)
    keys = (*design.members.table_keys, model.periods.key, model.scenarios.key)
    return frame_of(model, keep, keys, {"availability": least})


@np.errstate(invalid="ignore")  # an unlimited limit at an availability of 0
def _use(model: Model, answer: Answer, design: Openings) -> pl.DataFrame:
    """For each finite limit of what is open: the expected amounts available and used, and the highest share used."""
    found: dict[str, dict[str, Floats]] = {}
    for batch in batches(model, answer):
        probability = in_scenarios(model.scenarios.probability, batch.scenarios)
        for limit, used, most in _limits(batch, design):
            used, most = np.broadcast_arrays(used, most)
            is_finite = np.isfinite(most)
            share = np.divide(used, most, out=np.zeros(used.shape), where=most > 0)
            sums = found.setdefault(limit, dict.fromkeys(("available", "used", "peak_share"), np.zeros(())))
            sums["available"] = sums["available"] + _expected(np.where(is_finite, most, np.nan), probability)
            sums["used"] = sums["used"] + _expected(used, probability)
            sums["peak_share"] = np.maximum(sums["peak_share"], share.max(Axis.SCENARIO, keepdims=True))

    def rows(limit: str, columns: dict[str, Floats]) -> pl.DataFrame:
        only = along(Axis.MEMBER, [0])
        is_pooled = design.members.words[limit].pools_products
        product = Key("product", ("",), only, Axis.PRODUCT) if is_pooled else model.products.key
        keys = (*design.members.table_keys, Key("limit", (limit,), only), product, model.periods.key)
        return frame_of(model, design.is_open & (columns["available"] > 0), keys, columns)

    return pl.concat(rows(*each) for each in found.items())


def _limits(batch: Activity, design: Openings) -> Iterator[tuple[str, Floats, Floats]]:
    """Each limit that is given, what counts against it, and how much of it is available."""
    members, share = design.members, design.value("availability", batch.scenarios)
    passing = batch.throughput if members is batch.model.sites else batch.decision("flow")
    for limit in filter(members.has, _LIMITS):
        used = (
            batch.decision("stock") if limit == "storage" else batch.decision("made") if "supply" in limit else passing
        )
        most = design.value(limit, batch.scenarios)
        if limit == "storage":
            # What is bought before the first period needs room too, even if it is all gone by that period's end.
            is_first = batch.model.periods.key.codes == 0
            yield limit, np.maximum(batch.volume(used), batch.volume(batch.opening_stock) * is_first), most
        elif members.words[limit].pools_products:
            yield limit, batch.volume(used), available(most, pooled(share))
        else:
            yield limit, used, available(most, share * members.carries if isinstance(members, Lanes) else share)


def _expected(values: Floats, probability: Floats) -> Floats:
    return np.asarray((values * probability).sum(Axis.SCENARIO, keepdims=True))
