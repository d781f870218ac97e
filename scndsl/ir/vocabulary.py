"""The built-in attributes of sites and lanes: what each may hold and vary by, and what its absence means."""

import math
from enum import IntEnum
from typing import Literal

import attrs

from scndsl.arrays.axes import Axis

UNLIMITED = math.inf
COST_LINES = ("fixed", "operating", "closing", "supply", "handling", "transport", "holding", "disposal", "shortage")


class OpeningStatus(IntEnum):
    OPEN = 0
    CANDIDATE = 1
    EXISTING = 2
    FLEXIBLE = 3
    CLOSED = 4


# What a row that its table lacks means: the `not_given` value; that the feature is off there; an error; or an error
# unless the site's supply, or its demand, is 0 there.
Absence = Literal["not_given", "off", "error", "supply", "demand"]


@attrs.frozen
class Word:
    not_given: float  # NaN where no number stands for "not given"
    axes: frozenset[Axis]  # what it may vary by, besides its member
    low: float = 0.0
    high: float = UNLIMITED
    may_be_unlimited: bool = False
    absent: Absence = "error"
    is_whole: bool = False
    pools_products: bool = False  # it counts all products together, so a `product` key is an error
    choices: tuple[str, ...] = ()  # for a word from a list, which is held as its position


_FIXED: frozenset[Axis] = frozenset()
_OPTION = frozenset({Axis.OPTION})
_TIME = frozenset({Axis.PERIOD, Axis.SCENARIO})
_ALL = _TIME | {Axis.PRODUCT}


def _cost(axes: frozenset[Axis], absent: Absence = "error") -> Word:
    return Word(0.0, axes, low=-UNLIMITED, absent=absent)


def _limit(axes: frozenset[Axis]) -> Word:
    return Word(UNLIMITED, axes | _OPTION, may_be_unlimited=True, pools_products=Axis.PRODUCT not in axes)


_SITE_OR_LANE = {
    "capacity": _limit(_TIME),
    "min_volume": Word(0.0, _TIME, pools_products=True),
    "product_capacity": _limit(_ALL),
    "min_product_volume": Word(0.0, _ALL),
    "fixed_cost": _cost(_TIME | _OPTION),
    "operating_cost": _cost(_TIME | _OPTION),
    "closing_cost": _cost(_TIME),
    "status": Word(math.nan, _FIXED, choices=tuple(status.name.lower() for status in OpeningStatus)),
    "availability": Word(1.0, _ALL | _OPTION, high=1.0, absent="not_given"),
    "unit_emissions": _cost(_ALL),
    "unit_cost": _cost(_ALL | _OPTION),
}

SITE_WORDS = {
    "supply": Word(0.0, _ALL, may_be_unlimited=True, absent="not_given"),
    "demand": Word(0.0, _ALL, absent="not_given"),
    "min_supply": Word(0.0, _ALL, absent="not_given"),
    "supply_capacity": _limit(_TIME),
    "supply_cost": _cost(_ALL, "supply"),
    "yield": Word(1.0, _ALL, high=1.0, absent="supply"),
    "disposal_cost": _cost(_ALL, "off"),
    "price": _cost(_ALL, "demand"),
    "shortage_cost": _cost(_ALL, "demand"),
    "min_fill": Word(0.0, _ALL, high=1.0, absent="not_given"),
    "inbound_cost": _cost(_ALL),
    "storage": _limit(_TIME),
    "holding_cost": _cost(_ALL),
    "initial_stock": Word(0.0, _ALL - {Axis.PERIOD}, absent="not_given"),
    "prestock_cost": _cost(_ALL - {Axis.PERIOD}, "off"),
    "max_sources": Word(UNLIMITED, frozenset({Axis.PERIOD}), may_be_unlimited=True, is_whole=True),
    "lat": Word(math.nan, _FIXED, low=-90.0, high=90.0),
    "lon": Word(math.nan, _FIXED, low=-360.0, high=360.0),
    **_SITE_OR_LANE,
}

LANE_WORDS = {
    "distance": Word(math.nan, _ALL),
    "lead_time": Word(0.0, _ALL, is_whole=True),
    "integer": Word(0.0, frozenset({Axis.PRODUCT}), choices=("false", "true")),
    "stage": Word(0.0, _FIXED, choices=("recourse", "design")),
    **_SITE_OR_LANE,
}

CONTEXT_WORDS = {
    Axis.PRODUCT: {"size": Word(1.0, _FIXED)},
    Axis.PERIOD: {"discount": Word(1.0, _FIXED)},
    Axis.SCENARIO: {"probability": Word(math.nan, _FIXED, high=1.0)},
}

RELIABILITY_WORDS = {
    "availability": _SITE_OR_LANE["availability"],
    "uptime": Word(1.0, _TIME, high=1.0),
    "loss": Word(1.0, _ALL | _OPTION, high=1.0),
    "per_period": Word(0.0, _FIXED, choices=("false", "true")),
}
