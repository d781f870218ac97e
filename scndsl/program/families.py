"""Where a Program's columns and rows come from. Names are rendered from this only when they are asked for."""

from collections.abc import Sequence

import attrs
import numpy as np

from scndsl.arrays.axes import Axis, Bools, Ints
from scndsl.diagnostics import Span
from scndsl.ir.layout import Layout


@attrs.frozen(kw_only=True, eq=False)
class Family:
    """A run of consecutive columns or rows: some cells of one array.

    The built-in column families are `open`, `lane_open`, `flow`, `made`, `shortage`, `stock`, `disposed` and
    `prestock`. A `var` or a `constraint` has its own name. Other families are the compiler's, and may change.
    No two column families have the same name, and no two row families.
    """

    name: str
    layout: Layout
    cells: Ints  # ascending, numbered in C order
    spans: tuple[Span, ...]  # the statements that made it
    span_starts: Sequence[int] = (0,)  # each statement's first position on the member axis

    def __len__(self) -> int:
        return len(self.cells)

    def position(self, entry: int) -> tuple[int, ...]:
        return tuple(int(n) for n in np.unravel_index(int(self.cells[entry]), self.layout.shape))

    def labels(self, entry: int) -> tuple[str, ...]:
        return self.layout.labels(self.position(entry))

    def span(self, entry: int) -> Span | None:
        if not self.spans:
            return None
        member = self.position(entry)[Axis.MEMBER]
        return self.spans[int(np.searchsorted(self.span_starts[: len(self.spans)], member, "right")) - 1]


def keeping(families: Sequence[Family], kept: Bools) -> tuple[Family, ...]:
    """The families once only the columns or rows marked in `kept` are left."""
    ends = np.cumsum([len(family) for family in families], dtype=int)
    parts = (kept[end - len(family) : end] for family, end in zip(families, ends, strict=True))
    return tuple(
        family if part.all() else attrs.evolve(family, cells=family.cells[part])
        for family, part in zip(families, parts, strict=True)
        if part.any()
    )
