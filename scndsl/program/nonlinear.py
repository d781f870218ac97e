"""What is not linear in a Program: cones and an expression graph. Both only define columns, so rows stay linear."""

from enum import IntEnum

import attrs
import numpy as np
from scipy import sparse

from scndsl.arrays.axes import Floats, Ints
from scndsl.diagnostics import Span


@attrs.frozen(kw_only=True, eq=False)
class Cones:
    """Second-order cones. Cone c has the entries `starts[c]` up to `starts[c + 1]`, and says

        sum over its entries e of (matrix[e] @ x + constants[e]) ^ 2  <=  x[heads[c]] * x[partners[c]]

    Both columns have lower bounds of at least 0. They are one column in a plain cone, and two in a rotated one.
    """

    heads: Ints
    partners: Ints
    starts: Ints
    matrix: sparse.csr_array
    constants: Floats
    span: Span  # the first place in the spec that needs a cone

    def __len__(self) -> int:
        return len(self.heads)


class Operator(IntEnum):
    PRODUCT = 0  # left * right
    QUOTIENT = 1  # left / right
    POWER = 2  # left ^ right, where right has a constant and no terms; 0.5 is the square root
    EXP = 3  # this and the rest read only left
    LOG = 4
    ABS = 5


@attrs.frozen(kw_only=True, eq=False)
class Graph:
    """Nonlinear terms. Node n applies `operators[n]` to two affine operands, which are

        left = operands[2n] @ v + constants[2n]        right = operands[2n + 1] @ v + constants[2n + 1]

    where v is the Program's columns followed by the nodes. A node reads only earlier nodes.

    Link k ties a column to a node: `x[columns[k]]` is at least node `nodes[k]` where `senses[k]` is 1, at most that
    where it is -1, and equal to it where it is 0.
    """

    operators: Ints
    operands: sparse.csr_array
    constants: Floats
    lower: Floats  # valid bounds on each node's value, for solvers that give it a column
    upper: Floats
    columns: Ints
    nodes: Ints
    senses: Ints
    span: Span  # the first place in the spec that is nonlinear

    def __len__(self) -> int:
        return len(self.operators)

    def evaluate(self, points: Floats) -> Floats:
        """Each node's value at each point, as (points, nodes). Outside a function's domain it is NaN or infinite."""
        width = points.shape[1]
        values = np.zeros((len(self), len(points)))
        from_columns = self.operands[:, :width] @ points.T + self.constants[:, None]
        from_nodes = self.operands[:, width:]
        reads = sparse.csr_array(abs(from_nodes[0::2]) + abs(from_nodes[1::2]))
        waiting = np.ones(len(self), bool)
        while waiting.any():
            ready = np.flatnonzero(waiting & (reads @ waiting == 0))
            left, right = (from_columns[rows] + from_nodes[rows] @ values for rows in (2 * ready, 2 * ready + 1))
            with np.errstate(all="ignore"):
                results = [left * right, left / right, left**right, np.exp(left), np.log(left), np.abs(left)]
            values[ready] = np.choose(self.operators[ready, None], results)
            waiting[ready] = False
        return values.T
