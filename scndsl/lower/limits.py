"""A site's or lane's limits and minimums, as availability leaves them."""

import numpy as np

from scndsl.arrays.axes import POINT, Axis, Floats, resized, spread
from scndsl.arrays.linear import times
from scndsl.ir.context import Products
from scndsl.ir.network import Lanes, Sites
from scndsl.ir.vocabulary import OpeningStatus


def scaled(members: Sites | Lanes, name: str) -> Floats:
    """By member and build. It is 0 for a member that is always closed, and for a build that a site lacks."""
    availability = np.ones(()) if name == "storage" else members.value("availability")
    if members.words[name].pools_products and availability.ndim:
        availability = availability.max(Axis.PRODUCT, keepdims=True)
    can_open = members.status != OpeningStatus.CLOSED
    return times(
        members.value(name), availability * (can_open & members.has_option if isinstance(members, Sites) else can_open)
    )


def most_of_each(members: Sites | Lanes, each: str | None, pooled: str, size: Floats) -> Floats:
    """The most of one product that the best build allows."""
    room = scaled(members, pooled)
    most = divided(room, size, np.where(members.status == OpeningStatus.CLOSED, 0.0, np.inf))
    if each is not None:
        most = np.minimum(most, scaled(members, each))
    if most.shape[Axis.OPTION] > 1:
        assert isinstance(members, Sites)
        most = np.where(members.has_option, most, 0.0).max(Axis.OPTION, keepdims=True)
    return most


def volume(each: Floats, products: Products) -> Floats:
    """The room that these amounts take together. One that does not vary by product counts once for each."""
    size = spread(products.size, resized(POINT, Axis.PRODUCT, len(products)))
    together: Floats = times(each, size).sum(Axis.PRODUCT, keepdims=True)
    return together


def divided(top: Floats, bottom: Floats, by_zero: Floats | float = np.inf) -> Floats:
    if (bottom == 1).all():
        return top
    return np.where(bottom > 0, top / np.where(bottom > 0, bottom, 1.0), by_zero)
