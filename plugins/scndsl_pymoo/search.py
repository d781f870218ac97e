"""Runs an algorithm generation by generation, keeps its history, and decides when to stop."""

import math
import warnings

import attrs
import numpy as np
from pymoo.config import Config
from pymoo.core.algorithm import Algorithm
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
_CATCHING_UP = 1e-4  # a fresh population makes progress while its own best falls by this share
_VAIN_STARTS = 3  # fresh populations in a row that may find nothing better

History = list[dict[str, float | None]]

_RATIONED = "The search was still making progress when it stopped. Give a --time-limit to let it go on."
_NO_GENES = "The spec has no design for a genome to hold, so one solve gave this answer."


def search(model: Model, program: Program, options: Options, context: Context) -> Findings:
    run = context.request(program)
    is_counted, is_timed = options.generations or options.patience or options.decodes, run.seconds_left < math.inf
    has_limit, may_restart = is_counted or is_timed, is_timed and not is_counted and len(program.goals) == 1
    options = options.resolved(len(program.goals))
    problem = SpecProblem(model, program, options, context)
    if not len(problem.genome):
        problem.evaluate(np.zeros((1, 0)))
        found = problem.findings(problem.archive)
        return attrs.evolve(found, message=_NO_GENES) if found.status is Status.FEASIBLE else found
    problem.most_decodes = options.decodes or (math.inf if has_limit else _affordable(problem.genome))
    with warnings.catch_warnings():  # NSGA-III turns all warnings off
        history = _history(problem, options, context, run.seed, _VAIN_STARTS if may_restart else 0)
    found = problem.findings(problem.archive)
    if not (has_limit or found.message) and problem.counts["decodes"] >= problem.most_decodes:
        found = attrs.evolve(found, message=_RATIONED)
    return attrs.evolve(found, history=history, statistics={"generations": len(history) - 1, **found.statistics})


def _affordable(genome: Genome) -> int:
    cost = 1 if genome.is_direct or genome.is_held.all() else _LP_COST if is_by_lp(genome) else _SEARCH_COST
    return max(_WORK // (cost * (genome.program.matrix.nnz + _OVERHEAD)), _LEAST_DECODES)


def _history(problem: SpecProblem, options: Options, context: Context, seed: int, vain_starts: int) -> History:
    """Of one population, and then of fresh ones until so many in a row have been in vain."""
    history: History = []
    starts_left, best = vain_starts, None
    while _evolve(problem, options, context, seed + len(history), history):
        starts_left, best = starts_left - 1 if problem.best == best else vain_starts, problem.best
        if starts_left <= 0:
            break
    return history


def _evolve(problem: SpecProblem, options: Options, context: Context, seed: int, history: History) -> bool:
    """Adds a row to the history for each generation of a new population. True if it ended for want of patience."""
    Config.warnings["not_compiled"] = False  # it would go to stdout
    algorithm = algorithm_of(options, problem.n_obj).setup(problem, termination=NoTermination(), seed=seed)
    waited, nearest, lowest, first = 0, math.inf, math.inf, len(history)
    while True:
        while (algorithm.n_iter or 0) <= len(history) - first + 1:
            algorithm.next()
        history.append({"generation": len(history), "seconds": context.elapsed, **_figures(problem, algorithm)})

        waited, own = waited + 1, algorithm.pop.get("F")[:, 0].min()
        is_catching_up = first > 0 and own < lowest - _CATCHING_UP * abs(own if own < math.inf else 0)
        if problem.archive.has_progressed() or problem.least_infeasibility < _NEARER * nearest or is_catching_up:
            waited, nearest, lowest = 0, problem.least_infeasibility, min(lowest, own)
        # With fewer designs than the decodes that were asked for, nothing else would end it.
        is_dry = len(history) > _DRY and history[-_DRY]["decodes"] == history[-1]["decodes"] and not options.generations
        if problem.is_spent or is_dry or 0 < options.generations < len(history):
            return False
        if 0 < options.patience <= waited:
            return True


def _figures(problem: SpecProblem, algorithm: Algorithm) -> dict[str, float | None]:
    scores, infeasibility = algorithm.pop.get("F", "G")
    feasible = scores[infeasibility[:, 0] == 0, 0] * problem.archive.signs[0]
    figures = {
        "best": problem.best,
        "decodes": problem.counts["decodes"],
        "mean": float(feasible.mean()) if len(feasible) else None,
        "feasible_share": len(feasible) / len(scores),
    }
    if problem.n_obj > 1:
        figures["points"] = len(problem.archive.scores)
    if hasattr(algorithm, "temperature"):
        figures["temperature"] = algorithm.temperature
    return figures
