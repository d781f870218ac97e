"""A Program as a design and scenarios that share nothing else, or the reason why it is not one."""

import re
from collections.abc import Sequence

import attrs
import numpy as np
from scipy import sparse

from scndsl.plugin import DESIGN, LINKING, Family, Model, Program, RefusalError, Span
from scndsl_common.problem import Floats, Ints, scaled_rows
from scndsl_decompose.lp import Bools, Lp, stacked

_CVAR = re.compile(r"cvar(_\d+)?")  # the compiler's families, one for each use


@attrs.frozen(kw_only=True, eq=False)
class Split:
    """An Lp with the Program's optimum. Its first columns are the Program's, and the rest are overruns."""

    program: Program
    lp: Lp
    overruns: Ints  # for each added column, the ceiling that it goes over
    sums: "_Sums"

    def sample(self, count: int, random: np.random.Generator, slopes: Floats | None = None) -> Lp:
        """The design with at most so many scenarios, drawn by their probability and weighted to stand for all.

        `slopes` has each scenario's at some design. The design's costs then make up for what the sample gets wrong
        there, such as how often a site fails.
        """
        lp, chances = self.lp, self.program.probabilities
        order = random.permutation(len(chances))
        marks = (np.arange(count) + random.uniform()) / count * chances.sum()
        drawn = order[np.searchsorted(np.cumsum(chances[order]), marks).clip(max=len(order) - 1)]
        shares = np.bincount(drawn, minlength=len(chances)) / count
        weights = np.append(np.divide(shares, chances, out=np.zeros(len(chances)), where=chances > 0), 1.0)
        is_drawn = weights > 0  # the last stands for DESIGN
        part = lp.part(np.flatnonzero(is_drawn[lp.column_scenarios]), np.flatnonzero(is_drawn[lp.row_scenarios]))
        costs = part.costs * weights[part.column_scenarios]
        if slopes is not None:
            costs[part.design] += (1 - weights[:-1]) @ slopes
        return attrs.evolve(part, costs=costs)

    @property
    def is_ceiling(self) -> Bools:
        """For each design column."""
        return np.isin(self.lp.design, self.overruns)

    def point(self, values: Floats) -> Floats:
        """A point of the Lp as one of the Program, which costs no more."""
        width = self.program.column_count
        point, raised = values[:width].copy(), np.zeros(width)
        np.maximum.at(raised, self.overruns, values[width:])
        point += raised
        rows, columns = self.sums.rows, self.sums.columns
        point[columns] += (self.sums.limits - self.program.matrix[rows] @ point) / self.sums.entries
        return point.clip(self.program.lower, self.program.upper)


@attrs.frozen(eq=False)
class _Sums:
    """Rows across scenarios that only give a term of the objective its value, as cvar's does, and those terms."""

    rows: Ints
    columns: Ints
    entries: Floats
    limits: Floats


def check(model: Model, program: Program) -> None:
    """Refuse what cannot be split, at the line that is the cause."""
    if model.scenarios.owner is not None:
        reason = "in a scenario tree, scenarios share the decisions that come before they branch"
        raise _refusal(reason, model.scenarios.span)
    if len(whole := np.flatnonzero(program.is_integer & (program.column_scenarios != DESIGN))):
        name, span = _source(program.column_families, whole[0])
        raise _refusal(f"{name} needs whole numbers that are chosen in each scenario", span)
    if len(rows := np.setdiff1d(np.flatnonzero(program.row_scenarios == LINKING), _sums(program).rows)):
        name, span = _source(program.row_families, rows[0])
        raise _refusal(f"{name} ties scenarios together", span)


def _refusal(reason: str, span: Span | None) -> RefusalError:
    way_out = "Leave out --backend, and the whole model goes to a MIP solver."
    return RefusalError(f"decompose cannot split this model: {reason}. {way_out}", span)


def split(program: Program) -> Split:
    """The Program must have passed `check`."""
    goal, sums = program.goals[0], _sums(program)
    lp = Lp(
        costs=goal.sign * goal.coefficients,
        constant=goal.sign * goal.constant,
        lower=program.lower,
        upper=program.upper,
        matrix=program.matrix,
        row_lower=program.row_lower,
        row_upper=program.row_upper,
        column_scenarios=program.column_scenarios,
        row_scenarios=program.row_scenarios,
    )
    lp, overruns = _with_overruns(_without_sums(lp, sums) if len(sums.rows) else lp, program.is_integer)
    # Rows are judged here by an absolute tolerance too, which would swamp one in tiny units.
    matrix, scales = scaled_rows(lp.matrix)
    lp = attrs.evolve(lp, matrix=matrix, row_lower=lp.row_lower * scales, row_upper=lp.row_upper * scales)
    return Split(program=program, lp=lp, overruns=overruns, sums=sums)


