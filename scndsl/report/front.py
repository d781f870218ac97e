"""A front on the terminal: a table with what changes along it, a plot, and its knee."""

import textwrap

import numpy as np
import plotille

from scndsl.arrays.axes import Floats
from scndsl.diagnostics import counted, listed
from scndsl.report.decision import changes
from scndsl.report.text import WIDTH, clipped, fitted, headed_lines, number, percent, quantity, table, width
from scndsl.results.result import Result

_MOST_ROWS = 12
_PLOT_COLUMNS, _PLOT_ROWS = 56, 10
_LEAST_COLUMNS = 20  # for the changes
_LEAST_BEND = 0.02  # of the ranges: a front that bulges less is as good as straight


def sections(result: Result) -> list[list[str]]:
    solutions = result.solutions
    objectives = [each for each in result.best._model.objectives if each.name in (result.optimised or [each.name])]
    names = [clipped(each.name, 24) for each in objectives]
    values = np.array([[solution.objectives[each.name] for each in objectives] for solution in solutions])
    losses = losses_of(values * [-1 if each.maximize else 1 for each in objectives])
    knee = knee_of(losses)
    goals = listed(f"{each.name} ({'maximised' if each.maximize else 'minimised'})" for each in objectives)
    heading = _wrapped(f"A front of {counted(len(solutions), 'solution')}: {goals}")
    parts = [heading, _table(result, names, values, knee)]
    if len(solutions) > 2 and len(names) > 1:
        parts.append([*_plot(names, values, knee), *_wrapped(_knee_line(names, losses, knee))])
    return parts


def ranking(result: Result) -> list[list[str]]:
    """The same table, for alternatives."""
    assert result.alternatives is not None
    solutions, facts = result.solutions, result.alternatives
    values = np.array([[each.objectives[name] for name in result.optimised] for each in solutions])
    count = counted(len(solutions), "design")
    heading = (
        f"There {'is' if len(solutions) == 1 else 'are'} only {count}" if facts["no_more"] else f"The best {count}"
    )
    notes = []
    for key, head in (("in_all", "Open in all"), ("in_none", "Open in none")):
        names = [each["id"] for each in facts[key]]
        notes += headed_lines(head, names, len(names), 2) if names else [f"{head}: no site"]
    lines = _table(result, [clipped(name, 24) for name in result.optimised], values, None)
    return [[f"{heading} that differ in which sites open"], lines, notes]


def _wrapped(text: str) -> list[str]:
    return textwrap.wrap(text, WIDTH, max_lines=2, placeholder=" ...", break_on_hyphens=False)


def losses_of(scores: Floats) -> Floats:
    """How far each point is from the best of each objective, as a share of its range."""
    ranges = np.ptp(scores, axis=0)
    losses: Floats = (scores - scores.min(axis=0)) / np.where(ranges > 0, ranges, 1)
    return losses


def knee_of(losses: Floats) -> int | None:
    """The point that loses least in all. With two objectives, it is the farthest below the line between the ends."""
    totals = losses.sum(axis=1)
    return int(totals.argmin()) if totals.min() < totals[losses.argmin(axis=0)].min() - _LEAST_BEND else None


def _knee_line(names: list[str], losses: Floats, knee: int | None) -> str:
    if knee is None:
        return "There is no knee: no solution is a clearly better compromise than the ends."
    shares = listed(f"{percent(round(1 - loss, 2))} in {name}" for name, loss in zip(names, losses[knee], strict=True))
    return f"Knee (K): solution {knee + 1:,}. Of the way from worst to best, it goes {shares}."


def _table(result: Result, names: list[str], values: Floats, knee: int | None) -> list[str]:
    solutions = result.solutions
    shown = np.linspace(0, len(solutions) - 1, min(len(solutions), _MOST_ROWS)).round().astype(int)
    if knee is not None and knee not in shown:
        shown[1 + np.abs(shown[1:-1] - knee).argmin()] = knee
    columns = [_figures(column) for column in values[shown].T]
    labels = [f"{'K ' if n == knee else ''}{n + 1}" for n in shown]
    lines = table([["solution", *names], *zip(labels, *columns, strict=True)], range(len(names) + 1))

    room = WIDTH - width(lines[0]) - 3
    answers = [solutions[n]._answer for n in shown]
    steps = [changes(result.best._model, *pair) for pair in zip([None, *answers], answers, strict=False)]
    if room >= _LEAST_COLUMNS and any(count for _, count in steps):
        notes = [fitted(*step, room) or ("the same design" if n else "none") for n, step in enumerate(steps)]
        heading = "design, then what changes" if len(shown) > 1 and room >= 25 else "design"
        lines = [f"{line}   {note}" for line, note in zip(lines, [heading, *notes], strict=True)]
    if len(shown) < len(solutions):
        lines.append(f"and {len(solutions) - len(shown):,} more between these")
    return lines


def _figures(values: Floats) -> list[str]:
    """With six figures, if two decimals would make different values look the same."""
    figures = [number(value) for value in values]
    finer = [quantity(value) for value in values]
    return finer if len(set(finer)) > len(set(figures)) else figures


def _plot(names: list[str], values: Floats, knee: int | None) -> list[str]:
    """The first two objectives, in marks that any terminal can show."""
    canvas = plotille.Canvas(_PLOT_COLUMNS, _PLOT_ROWS, xmax=_PLOT_COLUMNS, ymax=_PLOT_ROWS)
    cells = (losses_of(values[:, :2]) * [_PLOT_COLUMNS - 1, _PLOT_ROWS - 1]).round()
    for x, y in np.unique(cells, axis=0).tolist():
        canvas.point(x, y, marker="*")
    if knee is not None:
        canvas.point(float(cells[knee, 0]), float(cells[knee, 1]), marker="K")
    rows = canvas.plot("\n").replace("\N{BRAILLE PATTERN BLANK}", " ").split("\n")

    (left, bottom), (right, top) = (map(number, ends[:2]) for ends in (values.min(axis=0), values.max(axis=0)))
    margin = max(len(top), len(bottom))
    ticks = [top, *[""] * (_PLOT_ROWS - 2), bottom]
    between = names[0].center(_PLOT_COLUMNS - len(left) - len(right) - 2)
    return [
        f"{'':{margin}} {names[1]}",
        *(f"{tick:>{margin}} |{row}".rstrip() for tick, row in zip(ticks, rows, strict=True)),
        f"{'':{margin}} +{'-' * _PLOT_COLUMNS}",
        f"{'':{margin}}  {left} {between} {right}",
    ]
