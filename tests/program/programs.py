"""Programs built by hand."""

import numpy as np
from scipy import sparse

from scndsl.arrays.axes import Axis, along, positions
from scndsl.diagnostics import Span
from scndsl.ir.layout import Key, Layout
from scndsl.program.families import Family
from scndsl.program.nonlinear import Cones, Graph
from scndsl.program.program import Goal, Program

INF = np.inf
SPAN = Span("/home/planner/study/depots.scn", 7, 1)


def floats(values):
    return np.array(values, float)


def program(columns, rows=(), *, maximize=False, constant=0.0, goal="cost", **more):
    """Columns are (cost, lower, upper, is_integer), and rows are (lower, coefficients, upper)."""
    costs, lower, upper, is_integer = floats(columns).reshape(-1, 4).T
    return Program(
        lower=lower,
        upper=upper,
        is_integer=is_integer.astype(bool),
        matrix=sparse.csr_array(floats([row[1] for row in rows]).reshape(len(rows), len(columns))),
        row_lower=floats([row[0] for row in rows]),
        row_upper=floats([row[2] for row in rows]),
        goals=(Goal(name=goal, maximize=maximize, coefficients=costs, constant=constant),),
        **more,
    )


def family(name, *label_columns, periods=(), spans=(SPAN,), span_starts=(0,)):
    """A member for each position in the columns of labels, in each period."""
    count = len(label_columns[0]) if label_columns else 1
    keys = [Key("id", labels, along(Axis.MEMBER, np.arange(count))) for labels in label_columns]
    if periods:
        keys.append(Key("period", periods, positions(Axis.PERIOD, len(periods)), Axis.PERIOD))
    layout = Layout((count, 1, 1, len(periods) or 1, 1), tuple(keys))
    return Family(
        name=name, layout=layout, cells=np.arange(np.prod(layout.shape)), spans=spans, span_starts=span_starts
    )


def cone(head, partner, entries):
    """Each entry is its coefficients and then its constant."""
    entries = floats(entries)
    return Cones(
        heads=np.array([head]),
        partners=np.array([partner]),
        starts=np.array([0, len(entries)]),
        matrix=sparse.csr_array(entries[:, :-1]),
        constants=entries[:, -1],
        span=SPAN,
    )


def graph(nodes, links):
    """Nodes are (operator, left, right), each operand its coefficients and then its constant.

    Links are (column, sense, node).
    """
    operands = floats([operand for node in nodes for operand in node[1:]])
    columns, senses, linked = np.array(links).T
    return Graph(
        operators=np.array([node[0] for node in nodes]),
        operands=sparse.csr_array(operands[:, :-1]),
        constants=operands[:, -1],
        lower=np.full(len(nodes), -INF),
        upper=np.full(len(nodes), INF),
        columns=columns,
        nodes=linked,
        senses=senses,
        span=SPAN,
    )
