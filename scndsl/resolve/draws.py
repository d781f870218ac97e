"""Random values. Each cell has a stream of its own, keyed by the seed and its labels, and the same on every machine."""

from __future__ import annotations

import hashlib
import itertools
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

import numpy as np

from scndsl.arrays.axes import Axis, Floats, Ints
from scndsl.arrays.room import check_room
from scndsl.diagnostics import did_you_mean, fault, listed
from scndsl.resolve.faults import map_all
from scndsl.resolve.scope import Scope
from scndsl.syntax import nodes

if TYPE_CHECKING:
    from scndsl.resolve.entity import Entity
    from scndsl.resolve.scenarios import Draws

_A_BLOCK = 4  # numbers, for each step of the generator's counter
_BYTES_A_DRAW = 48
DISTRIBUTIONS = {
    "normal": ("mean", "sd"),
    "uniform": ("low", "high"),
    "triangular": ("low", "mode", "high"),
    "lognormal": ("mean", "sd"),  # of the value itself, not of its logarithm
    "poisson": ("mean",),
}


def uniforms(draws: Draws, keys: Iterable[Sequence[str]]) -> Floats:
    """For each key, a stretch of its stream. The numbers are strictly between 0 and 1."""
    # NumPy promises a stable stream only for a bit generator's raw output.
    philox = np.random.Philox(key=0)
    state = philox.state
    state["state"]["counter"][0], skipped = divmod(draws.first, _A_BLOCK)
    seed, count = f"{draws.purpose}{draws.seed}", draws.count
    streams = []
    for key in keys:
        digest = hashlib.blake2b("\0".join((seed, *key)).encode(), digest_size=16).digest()
        state["state"]["key"] = np.frombuffer(digest, "<u8")
        philox.state = state
        streams.append(philox.random_raw(skipped + count)[skipped:])
    bits = np.array(streams, np.uint64).reshape(len(streams), count) >> np.uint64(12)
    return (bits + 0.5) * 2.0**-52


def cell_uniforms(
    draws: Draws,
    members: Sequence[str],
    products: Sequence[str],
    periods: Sequence[str],
    owners: Sequence[Sequence[str]],
) -> Floats:
    """By member, product and period: the draws for each listed scenario in turn.

    `owners` has a row for each period, with the label of the scenario whose draws each listed one has there.
    """
    moments = [(period, owner) for period, row in zip(periods, owners, strict=True) for owner in row]
    keys = ((member, product, *moment) for member, product, moment in itertools.product(members, products, moments))
    return uniforms(draws, keys).reshape(len(members), 1, len(products), len(periods), len(owners[0]) * draws.count)


def parameters(entity: Entity, definition: nodes.Definition, scope: Scope) -> tuple[str, list[Floats]]:
    """A distribution's name and its checked arguments, by member."""
    from scndsl.resolve import evaluate  # which imports this module

    call = definition.value
    if not isinstance(call, nodes.Call) or call.function.name not in DISTRIBUTIONS:
        known = f"The distributions are {listed(DISTRIBUTIONS)}."
        hint = did_you_mean(call.function.name, DISTRIBUTIONS, known) if isinstance(call, nodes.Call) else known
        raise fault("`~` needs a distribution.", call.span, hint)
    kind = call.function.name
    names = DISTRIBUTIONS[kind]
    if len(call.arguments) != len(names) or call.over is not None:
        raise fault(f"{kind} does not take these arguments.", call.span, f"Write `{kind}({', '.join(names)})`.")
    values = map_all(lambda argument: evaluate.data(argument, scope, "a distribution"), call.arguments)
    for name, argument, value in zip(names, call.arguments, values, strict=True):
        scope.refuse(np.isinf(value), f"The {name} of {kind} cannot be unlimited", argument.span)
        if name == "sd" or (name == "mean" and kind != "normal"):
            noun = "standard deviation" if name == "sd" else name
            scope.refuse(value < 0, f"The {noun} of {kind} is negative", argument.span, "It must be at least 0.")
    if kind == "lognormal":
        scope.refuse((values[0] == 0) & (values[1] > 0), "A lognormal with a mean of 0 cannot vary", call.span)
    if "low" in names:
        for (name, lower), (other, upper) in itertools.pairwise(zip(names, values, strict=True)):
            scope.refuse(lower > upper, f"The {name} of {kind} is above its {other}", call.span)
    return kind, [entity.from_rows(value) for value in values]


