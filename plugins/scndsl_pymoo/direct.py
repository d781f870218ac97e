"""The direct encoding's decoder: no solver, but a move of the whole population to the nearest points that fit the rows.

The continuous genes x go to the nearest x within their bounds that has  rows @ x = s,  with s within the rows' bounds.
With z = (x, s) and B = (rows, -1), that is  z = clip(start + B' y)  for the y that makes  B z = 0.  Newton's method
finds y, for all genomes in one block-diagonal system.
"""

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from scndsl.plugin import Solvers
from scndsl_pymoo.decoded import Decoded
from scndsl_pymoo.genome import Genome
from scndsl_pymoo.points import FEASIBILITY, Bools, Floats, defined, infeasibility, reading, settled
from scndsl_pymoo.split import Split

_NEWTON_STEPS = 50
_HALVINGS = 16  # in the search for a step's length
_DAMPING = 1e-6  # keeps the system regular where all of a row's columns are at their bounds
_ROUNDING = 1e-12  # of the size of a row's terms
_GIVE = 10.0  # how much more easily an inequality's s moves than its x
_TERM_ROUNDS = 8  # a row with a nonlinear term takes the term's last value, which the move then changes
_TERM_MARGIN = 1e-2  # so the term is taken to be this much larger
_BLOCK_ENTRIES = 50_000  # in one system, so that a time limit loses little


class DirectDecoder:
    def __init__(self, solvers: Solvers, genome: Genome) -> None:
        program = genome.program
        self._solvers, self._genome, self._is_term = solvers, genome, defined(program)
        self._is_free: Bools = ~program.is_integer & ~self._is_term
        self._split = Split(program, ~self._is_free)
        rest = self._split.rest
        self._has_terms = reading(program.matrix, self._is_term).any()
        rows = rest.matrix[:, np.flatnonzero(self._is_free)]
        self._scales = 1 / np.sqrt((rows**2).sum(axis=1))
        give = -_GIVE * sparse.eye_array(rest.row_count)
        self._matrix = sparse.csr_array(sparse.hstack([sparse.diags_array(self._scales) @ rows, give]))

    def decode(self, genomes: Floats) -> list[Decoded | None]:
        """None for those that the run stopped before."""
        found: list[Decoded | None] = []
        for block in np.array_split(genomes, min(1 + len(genomes) * self._matrix.nnz // _BLOCK_ENTRIES, len(genomes))):
            found += [None] * len(block) if self._solvers.should_stop() else self._decoded(block.copy())
        return found

    def _decoded(self, genomes: Floats) -> list[Decoded]:
        genome, program = self._genome, self._genome.program
        points, misses = settled(program, genome.columns_of(genomes)), np.ones(len(genomes))
        for count in range(_TERM_ROUNDS if self._has_terms else 1):
            if len(waiting := np.flatnonzero(misses)):
                points[waiting] = settled(program, self._moved(points[waiting], _TERM_MARGIN * bool(count)))
                misses[waiting] = infeasibility(program, points[waiting])
        genomes[:, genome.plain] = points[:, genome.columns]
        return [
            Decoded(genes, miss, None if miss else point)
            for genes, miss, point in zip(genomes, misses, points, strict=True)
        ]

    def _moved(self, points: Floats, margin: float) -> Floats:
        program, rest, is_free = self._genome.program, self._split.rest, self._is_free
        terms = np.nan_to_num(points * (1 + margin * self._is_term)).clip(program.lower, program.upper)
        held = np.where(is_free, 0.0, terms)
        lower, upper = (each[:, is_free] for each in self._split.bounds(held)[:2])
        taken = (rest.matrix @ held.T).T
        floors, ceilings = ((each - taken) * self._scales / _GIVE for each in (rest.row_lower, rest.row_upper))
        start = points[:, is_free].clip(lower, upper)
        sides = ((self._matrix[:, : start.shape[1]] @ start.T).T / _GIVE).clip(floors, ceilings)
        found = self._projected(np.hstack([start, sides]), np.hstack([lower, floors]), np.hstack([upper, ceilings]))
        points = points.copy()
        points[:, is_free] = found[:, : start.shape[1]]
        return points

    def _projected(self, start: Floats, lower: Floats, upper: Floats) -> Floats:
        matrix, loose, waiting = self._matrix, start.copy(), np.arange(len(start))
        for _ in range(_NEWTON_STEPS):
            low, high = lower[waiting], upper[waiting]
            found = loose[waiting].clip(low, high)
            errors = (matrix @ found.T).T
            allowed = self._scales * FEASIBILITY / 10 + _ROUNDING * (abs(matrix) @ np.abs(found.T)).T
            is_off = (np.abs(errors) > allowed).any(axis=1)
            if not is_off.any() or self._solvers.should_stop():
                break
            waiting, low, high, errors = waiting[is_off], low[is_off], high[is_off], errors[is_off]
            now = loose[waiting]
            block = sparse.kron(sparse.eye_array(len(waiting)), matrix, format="csr")
            moving = block[:, np.flatnonzero((now >= low) & (now <= high) & (low < high))]
            system = moving @ moving.T + _DAMPING * sparse.eye_array(errors.size)
            factors = splu(system.tocsc(), "MMD_AT_PLUS_A", diag_pivot_thresh=0.0, options={"SymmetricMode": True})
            steps = (block.T @ factors.solve(-errors.reshape(-1))).reshape(now.shape)
            loose[waiting] = now + _lengths(now, steps, low, high)[:, None] * steps
        return loose.clip(lower, upper)


def _lengths(now: Floats, steps: Floats, lower: Floats, upper: Floats) -> Floats:
    """How much of each step to take: until the dual's slope,  -steps @ clip(now + length * steps),  has fallen to 0."""
    short, long = np.zeros(len(now)), np.ones(len(now))
    lengths = long.copy()
    for _ in range(_HALVINGS):
        is_too_far = (steps * (now + lengths[:, None] * steps).clip(lower, upper)).sum(axis=1) > 0
        short, long = np.where(is_too_far, short, lengths), np.where(is_too_far, lengths, long)
        lengths = np.where(short > 0, (short + long) / 2, long / 8)
    return long
