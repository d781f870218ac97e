"""Runs an algorithm generation by generation, keeps its history, and decides when to stop."""

import math
import warnings

import attrs
import numpy as np
from pymoo.config import Config
from pymoo.core.termination import NoTermination

from scndsl.plugin import Context, Findings, Model, Program, Status
from scndsl_pymoo.algorithms import algorithm_of
from scndsl_pymoo.genome import Genome
from scndsl_pymoo.options import Options
from scndsl_pymoo.recourse import is_by_lp
from scndsl_pymoo.spec_problem import SpecProblem

# With no limit given, decodes are limited to a few minutes' worth. It is a count, so that one seed gives one answer.
_WORK = 300_000_000  # decodes times nonzeros, where no solver is called
_OVERHEAD = 20_000  # of one decode, in nonzeros
_LEAST_DECODES = 100
_LP_COST, _SEARCH_COST = 2, 20  # how many times as much a decode costs by an LP, and by branch and bound
_DRY = 15  # generations with no new genome
_NEARER = 0.99  # while nothing is feasible, progress is a fall to this share of the infeasibility

_RATIONED = "The search was still making progress when it stopped. Give a --time-limit to let it go on."
_NO_GENES = "The spec has no design for a genome to hold, so one solve gave this answer."


def search(model: Model, program: Program, options: Options, context: Context) -> Findings:
    run = context.request(program)
    has_limit = options.generations or options.patience or options.decodes or run.seconds_left < math.inf
    options = options.resolved(len(program.goals))
    problem = SpecProblem(model, program, options, context)
    if not len(problem.genome):
        problem.evaluate(np.zeros((1, 0)))
        found = problem.findings(problem.archive)
        return attrs.evolve(found, message=_NO_GENES) if found.status is Status.FEASIBLE else found
    problem.most_decodes = options.decodes or (math.inf if has_limit else _affordable(problem.genome))
    with warnings.catch_warnings():  # NSGA-III turns all warnings off
        history = _evolved(problem, options, context, run.seed)
    found = problem.findings(problem.archive)
    if not (has_limit or found.message) and problem.counts["decodes"] >= problem.most_decodes:
        found = attrs.evolve(found, message=_RATIONED)
    return attrs.evolve(found, history=history, statistics={"generations": len(history) - 1, **found.statistics})


def _affordable(genome: Genome) -> int:
    cost = 1 if genome.is_direct or genome.is_held.all() else _LP_COST if is_by_lp(genome) else _SEARCH_COST
    return max(_WORK // (cost * (genome.program.matrix.nnz + _OVERHEAD)), _LEAST_DECODES)


def _evolved(problem: SpecProblem, options: Options, context: Context, seed: int) -> list[dict[str, float | None]]:
    """The history, from generation 0."""
    Config.warnings["not_compiled"] = False  # it would go to stdout
    history: list[dict[str, float | None]] = []
    algorithm = algorithm_of(options, problem.n_obj).setup(problem, termination=NoTermination(), seed=seed)
    waited, nearest = 0, math.inf
    while True:
        while (algorithm.n_iter or 0) <= len(history) + 1:
            algorithm.next()
        scores, infeasibility = algorithm.pop.get("F", "G")
        feasible = scores[infeasibility[:, 0] == 0, 0] * problem.archive.signs[0]
        row = {"generation": len(history), "seconds": context.elapsed, "best": problem.best}
        row |= {"decodes": problem.counts["decodes"], "mean": float(feasible.mean()) if len(feasible) else None}
        row["feasible_share"] = len(feasible) / len(scores)
        if problem.n_obj > 1:
            row["points"] = len(problem.archive.scores)
        if hasattr(algorithm, "temperature"):
            row["temperature"] = algorithm.temperature
        history.append(row)

        waited += 1
        if problem.archive.has_progressed() or problem.least_infeasibility < _NEARER * nearest:
            waited, nearest = 0, problem.least_infeasibility
        # With fewer designs than the decodes that were asked for, nothing else would end it.
        is_dry = len(history) > _DRY and history[-_DRY]["decodes"] == row["decodes"] and not options.generations
        if problem.is_spent or is_dry or 0 < options.generations < len(history) or 0 < options.patience <= waited:
            return history
