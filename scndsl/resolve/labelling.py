"""Finds labels in the set that they should be from, or says which is not there."""

import numpy as np

from scndsl.arrays.axes import Axis, Ints, at
from scndsl.diagnostics import fault
from scndsl.resolve.scope import Scope, label_at
from scndsl.resolve.universe import AMBIGUOUS, Labels, Universe
from scndsl.syntax import nodes


def members_of(
    labels: Labels, universe: Universe, node: nodes.Expression, scope: Scope, within: Ints | None = None
) -> Ints:
    """Positions in a Universe. A label that is not there is an error, and reads 0 in a cell that does not count."""
    found = labels.found_in(universe, within)
    if found.min(initial=0) >= 0:
        return found
    if (cell := scope.first_live(found < 0)) is None:
        return np.maximum(found, 0)
    label = label_at(labels, cell)
    place = "" if isinstance(node, nodes.Text | nodes.Number) else scope.describe(cell, found.shape)
    if at(found, cell) == AMBIGUOUS and universe.axis is Axis.PERIOD:
        title = universe.doubt(label)[0]
        raise fault(f"{title}{place}.", node.span, "Write it as that period is written.")
    if at(found, cell) == AMBIGUOUS:
        owner = next(e.name for e in universe.entities if label in universe.labels[e.start : e.start + e.count])
        hint = f'Say which, as in `{owner}["{label}"]`.'
        raise fault(f"There are several {universe.noun}s called {label}{place}.", node.span, hint)
    raise fault(f"There is no {universe.noun} called {label}{place}.", node.span, universe.suggest(label, within))