def random_values(entity: Entity, definition: nodes.Definition, scope: Scope) -> Floats:
    name, resolver = definition.name.name, entity.resolver
    kind, arguments = parameters(entity, definition, scope)
    word = entity.words.get(name)
    if (word is not None and Axis.SCENARIO not in word.axes) or entity.universe.noun == "scenario":
        raise fault(f"{name} is the same in every scenario, so it cannot be random.", definition.name.span, "Use `=`.")
    draws, numbers = resolver.scenarios.sampled(definition)

    def labels(axis: Axis) -> Sequence[str]:
        varies = (word is None or axis in word.axes) and entity.universe.axis is not axis
        return resolver.universe(axis).labels if varies else ("",)

    products, periods = labels(Axis.PRODUCT), labels(Axis.PERIOD)
    owners = resolver.scenarios.listed_owners(by_period=len(periods) > 1)
    cells = entity.count * len(products) * len(periods) * len(owners[0]) * draws.count
    check_room(_BYTES_A_DRAW * cells, f"The draws of {name}", definition.name.span, "Use a smaller sample.")
    members = [f"{name}\0{entity.identity(member)}" for member in range(entity.count)]
    chances = cell_uniforms(draws, members, products, periods, owners)
    if len(numbers) < chances.shape[Axis.SCENARIO]:
        chances = chances.take(numbers, Axis.SCENARIO)
    with np.errstate(all="ignore"):  # arguments that do not count may be anything
        values = np.nan_to_num(_quantiles(kind, chances, *arguments))
    values = values if word is None else values.clip(word.low, word.high)
    resolver.scenarios.drawn.append(values)
    return values


def _quantiles(kind: str, chances: Floats, *arguments: Floats) -> Floats:
    from scipy.special import ndtri

    found: Floats
    match kind, arguments:
        case "normal", (mean, sd):
            found = mean + sd * ndtri(chances)
        case "uniform", (low, high):
            found = low + (high - low) * chances
        case "triangular", (low, mode, high):
            rising = low + np.sqrt(chances * (high - low) * (mode - low))
            falling = high - np.sqrt((1 - chances) * (high - low) * (high - mode))
            found = np.where(chances * (high - low) < mode - low, rising, falling)
        case "lognormal", (mean, sd):
            variance = np.log1p(np.where(sd > 0, sd / mean, 0.0) ** 2)
            found = mean * np.exp(np.sqrt(variance) * ndtri(chances) - variance / 2)
        case _:
            found = _poisson(*np.broadcast_arrays(chances, arguments[0].clip(0)))
    return found


def _poisson(chances: Floats, means: Floats) -> Floats:
    """The least k whose cumulative probability reaches each chance, from a Cornish-Fisher guess."""
    from scipy.special import ndtri, pdtr

    shape, chances, means = chances.shape, chances.reshape(-1), means.reshape(-1)
    normal = ndtri(chances)
    counts = np.round(means + np.sqrt(means) * normal + (normal**2 - 1) / 6).clip(0)
    exact = np.flatnonzero(means < 1e12)  # above this the guess is as good as a double can hold
    moving: Ints = exact
    while len(moving := moving[pdtr(counts[moving], means[moving]) < chances[moving]]):
        counts[moving] += 1
    moving = exact
    while len(moving := moving[(counts[moving] > 0) & (pdtr(counts[moving] - 1, means[moving]) >= chances[moving])]):
        counts[moving] -= 1
    return counts.reshape(shape)
