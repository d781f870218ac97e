"""Names, labels and source lines for the built-in families."""

import numpy as np

from scndsl.arrays.axes import POINT, Axis, Shape, along, resized
from scndsl.diagnostics import Span
from scndsl.ir.layout import Key, Layout
from scndsl.ir.model import Model
from scndsl.ir.network import Lanes, Sites
from scndsl.lower.builder import Origin


def over(model: Model, members: Sites | Lanes, name: str, attribute: str, *shapes: Shape) -> Origin:
    """A family over all sites or all lanes, which points at where each echelon or route gives an attribute."""
    shape = np.broadcast_shapes(resized(POINT, Axis.MEMBER, len(members)), *shapes)
    return Origin(name, model.layout(shape, members.keys), members.spans(attribute), members.starts.tolist())


def numbered(name: str, count: int, span: Span) -> Origin:
    """A family whose members have no labels but their numbers."""
    keys = (
        (Key("number", list(map(str, range(1, count + 1))), along(Axis.MEMBER, np.arange(count))),) if count > 1 else ()
    )
    return Origin(name, Layout(resized(POINT, Axis.MEMBER, count), keys), (span,))
