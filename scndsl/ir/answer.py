"""An answer: a number for each decision of a Model, with no trace of how it was compiled."""

from collections.abc import Mapping

import attrs

from scndsl.arrays.axes import Floats


@attrs.frozen(kw_only=True, eq=False)
class Answer:
    """Each array has all sites or all lanes, and its full length on each axis named here."""

    site_open: Floats  # site, option, period: 0 or 1
    lane_open: Floats  # lane, period: 0 or 1
    prestock: Floats  # site, product
    flow: Floats  # lane, product, period of leaving, scenario
    made: Floats  # this and the next four: site, product, period, scenario
    served: Floats
    shortage: Floats
    stock: Floats
    disposed: Floats
    variables: Mapping[str, Floats]  # each in the shape of its layout
