"""The least change to some limits that leaves a plan. None is given unless the changed Model has been solved."""

from bisect import bisect_left
from collections.abc import Iterator, Sequence

import attrs
import numpy as np

from scndsl.arrays.axes import Axis, Floats, Ints
from scndsl.ir.algebra import Objective
from scndsl.ir.answer import Answer
from scndsl.ir.model import Model
from scndsl.run.explain.fewest import fewest
from scndsl.run.explain.limits import Elastic, Limit, Switch, added, without
from scndsl.run.explain.trials import Trial, Trials
from scndsl.run.explain.words import Change

_NOISE = 1e-7  # a solver's slack that is smaller than this is none
_OVERSHOOT = 1e-3  # of an amount's last figure: what a solver's rounding may add
_FIGURES = (4, 10)  # an amount is rounded up to the first. Where only an exact one will do, the second is tried
_MOST_LONE_TRIES = 12


def repair(trials: Trials, model: Model, limits: Sequence[Limit], *, is_thorough: bool) -> list[Change]:
    """A change to each of the limits, which together are enough. It is empty if none was found.

    A thorough search spends more solves on finding a repair in one cell.
    """
    switches = [each for each in limits if isinstance(each, Switch)]
    elastics = [each for each in limits if isinstance(each, Elastic)]
    if switches and not trials.has_plan(without(limits, model)):
        return []
    changes = []
    for number, switch in enumerate(switches):
        cells, step = _least_lift(trials, without([*switches[number + 1 :], *elastics], model), switch)
        model = switch.apply(model, cells, step)
        changes.append(switch.say(cells, step))
    if not elastics:
        return changes
    for answer in _least_slack(trials, model, elastics, is_thorough):
        for figures in _FIGURES:
            amounts = {each: _rounded(each.amounts(answer), figures) for each in elastics}
            changed = model
            for limit, values in amounts.items():
                changed = limit.changed(changed, values)
            if any(values.any() for values in amounts.values()) and trials.has_plan(changed):
                return changes + [each.change(_own(model, values)) for each, values in amounts.items() if values.any()]
    return []


def _least_lift(trials: Trials, model: Model, switch: Switch) -> tuple[Ints, float]:
    """Lifting it altogether is known to be enough."""

    def suffices(cells: Sequence[int], step: float = switch.steps[-1]) -> bool:
        return trials.has_plan(switch.apply(model, np.array(cells), step))

    cells = fewest(switch.cells.tolist(), suffices)
    if len(cells) > 1 and len(switch.cells) <= _MOST_LONE_TRIES:
        cells = next(([each] for each in switch.cells.tolist() if suffices([each])), cells)
    # Bisection ends on the last step, or on one that it has tried.
    step = bisect_left(switch.steps, True, hi=len(switch.steps) - 1, key=lambda each: suffices(cells, each))
    return np.array(sorted(cells)), switch.steps[step]


def _least_slack(trials: Trials, model: Model, limits: Sequence[Elastic], is_thorough: bool) -> Iterator[Answer]:
    """Plans of the elastic Model: any whose slack is all in one cell, and the one with least in all."""
    for limit in limits:
        model = limit.stretched(model)
    total = added(*(limit.total(model) for limit in limits))
    objective = Objective(name="all slack", maximize=False, expression=total, span=None)
    trial = Trial(trials, attrs.evolve(model, objectives=(objective, *model.objectives[1:])))
    if (least := trial.solve().best) is None or trial.compiled is None:
        return
    if is_thorough and len(limits) == 1:
        columns = trial.compiled.program.family_columns(limits[0].name)
        if lone := _lone_slack(trial, columns[columns >= 0], least.point):
            yield lone
    yield least.answer


def _lone_slack(trial: Trial, columns: Ints, point: Floats) -> Answer | None:
    """Each cell that the plan uses is tried alone. Those that fail are barred, and the rest give the next plan."""
    barred = np.zeros(0, np.intp)
    while True:
        used = columns[np.abs(point[columns]) > _NOISE]
        if not len(used) or (len(used) == 1 and not len(barred)):
            return None
        for column in used[np.argsort(-np.abs(point[used]), kind="stable")]:
            if len(barred) == _MOST_LONE_TRIES:
                return None
            if found := trial.solve(columns[columns != column]).best:
                return found.answer
            barred = np.append(barred, column)
        if (found := trial.solve(barred).best) is None:
            return None
        point = found.point


def _rounded(amounts: Floats, figures: int) -> Floats:
    """Away from 0, but never by more than it takes to reach a whole number."""
    sizes = np.abs(amounts)
    decimals = np.maximum(figures - 1 - np.floor(np.log10(np.maximum(sizes, _NOISE))), 0)
    return np.where(sizes > _NOISE, np.sign(amounts) * np.ceil(sizes * 10**decimals - _OVERSHOOT) / 10**decimals, 0.0)


def _own(model: Model, amounts: Floats) -> Floats:
    """Without the cells that a scenario has from its parent."""
    owns = model.scenarios.owns
    is_by_node = amounts.shape[Axis.PERIOD :] == owns.shape[Axis.PERIOD :]
    return amounts * owns if is_by_node and (amounts * owns).any() else amounts
