"""The algorithms, as pymoo's own or built on them."""

import math
from collections.abc import Generator
from typing import Any

import numpy as np
from pymoo.algorithms.base.genetic import GeneticAlgorithm
from pymoo.core.algorithm import Algorithm, LoopwiseAlgorithm
from pymoo.core.evaluator import Evaluator
from pymoo.core.population import Population
from pymoo.core.survival import Survival
from pymoo.operators.selection.tournament import TournamentSelection

from scndsl_pymoo.operators import Draws, Roulette, crossover_of, mutation_of, ranking
from scndsl_pymoo.options import Options
from scndsl_pymoo.points import Floats

_FIRST_TEMPERATURE = 0.0005  # of the first feasible value

Steps = Generator[Any, Any, None]  # yields genomes to evaluate, and is sent them back with their scores


def algorithm_of(options: Options, goal_count: int) -> Algorithm:
    if own := {"sa": Annealing, "ga-sa": Hybrid, "random": RandomGenomes}.get(options.algorithm):
        return own(options)
    shared = {
        "pop_size": options.population,
        "sampling": Draws(options.priced_starts),
        "crossover": crossover_of(options, options.crossover),
        "mutation": mutation_of(options, options.mutation),
        "eliminate_duplicates": False,  # the cache makes one free, and they do not survive
        "evaluator": KeepingRepairs(),
    }
    if options.algorithm == "ga":
        return GeneticAlgorithm(selection=Roulette(), survival=Distinct(Fittest()), **shared)
    if options.algorithm == "nsga2":
        from pymoo.algorithms.moo.nsga2 import NSGA2

        algorithm = NSGA2(**shared)
    else:
        from pymoo.algorithms.moo.nsga3 import NSGA3

        # pymoo's own tournament for it breaks ties between infeasible genomes without the seed.
        selection = TournamentSelection(_less_infeasible)
        algorithm = NSGA3(_directions(goal_count, options.population), selection=selection, **shared)
    algorithm.survival = Distinct(algorithm.survival)
    return algorithm


def _less_infeasible(population: Any, pairs: Any, **kwargs: Any) -> Any:
    return pairs[np.arange(len(pairs)), population.get("G")[pairs, 0].argmin(axis=1)]


def _directions(goal_count: int, most: int) -> Floats:
    """The finest even grid of weights that has no more points than the population."""
    from pymoo.util.reference_direction import das_dennis

    parts = 0
    while goal_count > 1 and math.comb(goal_count + parts, parts + 1) <= most:
        parts += 1
    found: Floats = das_dennis(parts, goal_count)
    return found


class KeepingRepairs(Evaluator):  # type: ignore[misc]
    """Each genome becomes what it was repaired to."""

    def _eval(self, problem: Any, population: Any, *args: Any, **kwargs: Any) -> None:
        super()._eval(problem, population, *args, **kwargs)
        population.set("X", population.get("genome"))


class Fittest(Survival):  # type: ignore[misc]
    def __init__(self) -> None:
        super().__init__(filter_infeasible=False)

    def _do(self, problem: Any, population: Any, *args: Any, n_survive: int, **kwargs: Any) -> Any:
        return population[ranking(population)[:n_survive]]


class Distinct:
    """A survival that keeps one of each genome."""

    def __init__(self, survival: Survival) -> None:
        self._survival = survival

    @property
    def opt(self) -> Any:
        """NSGA-III asks its survival for this."""
        return self._survival.opt

    def do(self, problem: Any, population: Any, **kwargs: Any) -> Any:
        distinct = list({each.X.tobytes(): number for number, each in enumerate(population)}.values())
        return self._survival.do(problem, population[distinct], **kwargs)


class RandomGenomes(Algorithm):  # type: ignore[misc]
    """What the others must beat."""

    def __init__(self, options: Options) -> None:
        super().__init__()
        self._size = options.population

    def _infill(self) -> Any:
        return Draws(0)(self.problem, self._size, random_state=self.random_state)

    _initialize_infill = _infill

    def _advance(self, infills: Any = None, **kwargs: Any) -> None:
        self.pop = infills


class Annealing(LoopwiseAlgorithm):  # type: ignore[misc]
    """Several starts side by side. A generation is some moves of each at one temperature, which then falls.

    A neighbour is a mutant. It is taken if it is better, and otherwise with the chance exp(-rise / temperature).
    """

    pop: Any

    def __init__(self, options: Options) -> None:
        super().__init__(evaluator=KeepingRepairs())
        self.options, self.mutation = options, mutation_of(options, 1.0)
        self.temperature: float | None = options.temperature or None

    def _initialize_infill(self) -> Any:
        return Draws(self.options.priced_starts)(self.problem, self.options.population, random_state=self.random_state)

    def _next(self) -> Steps:
        yield from self._annealed(np.arange(len(self.pop)))

    def _mutants(self, parents: Any) -> Any:
        return self.mutation(self.problem, Population.new(X=parents.get("X")), random_state=self.random_state)

    def _annealed(self, places: Any) -> Steps:
        for _ in range(self.options.moves):
            if self.temperature is None and self.problem.best is not None:
                self.temperature = _FIRST_TEMPERATURE * abs(self.problem.best)
            neighbours = yield self._mutants(self.pop[places])
            for place, new in zip(places, neighbours, strict=True):
                old = self.pop[place]
                allowed = (self.temperature or 0.0) * self.random_state.exponential()
                if new.G[0] < old.G[0] or (new.G[0] == old.G[0] and new.F[0] <= old.F[0] + allowed):
                    self.pop[place] = new
            if self.problem.is_spent:
                break
        self.temperature = self.temperature and self.temperature * self.options.cooling


class Hybrid(Annealing):
    """A generation makes children of parents from a roulette wheel, and mutants of any. The best of all survive, and
    then the very best is annealed."""

    def _next(self) -> Steps:
        options, random = self.options, self.random_state
        pairs, mutants = (math.ceil(share * options.population) for share in (options.crossover / 2, options.mutation))
        born = self._mutants(self.pop[random.integers(len(self.pop), size=mutants)]) if mutants else Population.empty()
        if pairs:
            parents = Roulette()(self.problem, self.pop, pairs, 2, random_state=random)
            born = Population.merge(born, crossover_of(options, 1.0)(self.problem, parents, random_state=random))
        everyone = Population.merge(self.pop, (yield born)) if len(born) else self.pop
        self.pop = Distinct(Fittest()).do(self.problem, everyone, n_survive=options.population)
        yield from self._annealed([0])
