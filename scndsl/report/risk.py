"""Service, and how an answer fares over the scenarios, as rows of a label and its text."""

from collections.abc import Iterator, Mapping

import numpy as np
import polars as pl

from scndsl.arrays.axes import Floats
from scndsl.diagnostics import counted
from scndsl.ir.context import Scenarios
from scndsl.report.text import fitted, number, percent, width
from scndsl.results.frames import NOISE
from scndsl.results.result import Solution
from scndsl.results.risk import outages, outcomes


def service_and_risk(solution: Solution, columns: int) -> Iterator[tuple[str, str]]:
    scenarios, spread = solution._model.scenarios, solution.spread
    is_uncertain = len(scenarios) > 1
    if fill := spread.get("fill_rate"):
        over = f" on average, over {counted(len(scenarios), 'scenario')}" if is_uncertain else ""
        yield "Demand served", _served(fill["mean"]) + over
        if _varies(fill):
            lowest, mostly = _served(fill["min"]), _served(fill["p5"])
            yield "Service spread", f"sd {percent(fill['sd'])}, lowest {lowest}, 95% chance of at least {mostly}"
    elif is_uncertain:
        yield "Scenarios", f"{len(scenarios):,}"

    # Where sales earn something, a scenario that costs little may be one in which little was sold.
    name = "profit" if "profit" in spread else "cost"
    if _varies(money := spread[name]):
        percentiles = ", ".join(number(money[key]) for key in ("p5", "p50", "p95"))
        yield f"{name.capitalize()} spread", f"sd {number(money['sd'])}; percentiles 5, 50 and 95: {percentiles}"
    if is_uncertain:
        yield from _worst_cases(solution, name, columns)


def caveats(scenarios: Scenarios) -> Iterator[str]:
    if scenarios.origin == "sampled":
        yield (
            f"This holds for a sample of {counted(scenarios.draws, 'draw')} (seed {scenarios.seed}). "
            "Other draws may give another answer."
        )
    if scenarios.left_out > 0:
        yield f"Outage patterns with {percent(scenarios.left_out)} of the probability were left out of every figure."


def _varies(spread: Mapping[str, float]) -> bool:
    return bool(_exceeds(spread["max"], spread["min"]))


def _exceeds(values: Floats | float, other: Floats | float) -> np.ndarray:
    return np.asarray(values - other > NOISE * np.maximum(1.0, np.abs(other)))


def _served(share: float) -> str:
    return percent(round(share) if abs(share - round(share)) < NOISE else share, least_decimals=1)


def _worst_cases(solution: Solution, name: str, columns: int) -> Iterator[tuple[str, str]]:
    model = solution._model
    figures, down = outcomes(model, solution._audit), outages(model, solution._answer)
    probability = model.scenarios.probability.ravel()
    loss = figures[name] if name == "cost" else -figures[name]
    fill = figures.get("fill_rate", np.ones(len(loss)))
    failures = down.list.join("\0").rank("dense").to_numpy()
    is_unseen = np.ones(len(loss), np.bool_)

    def described(badness: Floats) -> str:
        """The likeliest of the worst scenarios left, with those that differ from it only in what is not open."""
        is_worst = is_unseen & ~_exceeds(badness[is_unseen].max(), badness)
        n = int(np.where(is_worst, probability, -1.0).argmax())
        alike = (
            (failures == failures[n]) & np.isclose(loss, loss[n], NOISE, NOISE) & np.isclose(fill, fill[n], 0, NOISE)
        )
        is_unseen[alike] = False

        text = f"{name} {number(figures[name][n])}"
        if "fill_rate" in figures:
            text += ", nothing served" if fill[n] < NOISE else f", {_served(fill[n])} served"
        is_named = model.scenarios.origin == "listed" or down[n].is_empty()
        labels = fitted((model.scenarios.labels[s] for s in np.flatnonzero(alike)), alike.sum(), 24)
        label = f"scenario{'s' if alike.sum() > 1 else ''} {labels}, "
        note = f" ({label if is_named else ''}probability {percent(min(1.0, probability[alike].sum()))})"
        return text + _failed(down[n], columns - width(text + note)) + note

    for label in ("Worst scenario", "Next worst"):
        if (is_unseen & _exceeds(loss, loss.min())).any():
            yield label, described(loss)
    if _exceeds(fill[~is_unseen].min(initial=fill.max()), fill.min()):
        yield "Worst service", described(-fill)


def _failed(names: pl.Series, columns: int) -> str:
    if len(names) == 2 and width(both := f": {names[0]} and {names[1]} both down") <= columns:
        return both
    if len(names) and columns >= 30:
        return f": {fitted(names, len(names), columns - len(':  down'))} down"
    return f": {len(names):,} down" if len(names) else ""
