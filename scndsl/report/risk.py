"""Service, and how an answer fares over the scenarios, as rows of a label and its text."""

from collections.abc import Iterator, Mapping

import numpy as np
import polars as pl

from scndsl.arrays.axes import Floats
from scndsl.diagnostics import counted
from scndsl.ir.context import Scenarios
from scndsl.report.text import fitted, percent, rounded, width
from scndsl.results.frames import NOISE
from scndsl.results.result import Solution
from scndsl.results.risk import outages, outcomes

_PLAIN_ROWS = 6  # at most: three of service and spread, and three bad scenarios


def service_and_risk(solution: Solution, columns: int, rows: int) -> Iterator[tuple[str, str]]:
    """Where there are `rows` enough, a long list of failures gets its own."""
    scenarios, spread = solution._model.scenarios, solution.spread
    is_uncertain = len(scenarios) > 1
    if fill := spread.get("fill_rate"):
        over = f" on average, over {counted(len(scenarios), 'scenario')}" if is_uncertain else ""
        yield "Demand served", served_share(fill["mean"]) + over
        if _varies(fill):
            yield (
                "Service spread",
                f"sd {percent(fill['sd'])}; lowest {served_share(fill['min'])}{_mostly(solution, fill)}",
            )
    elif is_uncertain:
        yield "Scenarios", f"{len(scenarios):,}"

    # Where sales earn something, a scenario that costs little may be one in which little was sold.
    name = "profit" if "profit" in spread else "cost"
    if _varies(money := spread[name]):
        tail = f"at least {rounded(money['p5'])}" if name == "profit" else f"at most {rounded(money['p95'])}"
        middle = f"sd {rounded(money['sd'])}; median {rounded(money['p50'])}"
        line = f"{middle}; 95% chance of {tail}"
        yield f"{name.capitalize()} spread", line if width(line) <= columns else middle
    if is_uncertain:
        yield from _worst_cases(solution, name, columns, rows - _PLAIN_ROWS)


def caveats(scenarios: Scenarios) -> Iterator[str]:
    if scenarios.origin == "sampled":
        yield (
            f"This holds for a sample of {counted(scenarios.draws, 'draw')} (seed {scenarios.seed}). "
            "Other draws may give another answer."
        )
    if scenarios.left_out > 0:
        yield f"Outage patterns with {percent(scenarios.left_out)} of the probability were left out of every figure."


def _mostly(solution: Solution, fill: Mapping[str, float]) -> str:
    if _exceeds(1.0, fill["p5"]) and _exceeds(fill["p5"], fill["min"]):
        return f"; 95% chance of at least {served_share(fill['p5'])}"
    is_full = ~_exceeds(1.0, solution._audit.accounts.fill_rate.ravel())
    chance = float(solution._model.scenarios.probability.ravel() @ is_full)
    return f"; {percent(min(1.0, chance))} chance of serving all" if chance else ""


def _varies(spread: Mapping[str, float]) -> bool:
    return bool(_exceeds(spread["max"], spread["min"]))


def _exceeds(values: Floats | float, other: Floats | float) -> np.ndarray:
    return np.asarray(values - other > NOISE * np.maximum(1.0, np.abs(other)))


def served_share(share: float) -> str:
    return percent(round(share) if abs(share - round(share)) < NOISE else share, least_decimals=1)


def _worst_cases(solution: Solution, name: str, columns: int, spare: int) -> Iterator[tuple[str, str]]:
    model = solution._model
    figures, down = outcomes(model, solution._audit), outages(model, solution._answer)
    probability = model.scenarios.probability.ravel()
    loss = figures[name] if name == "cost" else -figures[name]
    fill = figures.get("fill_rate", np.ones(len(loss)))
    failures = down.list.join("\0").rank("dense").to_numpy()
    is_unseen = np.ones(len(loss), np.bool_)

    def described(heading: str, badness: Floats) -> Iterator[tuple[str, str]]:
        """The likeliest of the worst scenarios left, with those that differ from it only in what is not open."""
        nonlocal spare
        is_worst = is_unseen & ~_exceeds(badness[is_unseen].max(), badness)
        n = int(np.where(is_worst, probability, -1.0).argmax())
        alike = (
            (failures == failures[n]) & np.isclose(loss, loss[n], NOISE, NOISE) & np.isclose(fill, fill[n], 0, NOISE)
        )
        is_unseen[alike] = False

        text = f"{name} {rounded(figures[name][n])}"
        if "fill_rate" in figures:
            text += ", nothing served" if fill[n] < NOISE else f", {served_share(fill[n])} served"
        is_named = model.scenarios.origin == "listed" or down[n].is_empty()
        chance = f"probability {percent(min(1.0, probability[alike].sum()))}"
        room = min(24, columns - width(f"{text}{_failed(down[n], 0)} (scenarios , {chance})"))
        labels = fitted((model.scenarios.labels[s] for s in np.flatnonzero(alike)), alike.sum(), room)
        label = f"scenario{'s' if alike.sum() > 1 else ''} {labels}, " if is_named and width(labels) <= room else ""
        note = f" ({label}{chance})"
        room = columns - width(text + note)
        if spare > 0 and width(_failed(down[n], 2 * columns)) > room:
            spare -= 1
            yield heading, text + note
            yield "", _failed(down[n], columns).removeprefix(": ")
        else:
            yield heading, text + _failed(down[n], room) + note

    for label in ("Worst scenario", "Next worst"):
        if (is_unseen & _exceeds(loss, loss.min())).any():
            yield from described(label, loss)
    if _exceeds(fill[~is_unseen].min(initial=fill.max()), fill.min()):
        yield from described("Worst service", -fill)


def _failed(names: pl.Series, columns: int) -> str:
    word = "" if names.str.contains("% of ").any() else "both "
    if len(names) == 2 and width(both := f": {names[0]} and {names[1]} {word}down") <= columns:
        return both
    if len(names) and columns >= min(30, width(f": {', '.join(names[:9])} down")):
        return f": {fitted(names, len(names), columns - len(':  down'))} down"
    return f": {len(names):,} down" if len(names) else ""
