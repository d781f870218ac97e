"""The designs that the design's own rows allow: what one choice implies for others, and the nearest whole design."""

from functools import cached_property

import attrs
import numpy as np
from scipy import sparse

from scndsl.plugin import DESIGN, Rows, Solvers
from scndsl_common.problem import FEASIBILITY, Floats, Ints
from scndsl_decompose.lp import Bools, Box, holds, implied_bounds, stacked
from scndsl_decompose.split import Split

SITES, LANES, OTHERS = range(3)
_MOST_IMPLICATIONS = 20_000_000
_LEAST_EFFORT, _ENTRY_EFFORT = 2e-3, 5e-8
_MOST_PASSES = 8
_NEAR_ENOUGH = 0.05  # the gap to which the nearest design is found


class Designs:
    """A design is a value for each design column. A member is the columns of one site or lane, or any other alone."""

    def __init__(self, split: Split, solvers: Solvers) -> None:
        program, whole = split.program, split.lp
        self.lp = whole.part(whole.design, np.flatnonzero(whole.row_scenarios == DESIGN))
        self.box: Box = (self.lp.lower, self.lp.upper)
        self.is_integer: Bools = program.is_integer[whole.design]
        self.is_binary: Bools = self.is_integer & (self.lp.lower == 0) & (self.lp.upper == 1)
        self.is_continuous: Bools = ~self.is_integer & (self.lp.lower < self.lp.upper)
        self._solvers = solvers
        self.cuts = Rows(self.lp.matrix[:0], np.zeros(0), np.zeros(0))  # what scenarios have ruled out
        self.kinds = np.full(len(whole.design), OTHERS)
        members = np.arange(len(whole.design))
        self.ends = np.full((2, len(members)), -1)  # the sites that each column's member is or joins
        if openings := program.openings:
            sites = np.arange(len(openings.site_columns))
            for kind, columns, ends in (
                (SITES, openings.site_columns, (sites, sites)),
                (LANES, openings.lane_columns, (openings.tails, openings.heads)),
            ):
                owners = np.nonzero(columns >= 0)[0]
                places = np.searchsorted(whole.design, columns[columns >= 0])
                self.kinds[places], members[places] = kind, places[np.searchsorted(owners, owners)]
                self.ends[:, places] = np.stack(ends)[:, owners]
        self.members: Ints = np.unique(members, return_inverse=True)[1]
        self.member_count = int(self.members.max(initial=-1)) + 1

    def peaks(self, values: Floats) -> Floats:
        """For each member, the largest of its columns' values."""
        peaks = np.full(self.member_count, -np.inf)
        np.maximum.at(peaks, self.members, values)
        return peaks

    @cached_property
    def opens(self) -> sparse.csr_array:
        """Row k marks the binaries that must be 1 if k is: itself, its later periods and, for a lane, its ends."""
        lp, count = self.lp, len(self.members)
        pairs = np.flatnonzero(np.diff(lp.matrix.indptr) == 2)
        slots = lp.matrix.indptr[pairs] + np.arange(2)[:, None]
        columns, entries = lp.matrix.indices[slots], lp.matrix.data[slots]
        closure = sparse.eye_array(count, dtype=bool, format="csr")
        for one, other in ((0, 1), (1, 0)):
            needs = self.is_binary[columns].all(axis=0) & ~holds(entries[one], lp.row_lower[pairs], lp.row_upper[pairs])
            marks = np.ones(needs.sum(), bool), (columns[one, needs], columns[other, needs])
            closure = closure + sparse.csr_array(marks, shape=(count, count))
        while closure.nnz < _MOST_IMPLICATIONS and (wider := closure @ closure).nnz > closure.nnz:
            closure = wider
        return sparse.csr_array(closure.astype(np.float64))

    @property
    def effort(self) -> float:
        """Of following a design's implications and checking its rows."""
        return _LEAST_EFFORT + _ENTRY_EFFORT * self.opens.nnz

    def tightened(self, lower: Floats, upper: Floats) -> Box | None:
        """These bounds with all that they imply for the whole numbers. None if no design is within them."""
        binary, whole = self.is_binary, self.is_integer
        for _ in range(_MOST_PASSES):
            lower = np.where(binary & (self.opens.T @ (binary & (lower > 0)) > 0), 1.0, lower)
            upper = np.where(binary & (self.opens @ (binary & (upper < 1)) > 0), 0.0, upper)
            least, most = implied_bounds(self.lp, lower, upper)
            least = np.where(whole, np.ceil(least - FEASIBILITY), lower)
            most = np.where(whole, np.floor(most + FEASIBILITY), upper)
            if (least > most).any():
                return None
            if (least == lower).all() and (most == upper).all():
                break
            lower, upper = least, most
        return lower, upper

    def cut_off(self, level: float, slopes: Floats) -> None:
        """A scenario has shown that each design must have `level + slopes @ design <= 0`."""
        size = np.abs(slopes).max(initial=0.0) or 1.0
        matrix = stacked([self.cuts.matrix], [sparse.csr_array(slopes[None] / size)])
        self.cuts = Rows(matrix, np.append(self.cuts.lower, -np.inf), np.append(self.cuts.upper, -level / size))

    def broken(self, design: Floats) -> sparse.csr_array:
        """The rows and cuts that a design breaks, each signed so that it is too low.

        One with a continuous column is not judged, as pricing chooses those again.
        """
        found = []
        for rows in (Rows(self.lp.matrix, self.lp.row_lower, self.lp.row_upper), self.cuts):
            activity = rows.matrix @ design
            broken = np.flatnonzero(~holds(activity, rows.lower, rows.upper))
            broken = broken[abs(rows.matrix[broken]) @ self.is_continuous == 0]
            found.append(rows.matrix[broken] * np.where(activity < rows.lower, 1.0, -1.0)[broken, None])
        return sparse.csr_array(sparse.vstack(found))

    def allows(self, design: Floats) -> bool:
        return not self.broken(design).shape[0]

    def nearest(self, wanted: Floats) -> Floats | None:
        """A whole design near this one that breaks no row and no cut. A dear column is the last to be changed."""
        costs = np.abs(self.lp.costs)
        costs += 0.01 * (costs.mean() or 1.0)
        lower, upper = self.box
        # Opening more seldom does harm, and closing often does.
        leaning = np.where(self.is_binary, np.where(wanted < 0.5, 1 - 2 * wanted, 10 * (1 - 2 * wanted)), 0.0)
        distance = attrs.evolve(self.lp, costs=costs * leaning, constant=-(costs * leaning) @ (wanted >= 0.5))
        program = distance.program(self.is_integer)
        session, is_count = self._solvers.open_session(program), self.is_integer & ~self.is_binary
        rounded = np.ceil(wanted - FEASIBILITY).clip(lower, upper)
        boxes = [(np.where(is_count, rounded, lower), np.where(is_count, rounded, upper))] if is_count.any() else []
        for box in (*boxes, self.box):
            request = self._solvers.request(program, column_bounds=box, added_rows=self.cuts, gap=_NEAR_ENOUGH)
            if (values := session.solve(request).values) is not None:
                return np.where(self.is_integer, values.round(), values)
        return None
