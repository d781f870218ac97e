"""Repairs genomes that break a row of genes alone, such as "open exactly p" or "one source for each store"."""

import zlib

import numpy as np

from scndsl_pymoo.genome import Genome
from scndsl_pymoo.points import FEASIBILITY, Floats, owners, reading, row_misses

_SPARE_STEPS = 10  # beyond one for each column of the longest row
_AT_ONCE = 0.7  # the share of the broken rows that a step takes. With all, two rows can undo each other for ever


class Rules:
    """Each step moves one column of each broken row towards meeting it."""

    def __init__(self, genome: Genome) -> None:
        program, self._genome = genome.program, genome
        is_ours = genome.is_gene & (program.is_integer | (not genome.is_direct))
        rows = np.flatnonzero((reading(program.matrix, ~is_ours) == 0) & (np.diff(program.matrix.indptr) > 0))
        self._matrix, self._lower, self._upper = program.matrix[rows], program.row_lower[rows], program.row_upper[rows]
        self._rows = owners(self._matrix)
        self._steps = _SPARE_STEPS + np.diff(self._matrix.indptr).max(initial=0)
        self._genes, self._off, self._on = np.full((3, program.column_count), -1)
        chosen = genome.schedule.columns
        self._genes[chosen], self._off[chosen], self._on[chosen] = genome.schedule.switches()
        self._genes[genome.columns] = np.arange(genome.plain.start, genome.plain.stop)

    def repaired(self, genomes: Floats) -> Floats:
        """A genome's repair depends on nothing but itself. One that cannot be repaired is brought as near as it got."""
        genomes = self._genome.tidy(genomes)
        for number in np.flatnonzero(self._misses(self._genome.columns_of(genomes)).any(axis=1)):
            genomes[number] = self._mended(genomes[number])
        return self._genome.tidy(genomes)

    def _misses(self, points: Floats) -> Floats:
        return row_misses(self._matrix, self._lower, self._upper, points)

    def _mended(self, genome: Floats) -> Floats:
        random = np.random.default_rng(zlib.crc32(genome.tobytes()))
        best, least = genome, np.inf
        for _ in range(self._steps):
            point = self._genome.columns_of(genome[None])[0]
            activity = self._matrix @ point
            wanted = activity.clip(self._lower, self._upper) - activity
            sizes = np.maximum(np.abs(activity) + np.abs(wanted), 1.0)
            wanted[np.abs(wanted) <= FEASIBILITY * sizes / 2] = 0.0
            if (miss := (np.abs(wanted) / sizes).sum()) < least:
                best, least = genome, miss
            if not miss:
                break
            genome = self._stepped(genome, point, wanted, random)
        return best

    def _stepped(self, genome: Floats, point: Floats, wanted: Floats, random: np.random.Generator) -> Floats:
        """`wanted` is what each row's activity must change by."""
        program = self._genome.program
        entries = random.permutation(np.flatnonzero(wanted[self._rows]))
        rows, columns = self._rows[entries], self._matrix.indices[entries]
        steps = wanted[rows] / self._matrix.data[entries]
        steps = np.where(program.is_integer[columns], np.sign(steps) * np.ceil(np.abs(steps) - FEASIBILITY), steps)
        targets = (point[columns] + steps).clip(program.lower[columns], program.upper[columns])
        movable = np.flatnonzero((targets != point[columns]) & (self._genes[columns] >= 0))
        moves = movable[np.unique(rows[movable], return_index=True)[1]]
        moves = random.permutation(moves)[: int(np.ceil(_AT_ONCE * len(moves)))]
        columns, targets = columns[moves], targets[moves]
        genome = genome.copy()
        switched = np.where(targets > 0, self._on[columns], self._off[columns])
        genome[self._genes[columns]] = np.where(switched < 0, targets, switched)
        return genome.clip(self._genome.lower, self._genome.upper)
