"""Warnings of demand that no lane reaches, and of sites that goods can never pass through.

Only the shape of the network counts. What a `status` or an outage cuts off is the user's own what-if.
"""

from collections.abc import Iterator

import numpy as np

from scndsl.arrays.axes import Axis, Bools, Ints, expand_ranges, first_true
from scndsl.diagnostics import Diagnostic, counted, listed
from scndsl.ir.model import Model
from scndsl.ir.network import Echelon, Lanes, Sites
from scndsl.ir.vocabulary import OpeningStatus
from scndsl.resolve.masks import any_over

_NAMED = 5
_SWEEPS = 6  # over all lanes: enough for most networks, and quicker than sorting the lanes


def dead_ends(model: Model) -> Iterator[Diagnostic]:
    sites, lanes = model.sites, model.lanes
    shape = (len(sites), len(model.products))

    def ever(mask: Bools) -> Bools:
        return np.broadcast_to(_ever(mask), shape)

    has_room = np.broadcast_to(_has_room(sites), shape)
    wanted = ever(sites.value("demand") > 0)
    sources = (
        ever(sites.value("supply") > 0) | ever(sites.value("initial_stock") > 0) | ever(sites.given("prestock_cost"))
    )
    inputs = np.zeros(shape, bool)
    for echelon, start in zip(sites.groups, sites.starts, strict=False):
        if echelon.recipe is not None:
            inputs[start : start + len(echelon), echelon.recipe.inputs] = True
    carries = _ever(lanes.carries) & _has_room(lanes) & has_room.take(lanes.tails, 0)
    supplied = _reached(sources, lanes.tails, lanes.heads, carries)
    ends = (wanted & has_room) | inputs | ever(sites.given("disposal_cost"))
    needed = _reached(ends, lanes.heads, lanes.tails, carries)

    is_idle = ~(supplied & needed).any(axis=1) & (sites.status.reshape(-1) != OpeningStatus.CLOSED)
    is_idle &= ~ever(sites.given("demand")).any(axis=1)
    is_shut = ~has_room.any(axis=1)
    is_dry = ~is_shut & ~supplied.any(axis=1)
    causes = (
        (is_shut, "the capacity there is 0", "Check the capacity."),
        (is_dry, "no supply is there, and no lane brings any", "Check the supply, and the routes that lead there."),
        (~is_shut & ~is_dry, "no lane leads from there to any demand", "Check the routes out, and their `where`."),
    )
    unmet = wanted & ~supplied
    for echelon, start in zip(sites.groups, sites.starts, strict=False):
        own = slice(start, start + len(echelon))
        if unmet[own].any():
            yield _unreached(model, echelon, unmet[own], wanted[own])
        # Algebra may use an echelon that no goods pass through, as a covering model does.
        if not (is_idle[own].all() and (model.constraints or model.cost_lines or model.variables)):
            for has_cause, cause, hint in causes:
                if (found := np.flatnonzero((is_idle & has_cause)[own])).size:
                    yield Diagnostic(f"{_named(echelon, found)} can never be used: {cause}.", echelon.span, hint)


def _ever(mask: Bools) -> Bools:
    """By member and product."""
    return any_over(mask, Axis.OPTION, Axis.PERIOD, Axis.SCENARIO)[:, 0, :, 0, 0]


def _has_room(members: Sites | Lanes) -> Bools:
    room = np.ones((len(members), 1), bool)
    for name in filter(members.has, ("capacity", "product_capacity")):
        room = room & _ever(members.value(name) > 0)
    return room


def _reached(starts: Bools, tails: Ints, heads: Ints, carries: Bools) -> Bools:
    """By site and product: where lanes lead from the starts."""
    reached = starts.copy()

    def follow(lanes: Ints | slice) -> Ints:
        ends = heads[lanes]
        rows, products = np.nonzero(reached.take(tails[lanes], 0) & carries[lanes] & ~reached.take(ends, 0))
        reached[ends[rows], products] = True
        return ends[rows]

    for _ in range(_SWEEPS):
        if not (fresh := follow(slice(None))).size:
            return reached
    # A deep network: from here on, follow only the lanes out of the sites that were just reached.
    order = np.argsort(tails, kind="stable")
    firsts = np.searchsorted(tails[order], np.arange(len(starts) + 1))
    while (fresh := np.unique(fresh)).size:
        fresh = follow(order[expand_ranges(firsts[fresh], firsts[fresh + 1] - firsts[fresh])[1]])
    return reached


def _unreached(model: Model, echelon: Echelon, unmet: Bools, wanted: Bools) -> Diagnostic:
    found = np.flatnonzero(unmet.any(axis=1))
    products = listed((model.products.labels[n] for n in np.flatnonzero(unmet.any(axis=0))), _NAMED, "or")
    what = "any supply" if (unmet == wanted)[found].all() and unmet.any(axis=0).all() else f"any supply of {products}"
    title = f"No lane reaches the demand of {_named(echelon, found)} from {what}."
    hint = "Check the routes that lead there, and their `where`. Until then that demand cannot be met."
    demand = echelon.attributes["demand"]
    is_unmet = unmet[:, None, :, None, None] & (demand.values > 0)
    return Diagnostic(title, demand.place(first_true(is_unmet)), hint)


def _named(echelon: Echelon, found: Ints) -> str:
    names = listed((echelon.ids[n] for n in found), _NAMED)
    return (
        f"{names} in {echelon.name}"
        if len(found) == 1
        else f"{counted(len(found), 'site')} of {echelon.name} ({names})"
    )
