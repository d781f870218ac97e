"""The Program: one compiled form for every back-end."""

from __future__ import annotations

from functools import cached_property

import attrs
import numpy as np
from scipy import sparse

from scndsl.arrays.axes import Axis, Bools, Floats, Ints
from scndsl.program.families import Family, keeping
from scndsl.program.nonlinear import Cones, Graph

DESIGN = -1  # in place of a scenario: decided before any is known
LINKING = -2  # a row that holds columns of several scenarios


@attrs.frozen(kw_only=True, eq=False)
class Goal:
    """An objective: `coefficients @ x + constant`. A nonlinear one reads columns that cones or the graph define."""

    name: str
    maximize: bool
    coefficients: Floats
    constant: float

    @property
    def sign(self) -> float:
        """What turns it into something to minimise."""
        return -1.0 if self.maximize else 1.0


@attrs.frozen(kw_only=True, eq=False)
class Openings:
    """How the design appears among the columns. Sites and lanes are numbered as in the Model."""

    site_columns: Ints  # (site, option, period): the binary column, or -1 where there is no choice
    site_fixed: Bools  # the same shape: whether it is open, where there is no column
    site_status: Ints  # an OpeningStatus for each site
    lane_columns: Ints  # (lane, period); a lane whose status is "open" has none, and follows its ends
    lane_fixed: Bools
    lane_status: Ints
    tails: Ints
    heads: Ints
    flow_lanes: Ints  # for each column: the lane whose flow it is, or -1. That lane and its ends gate it
    flow_periods: Ints  # and the period in which it leaves


@attrs.frozen(kw_only=True, eq=False, slots=False)
class Program:
    """Columns x with `lower <= x <= upper` and `row_lower <= matrix @ x <= row_upper`, any cones and graph, and goals.

    It may have no columns or no rows. A row with no entries is kept only if it cannot hold.
    """

    title: str = ""
    lower: Floats
    upper: Floats
    is_integer: Bools
    matrix: sparse.csr_array  # sorted, with no repeats and no zeros
    row_lower: Floats
    row_upper: Floats
    goals: tuple[Goal, ...]
    cones: Cones | None = None
    graph: Graph | None = None
    column_families: tuple[Family, ...] = ()
    row_families: tuple[Family, ...] = ()
    probabilities: Floats = attrs.field(factory=lambda: np.ones(1))
    # For each column: DESIGN, or its scenario. A tree node's columns have the first scenario that passes through it.
    column_scenarios: Ints = attrs.field(
        default=attrs.Factory(lambda self: np.full(len(self.lower), DESIGN), takes_self=True)
    )
    openings: Openings | None = None

    @property
    def column_count(self) -> int:
        return len(self.lower)

    @property
    def row_count(self) -> int:
        return len(self.row_lower)

    @property
    def size(self) -> dict[str, int]:
        others = (len(self.cones) if self.cones else 0) + (len(self.graph.columns) if self.graph else 0)
        return {
            "variables": self.column_count,
            "integers": int(self.is_integer.sum()),
            "constraints": self.row_count + others,
            "nonzeros": int(self.matrix.nnz),
        }

    @cached_property
    def row_scenarios(self) -> Ints:
        """For each row: DESIGN if all its columns are, else their one scenario, else LINKING."""
        scenarios = self.column_scenarios[self.matrix.indices]
        rows = np.repeat(np.arange(self.row_count), np.diff(self.matrix.indptr))
        last = np.full(self.row_count, DESIGN)
        np.maximum.at(last, rows, scenarios)
        last[rows[(scenarios != DESIGN) & (scenarios != last[rows])]] = LINKING
        return last

    def family_columns(self, name: str) -> Ints:
        """The column in each cell of a family's layout, or -1 where the cell has none of its own."""
        start = 0
        for family in self.column_families:
            if family.name == name:
                columns = np.full(family.layout.shape, -1)
                columns.reshape(-1)[family.cells] = start + np.arange(len(family))
                return columns
            start += len(family)
        return np.full((1,) * len(Axis), -1)

    def with_fixed(self, columns: Ints, values: Floats) -> Program:
        """The same Program with some columns held at values. They keep their numbers."""
        lower, upper = self.lower.copy(), self.upper.copy()
        lower[columns] = upper[columns] = values
        return attrs.evolve(self, lower=lower, upper=upper)

    def sliced(self, columns: Bools, rows: Bools) -> Program:
        """Only the marked columns and rows of a linear Program. The other columns count as 0."""
        if self.cones or self.graph:
            raise ValueError("Only a linear Program can be sliced.")
        return Program(
            title=self.title,
            lower=self.lower[columns],
            upper=self.upper[columns],
            is_integer=self.is_integer[columns],
            matrix=self.matrix[np.flatnonzero(rows)][:, np.flatnonzero(columns)],
            row_lower=self.row_lower[rows],
            row_upper=self.row_upper[rows],
            goals=tuple(attrs.evolve(goal, coefficients=goal.coefficients[columns]) for goal in self.goals),
            column_families=keeping(self.column_families, columns),
            row_families=keeping(self.row_families, rows),
            probabilities=self.probabilities,
            column_scenarios=self.column_scenarios[columns],
        )

    def goal_values(self, points: Floats) -> Floats:
        """Each goal at each point: (points, columns) gives (points, goals)."""
        return np.stack([points @ goal.coefficients + goal.constant for goal in self.goals], axis=1)

    def violations(self, points: Floats) -> Floats:
        """For each point, the most by which it breaks a bound, a whole number, a row, a cone or a link."""
        activity = (self.matrix @ points.T).T
        whole = points[:, self.is_integer]
        excesses = [self.lower - points, points - self.upper, np.abs(whole - whole.round())]
        excesses += [self.row_lower - activity, activity - self.row_upper]
        if cones := self.cones:
            squares = np.cumsum((cones.matrix @ points.T + cones.constants[:, None]).T ** 2, axis=1)
            norms = np.diff(np.pad(squares, [(0, 0), (1, 0)])[:, cones.starts], axis=1)
            room = np.maximum(points[:, cones.heads] * points[:, cones.partners], 0)
            excesses.append(np.sqrt(np.maximum(norms, 0)) - np.sqrt(room))
        if graph := self.graph:
            short = graph.evaluate(points)[:, graph.nodes] - points[:, graph.columns]
            excesses.append(np.where(graph.senses == 0, np.abs(short), short * np.where(graph.senses < 0, -1, 1)))
        worst: Floats = np.nan_to_num(np.hstack(excesses), nan=np.inf, posinf=np.inf).max(axis=1, initial=0.0)
        return worst
