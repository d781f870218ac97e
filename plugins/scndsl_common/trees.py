"""A Graph as expression trees, for any solver that builds them from Python's operators."""

from collections.abc import Iterator, Sequence
from functools import cache
from typing import Any, Protocol

import numpy as np

from scndsl.plugin import Graph, Operator

# A solver sees convexity only in a whole tree, so a node is written out wherever it is read. But trees are walked by
# recursion, and nodes that are read twice can double the size at each level.
DEEPEST = 30
LARGEST_REPEATED = 50


class Trees(Protocol):
    """A solver's expressions. A constant is a float."""

    def affine(self, weights: Sequence[float], parts: Sequence[Any], constant: float) -> Any: ...

    def apply(self, operator: Operator, left: Any, right: Any) -> Any: ...

    def column(self, tree: Any, lower: float, upper: float) -> Any:
        """A new column that equals the tree."""

    def link(self, column: Any, tree: Any, sense: int) -> None: ...


def add_graph(graph: Graph, columns: Sequence[Any], trees: Trees) -> Iterator[None]:
    """Add each link, yielding wherever the work may be broken off."""
    width, operands = len(columns), graph.operands
    starts, indices, weights = operands.indptr.tolist(), operands.indices.tolist(), operands.data.tolist()
    readers = np.bincount(np.append(operands.indices, width + graph.nodes), minlength=width + len(graph))[width:]
    parts, depths, sizes = list(columns), [0] * width, [1] * width
    at_origin = cache(lambda: graph.evaluate(np.zeros((1, width)))[0])  # a constant node has that value anywhere

    def operand(row: int) -> Any:
        entries = range(starts[row], starts[row + 1])
        varying = [entry for entry in entries if not isinstance(parts[indices[entry]], float)]
        fixed = (
            weights[entry] * parts[indices[entry]] for entry in entries if isinstance(parts[indices[entry]], float)
        )
        constant = float(graph.constants[row] + sum(fixed))
        if not varying:
            return constant
        return trees.affine([weights[entry] for entry in varying], [parts[indices[e]] for e in varying], constant)

    for node, operator in enumerate(map(Operator, graph.operators.tolist())):
        left, right = operand(2 * node), operand(2 * node + 1)
        reads = indices[starts[2 * node] : starts[2 * node + 2]]
        depth, size = 1 + max((depths[read] for read in reads), default=0), 1 + sum(sizes[read] for read in reads)
        if isinstance(left, float) and (isinstance(right, float) or operator >= Operator.EXP):
            tree = float(at_origin()[node])
        else:
            tree = trees.apply(operator, left, right)
            if depth >= DEEPEST or (depth > 1 and readers[node] > 1 and size > LARGEST_REPEATED):
                tree, depth, size = trees.column(tree, float(graph.lower[node]), float(graph.upper[node])), 0, 1
        parts.append(tree)
        depths.append(depth)
        sizes.append(size)
        yield
    for column, node, sense in zip(graph.columns.tolist(), graph.nodes.tolist(), graph.senses.tolist(), strict=True):
        trees.link(columns[column], parts[width + node], sense)
        yield
