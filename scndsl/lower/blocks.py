"""A block of terms: values of one function of decisions, each with a column."""

from typing import Literal, TypeAlias

import attrs
import numpy as np

from scndsl.arrays.axes import Axis, Bools, Floats, Ints, along, renumbered
from scndsl.arrays.linear import Linear
from scndsl.diagnostics import Span

# `switch` is a binary times anything. `norm` is the root of its operands' summed squares, and `ratio` the summed
# squares of all its operands but the first, over the first.
Kind: TypeAlias = Literal[
    "switch", "product", "quotient", "power", "exp", "log", "max", "worst", "cvar", "norm", "ratio"
]


@attrs.frozen(eq=False)
class Block:
    """Terms of one kind. Term n has the column `columns[n]`, and the operands e with `owners[e] == n`, in order."""

    kind: Kind
    columns: Ints
    operands: Linear  # merged, along the member axis
    owners: Ints  # ascending
    span: Span
    weights: Floats | None = None  # for cvar: each operand's probability, over that of the tail

    def __len__(self) -> int:
        return len(self.columns)

    @property
    def is_first(self) -> Bools:
        """For each operand: whether it is its term's first."""
        return np.diff(self.owners, prepend=-1) > 0

    def chosen(self, mask: Bools) -> "Block":
        kept = mask[self.owners]
        return attrs.evolve(
            self,
            columns=self.columns[mask],
            operands=self.operands.chosen(along(Axis.MEMBER, kept)),
            owners=renumbered(mask)[self.owners[kept]],
            weights=None if self.weights is None else self.weights[kept],
        )

    def operand(self, position: int) -> Linear:
        return self.operands.take_cells(np.flatnonzero(self.is_first) + position)

    @property
    def values(self) -> Linear:
        return Linear.of_columns(along(Axis.MEMBER, self.columns))
