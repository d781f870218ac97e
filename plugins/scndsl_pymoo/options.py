"""The back-end's options. Where one defaults to 0, that leaves it to the algorithm."""

import math
from collections.abc import Callable
from typing import Any

import attrs

from scndsl.plugin import OptionError

_FOR_FRONTS = ("nsga2", "nsga3")
_MOST_POPULATION = 10_000
# population, moves, patience
_DEFAULTS = {
    "ga": (20, 1, 50),
    "sa": (2, 20, 30),
    "ga-sa": (12, 60, 15),
    "nsga2": (50, 1, 30),
    "nsga3": (50, 1, 30),
    "random": (50, 1, 30),
}


def _option(default: Any, wanted: str, is_fine: Callable[[Any], bool], text: str) -> Any:
    def check(options: object, field: Any, value: Any) -> None:
        if not is_fine(value):
            shown = f"{value:g}" if isinstance(value, float) else value
            raise ValueError(f"{field.name} must be {wanted}, not {shown}.")

    return attrs.field(default=default, validator=check, metadata={"help": text})


def _choice(words: tuple[str, ...], text: str) -> Any:
    wanted = f"{', '.join(words[:-1])} or {words[-1]}"
    return _option(words[0], wanted, words.__contains__, f"{wanted}. {text}")


def _number(default: float, text: str, least: float = 0, most: float = math.inf) -> Any:
    wanted = f"at least {least}" if most == math.inf else f"from {least} to {most:,}"
    return _option(default, wanted, lambda value: least <= value <= most and value < math.inf, text)


@attrs.frozen(kw_only=True)
class Options:
    algorithm: str = _choice(("auto", *_DEFAULTS), "auto is ga-sa for one objective, and nsga2 for more.")
    encoding: str = _choice(("design", "direct"), "The genome is the design and a solver finds the rest, or it is all.")
    operators: str = _choice(("guided", "cut", "sbx"), "The crossover and the mutation.")
    population: int = _number(0, "Genomes in a generation, or sa's starts. 0 is automatic.", most=_MOST_POPULATION)
    generations: int = _number(0, "How many to breed after the first. 0 goes on until patience runs out.")
    patience: int = _number(0, "Generations without progress before it stops. 0 is automatic.")
    decodes: int = _number(0, "The most genomes to decode. 0 is automatic.")
    crossover: float = _number(0.6, "The share of children that are crossed. In ga-sa it may be above 1.", most=10)
    mutation: float = _number(1.0, "The share of children that are mutated. In ga-sa it may be above 1.", most=10)
    mutated_genes: float = _number(0.0, "The share of the genes that a mutation changes. 0 is one or a few.", most=1)
    temperature: float = _number(0.0, "The first, in the objective's units. 0 is 0.05% of the first best value.")
    cooling: float = _number(0.9, "What the temperature is multiplied by after each generation.", most=1)
    moves: int = _number(0, "Annealing moves at each temperature. 0 is automatic.")
    priced_starts: int = _number(6, "How many of the first genomes come from pricing sites and lanes, not at random.")
    decode_seconds: float = _number(10.0, "For one solve that is not an LP. 0 is no limit.")
    points: int = _number(200, "The most points of a front to report.", least=2)

    def resolved(self, goal_count: int) -> "Options":
        """With the algorithm and its defaults filled in."""
        algorithm = self.algorithm if self.algorithm != "auto" else "ga-sa" if goal_count == 1 else "nsga2"
        if goal_count > 1 and algorithm not in (*_FOR_FRONTS, "random"):
            hint = "Choose one with --objective, or use --option algorithm=nsga2."
            raise OptionError(f"{algorithm} takes one objective, and the spec has {goal_count}. {hint}")
        if algorithm != "ga-sa" and max(self.crossover, self.mutation) > 1:
            raise OptionError(f"In {algorithm}, crossover and mutation are chances, so they can be at most 1.")
        population, moves, patience = _DEFAULTS[algorithm]
        return attrs.evolve(
            self,
            algorithm=algorithm,
            population=self.population or population,
            moves=self.moves or moves,
            patience=self.patience or (0 if self.generations or self.decodes else patience),
        )