def _ceilings(lp: Lp, is_integer: Bools) -> Ints:
    """The design columns that cost money and only ever loosen scenarios' rows, as `worst` and cvar's threshold do."""
    columns = lp.design[~is_integer[lp.design] & (lp.costs[lp.design] > 0)]
    if not len(columns):
        return columns
    entries = lp.matrix[:, columns].tocoo()
    rows = entries.row
    loosens = np.isinf(np.where(entries.data > 0, lp.row_upper[rows], lp.row_lower[rows]))
    harms = np.bincount(entries.col, ~loosens | (lp.row_scenarios[rows] == DESIGN), len(columns))
    is_ceiling: Bools = (harms == 0) & (np.bincount(entries.col, minlength=len(columns)) > 0)
    return columns[is_ceiling]


def _sums(program: Program) -> _Sums:
    rows = np.flatnonzero(program.row_scenarios == LINKING)
    entries = program.matrix[rows].tocoo()
    columns, goal = entries.col.astype(np.intp), program.goals[0]
    is_floor = np.isinf(program.row_upper[rows])[entries.row] & (entries.data > 0)
    is_term = is_floor & (goal.sign * goal.coefficients[columns] > 0) & (program.column_scenarios[columns] == DESIGN)
    if is_term.any():
        is_term &= np.bincount(program.matrix.indices, minlength=program.column_count)[columns] == 1
        # A user's own variable may have bounds that bind, and those would be lost with the row.
        is_term &= _is_cvar(program.column_families)[columns] & _is_cvar(program.row_families)[rows[entries.row]]
    rows = rows[entries.row[is_term]]
    return _Sums(rows, columns[is_term], entries.data[is_term], program.row_lower[rows])


def _is_cvar(families: Sequence[Family]) -> Bools:
    """For each column or row."""
    return np.repeat([bool(_CVAR.fullmatch(each.name)) for each in families], [len(each) for each in families])


def _without_sums(lp: Lp, sums: _Sums) -> Lp:
    """Each term's cost is passed to the columns that it adds up."""
    rates = lp.costs[sums.columns] / sums.entries
    lower, upper = lp.lower.copy(), lp.upper.copy()
    lower[sums.columns] = upper[sums.columns] = 0.0
    costs = lp.costs - lp.matrix[sums.rows].T @ rates
    lp = attrs.evolve(lp, costs=costs, constant=lp.constant + float(rates @ sums.limits), lower=lower, upper=upper)
    return lp.part(np.arange(len(costs)), np.flatnonzero(lp.row_scenarios != LINKING))


def _with_overruns(lp: Lp, is_integer: Bools) -> tuple[Lp, Ints]:
    """Let each scenario go over a ceiling, at the ceiling's own price.

    That changes no optimum, since raising the ceiling by the largest overrun costs no more than all of them. But no
    value of a ceiling then makes a scenario infeasible, and its duals say how far the ceiling should move.
    """
    columns = _ceilings(lp, is_integer)
    if not len(columns):
        return lp, columns
    entries = lp.matrix[:, columns].tocoo()
    pairs, added = np.unique(np.stack([entries.col, lp.row_scenarios[entries.row]]), axis=1, return_inverse=True)
    owners, scenarios, count = columns[pairs[0]], pairs[1], pairs.shape[1]
    uses = sparse.csr_array((entries.data, (entries.row, added.reshape(-1))), shape=(len(lp.row_lower), count))
    owned = sparse.csr_array((np.ones(count), (np.arange(count), owners)), shape=(count, len(lp.costs)))
    grown = Lp(
        costs=np.append(lp.costs, lp.costs[owners]),
        constant=lp.constant,
        lower=np.append(lp.lower, np.zeros(count)),
        upper=np.append(lp.upper, (lp.upper - lp.lower)[owners]),
        matrix=stacked([lp.matrix, uses], [owned, sparse.eye_array(count, format="csr")]),
        row_lower=np.append(lp.row_lower, np.full(count, -np.inf)),
        row_upper=np.append(lp.row_upper, lp.upper[owners]),
        column_scenarios=np.append(lp.column_scenarios, scenarios),
        row_scenarios=np.append(lp.row_scenarios, scenarios),
    )
    return grown, owners


def _source(families: Sequence[Family], number: int) -> tuple[str, Span | None]:
    """The name and the line of a column or a row."""
    for family in families:
        if number < len(family):
            return family.name, family.span(number)
        number -= len(family)
    return "a term", None
