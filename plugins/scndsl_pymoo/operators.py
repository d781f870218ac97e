"""How genomes are drawn, chosen, crossed and mutated, as pymoo operators."""

from typing import Any

import numpy as np
from pymoo.core.crossover import Crossover
from pymoo.core.mutation import Mutation
from pymoo.core.sampling import Sampling
from pymoo.core.selection import Selection
from pymoo.operators.crossover.sbx import SBX
from pymoo.operators.mutation.pm import PM

from scndsl_pymoo.genome import Genome
from scndsl_pymoo.moves import Moves
from scndsl_pymoo.options import Options
from scndsl_pymoo.points import Floats, Ints
from scndsl_pymoo.recourse import is_by_lp
from scndsl_pymoo.spec_problem import SpecProblem

_LAST_MOVE = 0.85  # the chance that a guided mutation makes no further move
_REPRICING = 0.01  # the share of guided mutants that come from prices near their parent's
_WORTH_PRICING = 10  # genes
_OVERSHOOT = 0.25  # a blend of two parents may lie this far beyond either


def crossover_of(options: Options, chance: float) -> Crossover:
    return SBX(prob=chance) if options.operators == "sbx" else Crossing(options.operators == "cut", chance)


def mutation_of(options: Options, chance: float) -> Mutation:
    if options.operators == "sbx":
        return PM(prob=chance, prob_var=options.mutated_genes or None, at_least_once=True)
    return (Redraw if options.operators == "cut" else Guided)(options.mutated_genes, chance)


def ranking(population: Any) -> Ints:
    """Best first: the feasible by their first goal, and then the others by how infeasible they are."""
    scores, infeasibility = population.get("F", "G")
    return np.lexsort([scores[:, 0], infeasibility[:, 0]])


def _uniform(genome: Genome, count: int, random: np.random.Generator) -> Floats:
    draws = random.uniform(genome.lower, genome.upper + genome.is_whole, (count, len(genome)))
    return np.where(genome.is_whole, np.floor(draws), draws)


def _is_priced(genome: Genome) -> bool:
    """Whether there are enough sites and lanes to be worth pricing, and flows in one LP to charge for them."""
    program = genome.program
    is_one_lp = not (genome.is_direct or program.cones or program.graph) and is_by_lp(genome)
    return len(genome.schedule) >= _WORTH_PRICING and is_one_lp and 0 in genome.solved_goals


class Draws(Sampling):  # type: ignore[misc]
    """Random genomes, each with its own share of sites and lanes open. The first has all open, which is most often
    feasible. The first few aim at the ends of a front, and the last few come from prices."""

    def __init__(self, priced: int) -> None:
        super().__init__()
        self._priced = priced

    def _do(self, problem: SpecProblem, count: int, *args: Any, random_state: Any, **kwargs: Any) -> Floats:
        genome, schedule = problem.genome, problem.genome.schedule
        genomes, widest = _uniform(genome, count, random_state), schedule.widest()
        is_open = random_state.random((count, schedule.member_count)) < random_state.random((count, 1))
        is_open[0] = True
        is_drawn = random_state.random(is_open.shape) < random_state.random((count, 1))
        is_drawn[0] = False
        openings = schedule.genes(widest * is_open[..., None])
        genomes[:, genome.openings] = np.where(
            is_drawn[:, schedule.gene_members], genomes[:, genome.openings], openings
        )
        ends = 1 - np.eye(genome.aims.stop - genome.aims.start)[:count]
        genomes[: len(ends), genome.aims] = ends
        seeds = random_state.integers(2**63, size=min(self._priced, count) * _is_priced(genome))
        if len(seeds):
            problem.evaluate(genomes[:1])  # so that there is an answer if time runs out
        for number, genes in enumerate(problem.priced([(None, seed) for seed in seeds]), 1):
            if genes is not None:
                genomes[-number, : genome.aims.start] = genes[: genome.aims.start]
        return genomes


class Roulette(Selection):  # type: ignore[misc]
    """A wheel whose slices grow with rank, so that it works for any objective's sign and size."""

    def _do(self, problem: Any, population: Any, count: int, parents: int, *, random_state: Any, **kwargs: Any) -> Any:
        slices = np.arange(len(population), 0, -1.0)
        return random_state.choice(ranking(population), (count, parents), p=slices / slices.sum())


class Crossing(Crossover):  # type: ignore[misc]
    """Swaps all genes after a cut. Or else swaps each site along with the lanes into it, swaps other whole numbers
    singly, and blends the rest."""

    def __init__(self, is_cut: bool, chance: float) -> None:
        super().__init__(2, 2, prob=chance)
        self._is_cut = is_cut

    def _do(self, problem: SpecProblem, parents: Floats, *args: Any, random_state: Any, **kwargs: Any) -> Floats:
        genome, schedule, (_, count, length) = problem.genome, problem.genome.schedule, parents.shape
        if self._is_cut:
            shares = np.arange(length) >= random_state.integers(1, max(length, 2), (count, 1))
        else:
            sites = np.append(np.arange(schedule.site_count), schedule.heads)[schedule.gene_members]
            groups = np.append(sites, schedule.site_count + np.arange(length - len(sites)))
            swaps = random_state.integers(2, size=(count, schedule.site_count + length))[:, groups]
            shares = np.where(genome.is_whole, swaps, random_state.uniform(-_OVERSHOOT, 1 + _OVERSHOOT, (count, 1)))
        children: Floats = parents + shares * (parents[::-1] - parents)
        return children.clip(genome.lower, genome.upper)


class Redraw(Mutation):  # type: ignore[misc]
    """Draws some genes afresh."""

    def __init__(self, share: float, chance: float) -> None:
        super().__init__(prob=chance)
        self._share = share

    def _do(self, problem: SpecProblem, genomes: Floats, *args: Any, random_state: Any, **kwargs: Any) -> Floats:
        places = random_state.random(genomes.shape).argsort(axis=1)
        is_redrawn = places < max(round(self._share * genomes.shape[1]), 1)
        return np.where(is_redrawn, _uniform(problem.genome, len(genomes), random_state), genomes)


class Guided(Mutation):  # type: ignore[misc]
    """Makes the moves that the parent's own decode suggests. One that has had none borrows the last parent's hints."""

    def __init__(self, share: float, chance: float) -> None:
        super().__init__(prob=chance)
        self._share = share

    def _do(self, problem: SpecProblem, genomes: Floats, *args: Any, random_state: Any, **kwargs: Any) -> Floats:
        genome, genomes, hints = problem.genome, genomes.astype(float), None
        moves, starts = Moves(genome, random_state), {}
        for number, genes in enumerate(genomes):
            hints = problem.hints(genes) or hints
            if hints and _is_priced(genome) and random_state.random() < _REPRICING:
                starts[number] = hints.volumes, random_state.integers(2**63)
            for _ in range(round(self._share * len(genes)) or random_state.geometric(_LAST_MOVE)):
                moves.make(genes, hints)
        for number, found in zip(starts, problem.priced(list(starts.values())), strict=True):
            if found is not None:
                genomes[number, : genome.aims.start] = found[: genome.aims.start]
        return genomes
