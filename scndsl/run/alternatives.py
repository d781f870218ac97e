"""The best designs that differ in which sites open. A site counts as open if it is in any period, in any build.

sum_o open[i,o,t]  <=  ever[i]  <=  sum_o,t open[i,o,t]
sum_{i in D} (1 - ever[i])  +  sum_{i not in D} ever[i]  >=  1        for each design D found so far
"""

from typing import Any

import attrs
import numpy as np
from scipy import sparse

from scndsl.arrays.axes import Bools, Floats, Ints
from scndsl.diagnostics import Diagnostic, fault
from scndsl.ir.vocabulary import OpeningStatus
from scndsl.plugin.session import Outcome, Request, Rows, Status
from scndsl.program.nonlinear import Graph
from scndsl.program.program import DESIGN, Program
from scndsl.run.job import Audited, Found, Job
from scndsl.run.stages import by_priority

_TIME_SHARE = 0.5  # of the time left, for any design but the last


def best_designs(job: Job) -> Found:
    """In the order found. The k-th bound is one on the k-th best design that there is."""
    wanted = job.options.alternatives
    session = _Excluding(job)
    answers: list[Audited] = []
    bounds: list[float | None] = []
    is_proven = True
    while len(answers) < wanted and not (answers and job.should_stop()):
        with job.clock.holding_back(job.clock.seconds_left * (1 - _TIME_SHARE) * (0 < len(answers) < wanted - 1)):
            optimum = by_priority(job, session)
        if optimum.best is None:
            if not answers:
                return Found(optimum.status)
            break
        answers.append(optimum.best)
        bounds.append(optimum.bound)
        is_proven &= optimum.status is Status.OPTIMAL
        session.exclude(_ever_open(optimum.best))
    is_every_design = optimum.status is Status.INFEASIBLE
    if len(answers) < wanted and not is_every_design:
        is_proven = False
        job.warnings.append(Diagnostic(f"The search stopped after {len(answers)} of the {wanted} designs."))
    return Found(Status.OPTIMAL if is_proven else Status.FEASIBLE, answers, bounds, is_every_design=is_every_design)


def sites_in_all(job: Job, found: Found) -> dict[str, Any]:
    """What the JSON says of alternatives. It lists only sites that need not have been open."""
    sites = job.model.sites
    choices = _choices(job.compiled.program)
    counts = np.sum([_ever_open(each)[choices] for each in found.answers], axis=0)

    def listed(marked: Bools) -> list[dict[str, str]]:
        return [{"echelon": sites.groups[sites.group_of[n]].name, "id": sites.ids[n]} for n in choices[marked]]

    return {
        "asked": job.options.alternatives,
        "no_more": found.is_every_design,
        "in_all": listed(counts == len(found.answers)),
        "in_none": listed(counts == 0),
    }


def _ever_open(found: Audited) -> Bools:
    is_open: Bools = np.asarray(found.answer.site_open.any(axis=(1, 2, 3, 4)))
    return is_open


def _choices(program: Program) -> Ints:
    """The sites that may or may not ever open."""
    if (openings := program.openings) is None:
        return np.zeros(0, np.intp)
    has_column = openings.site_columns >= 0
    is_given = (openings.site_fixed & ~has_column).any(axis=(1, 2)) | (openings.site_status == OpeningStatus.OPEN)
    return np.flatnonzero(has_column.any(axis=(1, 2)) & ~is_given)


class _Excluding:
    """A session that finds no design twice. Its own Program has a column `ever` for each site, after the others."""

    def __init__(self, job: Job) -> None:
        program = job.compiled.program
        self._sites = _choices(program)
        if program.openings is None or not len(self._sites):
            hint = "Give some sites a fixed_cost or a status."
            raise fault(
                "No site is a choice here, so there are no alternatives.", job.options.spans["alternatives"], hint
            )
        self._program = _widened(program, len(self._sites))
        self._session = job.open_session(self._program)
        self._rows = _ever_rows(program.openings.site_columns[self._sites], program.column_count)

    def exclude(self, is_open: Bools) -> None:
        entries = np.zeros((1, self._program.column_count))
        entries[0, -len(self._sites) :] = np.where(is_open[self._sites], -1.0, 1.0)
        self._rows = Rows(
            sparse.csr_array(sparse.vstack([self._rows.matrix, sparse.csr_array(entries)])),
            np.append(self._rows.lower, 1 - is_open[self._sites].sum()),
            np.append(self._rows.upper, np.inf),
        )

    def solve(self, request: Request) -> Outcome:
        count, (lower, upper) = len(self._sites), request.column_bounds
        outcome = self._session.solve(
            attrs.evolve(
                request,
                program=self._program,
                column_bounds=(_padded(lower, count, 0), _padded(upper, count, 1)),
                start=None if request.start is None else _padded(request.start, count, np.nan),
                added_rows=self._rows,
            )
        )
        return outcome if outcome.values is None else attrs.evolve(outcome, values=outcome.values[:-count])


def _ever_rows(columns: Ints, first: int) -> Rows:
    """`columns` is by site, option and period. `first` is the first `ever` column."""
    count, _, periods = columns.shape
    site, _, period = cells = np.nonzero(columns >= 0)
    shape = (count * periods, first)
    in_period = sparse.csr_array((np.ones(len(site)), (site * periods + period, columns[cells])), shape=shape)
    each_period = sparse.csr_array(sparse.kron(sparse.eye_array(count), np.ones((periods, 1))))
    blocks: list[list[Any]] = [[in_period, -each_period], [-(each_period.T @ in_period), sparse.eye_array(count)]]
    matrix = sparse.csr_array(sparse.block_array(blocks, format="csr"))
    return Rows(matrix, np.full(matrix.shape[0], -np.inf), np.zeros(matrix.shape[0]))


def _widened(program: Program, count: int) -> Program:
    def wider(matrix: sparse.csr_array) -> sparse.csr_array:
        shape = (matrix.shape[0], program.column_count + count)
        return sparse.csr_array((matrix.data, matrix.indices, matrix.indptr), shape=shape)

    return attrs.evolve(
        program,
        lower=_padded(program.lower, count, 0),
        upper=_padded(program.upper, count, 1),
        is_integer=np.pad(program.is_integer, (0, count)),
        matrix=wider(program.matrix),
        goals=tuple(attrs.evolve(each, coefficients=_padded(each.coefficients, count, 0)) for each in program.goals),
        cones=program.cones and attrs.evolve(program.cones, matrix=wider(program.cones.matrix)),
        graph=program.graph and _with_nodes_moved(program.graph, program.column_count, count),
        column_scenarios=np.pad(program.column_scenarios, (0, count), constant_values=DESIGN),
        openings=None,
    )


def _with_nodes_moved(graph: Graph, first: int, count: int) -> Graph:
    """Nodes are numbered after the columns, so they make way for `count` new ones from `first` on."""
    operands = graph.operands
    indices = operands.indices + count * (operands.indices >= first)
    shape = (operands.shape[0], operands.shape[1] + count)
    return attrs.evolve(graph, operands=sparse.csr_array((operands.data, indices, operands.indptr), shape=shape))


def _padded(values: Floats, count: int, value: float) -> Floats:
    return np.pad(values, (0, count), constant_values=value)
