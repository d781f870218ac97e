"""A spec as a pymoo Problem. It repairs genomes, decodes each once, and keeps the best that pass the audit."""

import hashlib
import math
from collections.abc import Callable
from typing import Any

import attrs
import numpy as np
from pymoo.core.problem import Problem

from scndsl.plugin import Context, Findings, Model, Program, Progress, Status
from scndsl_pymoo.archive import Archive
from scndsl_pymoo.decoded import LEAST_INFEASIBILITY, Decoded, Hints
from scndsl_pymoo.decoder import decode_all, new_decoder, priced
from scndsl_pymoo.genome import genome_of
from scndsl_pymoo.options import Options
from scndsl_pymoo.points import Floats, Ints
from scndsl_pymoo.rules import Rules

_BATCH_VALUES = 1_000_000  # of columns, in the points that are decoded together
_CACHED_GENES = 20_000_000  # beyond this many in all, the cache starts afresh


@attrs.frozen(eq=False)
class _Scored:
    genome: Floats
    scores: Floats
    infeasibility: float
    hints: Hints | None = None


class SpecProblem(Problem):  # type: ignore[misc]
    """F has the objectives, with those to maximise negated. G is 0 for a feasible genome, and more the worse it is.

    Each evaluation also gives "genome": the design that was scored, after repair.
    """

    def __init__(
        self,
        model: Model,
        program: Program,
        options: Options,
        context: Context,
        report: Callable[[Findings], Any] = lambda findings: findings,
    ) -> None:
        self.genome = genome = genome_of(model, program, options.encoding)
        super().__init__(
            n_var=len(genome), n_obj=len(program.goals), n_ieq_constr=1, xl=genome.lower, xu=genome.upper, vtype=float
        )
        self._context, self._report, self._rules, self._size = context, report, Rules(genome), options.points
        self._crew = context.crew(new_decoder, (genome, options.decode_seconds))
        self._cache: dict[bytes, _Scored] = {}
        self._is_unbounded, self._is_cut_short, self._error = False, False, ""
        self.archive = Archive(program, context, options.points)
        self.counts = {"genomes": 0, "decodes": 0, "solves": 0}
        self.most_decodes = math.inf
        self.least_infeasibility = math.inf

    def result(self, genomes: Floats | None = None) -> Any:
        """The audited scndsl.Result of the best of these genomes, or of all that have been evaluated."""
        archive = self.archive
        if genomes is not None:
            genomes = np.array(genomes, float, ndmin=2)
            if genomes.shape[1:] != (len(self.genome),) or not np.isfinite(genomes).all():
                raise ValueError(f"A genome is {len(self.genome)} finite numbers, and these are not.")
            archive = Archive(self.genome.program, self._context, self._size)
            self._scored(self._rules.repaired(genomes), archive)
        return self._report(self.findings(archive))

    def findings(self, archive: Archive) -> Findings:
        if self._is_unbounded:
            return Findings(Status.UNBOUNDED)
        points, message = archive.reported(), ""
        if self._error and not points:
            return Findings(Status.ERROR, message=self._error)
        if self._error:
            message = f"The solver failed on some genomes, which were passed over: {self._error}"
        elif self._is_cut_short:
            message = "Some solves were cut short at decode_seconds. Raise that option, or --gap."
        status = Status.FEASIBLE if points else Status.NO_SOLUTION
        return Findings(status, points, message=message, statistics=dict(self.counts))

    @property
    def best(self) -> float | None:
        """Of the first goal, in its own sense."""
        scores = self.archive.scores
        return float(self.archive.signs[0] * scores[:, 0].min()) if len(scores) else None

    @property
    def is_spent(self) -> bool:
        run = self._context.request(self.genome.program)
        is_late = run.should_stop() or run.seconds_left <= self.archive.seconds_to_report
        return is_late or self.counts["decodes"] >= self.most_decodes or self._is_unbounded

    def hints(self, genes: Floats) -> Hints | None:
        known = self._cache.get(_key(genes))
        return known.hints if known else None

    def priced(self, starts: list[tuple[Floats | None, int]]) -> list[Floats | None]:
        """A genome from each pair of volumes and seed, if prices give one. Each of its LPs counts as a decode."""
        genomes: list[Floats | None] = []
        while len(genomes) < len(starts) and not self.is_spent:
            for genes, solves in self._crew.map(priced, starts[len(genomes) :][: self._crew.size]):
                genomes.append(genes)
                self.counts["decodes"] += solves
                self.counts["solves"] += solves
            if found := [each for each in genomes[-self._crew.size :] if each is not None]:
                self._looked_up(np.array(found))  # now, in case time runs out
        return genomes + [None] * (len(starts) - len(genomes))

    def __deepcopy__(self, memo: object) -> "SpecProblem":
        """pymoo copies an algorithm with its problem, and solvers cannot be copied."""
        return self

    def _evaluate(self, x: Floats, out: dict[str, Any], *args: object, **kwargs: object) -> None:
        genomes = np.nan_to_num(np.asarray(x, float))
        size = max(_BATCH_VALUES // (self.genome.program.column_count + 1), self._crew.size)
        found = [each for first in range(0, len(x), size) for each in self._looked_up(genomes[first : first + size])]
        out["F"], out["G"] = np.array([each.scores for each in found]), np.array([each.infeasibility for each in found])
        out["genome"] = np.array([each.genome for each in found])
        self.least_infeasibility = min(self.least_infeasibility, out["G"].min())
        self.counts["genomes"] += len(genomes)

    def _looked_up(self, genomes: Floats) -> list[_Scored]:
        """One that the run has no time or decodes left for is infinitely bad."""
        genomes = self._rules.repaired(genomes)
        keys = [_key(each) for each in genomes]
        if len(self._cache) * len(self.genome) > _CACHED_GENES:
            self._cache.clear()
        new = list({key: number for number, key in enumerate(keys) if key not in self._cache}.values())
        new = new[: int(min(len(new), max(self.most_decodes - self.counts["decodes"], 0)))]
        for number, scored in zip(new, self._scored(genomes[new], self.archive), strict=True):
            if scored is not None:
                self._cache[keys[number]] = scored
                self._cache.setdefault(_key(scored.genome), scored)
        self._context.show(Progress(self.best, None))
        worst = np.full(self.n_obj, np.inf)
        return [self._cache.get(key) or _Scored(each, worst, np.inf) for key, each in zip(keys, genomes, strict=True)]

    def _scored(self, genomes: Floats, archive: Archive) -> list[_Scored | None]:
        """None for those that the run stopped before."""
        decoded = self._decoded(genomes)
        scores = np.full((len(genomes), self.n_obj), np.inf)
        has_failed = np.zeros(len(genomes), bool)
        if points := {number: each.point for number, each in enumerate(decoded) if each and each.point is not None}:
            answered = list(points)
            scores[answered] = archive.signs * self.genome.program.goal_values(np.array(list(points.values())))
            has_failed[answered] = archive.offer(list(points.values()), scores[answered])
        return [
            _Scored(each.genome, score, LEAST_INFEASIBILITY if failed else each.infeasibility, each.hints)
            if each
            else None
            for each, score, failed in zip(decoded, scores, has_failed, strict=True)
        ]

    def _decoded(self, genomes: Floats) -> list[Decoded | None]:
        if not len(genomes):
            return []
        order = np.arange(len(genomes)) if self.genome.is_direct else _tour(genomes[:, : self.genome.aims.start])
        shares = np.array_split(genomes[order], min(self._crew.size, len(genomes)))
        found = [each for share in self._crew.map(decode_all, shares) for each in share]
        for each in filter(None, found):
            self.counts["decodes"] += 1
            self.counts["solves"] += each.solves
            self._is_unbounded |= each.is_unbounded
            self._is_cut_short |= each.is_cut_short
            self._error = self._error or each.error
        return [found[place] for place in np.argsort(order)]


def _key(genes: Floats) -> bytes:
    return hashlib.blake2b(genes.tobytes(), digest_size=16).digest()


def _tour(designs: Floats) -> Ints:
    """An order in which each design is followed by the one most like it, so that a warm start has little to do."""
    order, waiting = [0], np.arange(1, len(designs))
    while len(waiting):
        nearest = (designs[waiting] != designs[order[-1]]).sum(axis=1).argmin()
        order.append(waiting[nearest])
        waiting = np.delete(waiting, nearest)
    return np.array(order)
