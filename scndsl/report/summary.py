"""The summary of a solve: the decision, then its cost, its risk and how sure it is, on one screen."""

import math
import os
import textwrap
from collections.abc import Iterator

import numpy as np

from scndsl.diagnostics import counted, listed
from scndsl.ir.algebra import SCENARIO_QUANTITIES
from scndsl.report import diagnostics
from scndsl.report.decision import chosen_sites, decisions
from scndsl.report.risk import caveats, service_and_risk
from scndsl.report.text import WIDTH, clipped, duration, fitted, number, padded, percent, quantity, safe, table, width
from scndsl.results.frames import NOISE
from scndsl.results.result import Result, Solution

HEIGHT = 24
_LABEL = 17  # columns before the figures
_MOST_REASONS = 3
_ENDINGS = {
    "infeasible": "Infeasible: no answer obeys every limit and constraint.",
    "unbounded": "Unbounded: the objective improves without end, so a limit or a cost is missing.",
    "no_solution": "No answer was found before the solve stopped. That does not prove that there is none.",
    "error": "There is no answer: the solve ended in an error.",
}


def render(result: Result, folder: str | os.PathLike[str] | None = None) -> str:
    """`folder` is where the tables were written, if they were. Errors and warnings are left to `diagnostics`."""
    if not result.solutions:
        return "\n".join([*_no_answer(result), "", *_wrapped(_credit(result))])

    model = result.best._model
    title = [clipped(model.title)] if model.title else []
    tables = "Add --out DIR for the tables." if folder is None else f"The tables are in {os.fspath(folder)}."
    ending = [
        *_wrapped(_sureness(result), "Audited against the data."),
        *_wrapped(*caveats(model.scenarios)),
        *_wrapped(_credit(result), tables),
    ]
    room = HEIGHT - len(title) - len(ending)
    first, *rest = [part for part in (_front(result, room) if result.is_front else _one(result, room)) if part] or [[]]
    parts = [[*title, *map(clipped, first)], *([*map(clipped, part)] for part in rest), ending]
    return "\n\n".join("\n".join(part) for part in parts if part)


def _one(result: Result, room: int) -> list[list[str]]:
    solution = result.best
    decided = decisions(solution._model, solution._answer)
    risks = [padded(label, _LABEL) + text for label, text in service_and_risk(solution, WIDTH - _LABEL)]
    total = [[_built_in(solution, "cost"), number(sum(solution.costs.values())), ""]] if solution.costs else []
    lines = sorted((each for each in solution.costs.items() if abs(each[1]) > NOISE), key=lambda each: -abs(each[1]))
    objectives = [
        [_label(name), number(value), _role(result, name)]
        for name, value in solution.objectives.items()
        if not (total and _is_cost(solution, name))
    ]
    values = [
        [_built_in(solution, name), number(value), ""]
        if name in SCENARIO_QUANTITIES
        else [_label(name), quantity(value), ""]
        for name, value in solution.values.items()
        if name != "fill_rate" and solution.objectives.get(name) != value
    ]

    # The longest list gives way first, and the later of two. A blank line follows each of the three sections.
    counts = [len(decided), len(objectives), len(lines), len(values)]
    while sum(counts) > room - len(risks) - len(total) - 3 and max(counts) > 2:
        counts[max(reversed(range(len(counts))), key=counts.__getitem__)] -= 1

    if len(decided) > counts[0]:
        decided[counts[0] - 1 :] = [f"and {len(decided) - counts[0] + 1:,} more decisions, which are in the tables"]
    rows = [*_cut_rows(objectives, counts[1]), *total, *_cost_rows(lines, counts[2]), *_cut_rows(values, counts[3])]
    return [decided, table([[padded(label, _LABEL - 3), *rest] for label, *rest in rows], range(1, 2)), risks]


def _built_in(solution: Solution, name: str) -> str:
    return f"Expected {name}" if len(solution._model.scenarios) > 1 else name.capitalize()


def _label(name: str) -> str:
    return clipped(name, 40)


def _cut_rows(rows: list[list[str]], most: int) -> list[list[str]]:
    return rows if len(rows) <= most else [*rows[: most - 1], [f"and {len(rows) - most + 1:,} more", "", ""]]


def _cost_rows(lines: list[tuple[str, float]], most: int) -> list[list[str]]:
    """Shares mean nothing beside a negative line."""
    total, has_shares = sum(cost for _, cost in lines), all(cost > 0 for _, cost in lines)
    if len(lines) > most:
        rest = lines[most - 1 :]
        lines = [*lines[: most - 1], (f"{len(rest):,} other lines", sum(cost for _, cost in rest))]
    shares = [_share(cost / total) if has_shares else "" for _, cost in lines]
    columns = max(map(len, shares), default=0)
    return [
        [_label(f"  {name}"), number(cost), share.rjust(columns)]
        for (name, cost), share in zip(lines, shares, strict=True)
    ]


def _share(share: float) -> str:
    return "<0.1%" if share < 0.0005 else ">99.9%" if 0.9995 <= share < 1 else f"{share:.1%}"


def _is_cost(solution: Solution, objective: str) -> bool:
    """A user may give the name `cost` to an objective that is something else."""
    total = sum(solution.costs.values())
    return objective == "cost" and math.isclose(solution.objectives["cost"], total, rel_tol=NOISE, abs_tol=NOISE)


def _maximises(solution: Solution, objective: str) -> bool:
    return next(each.maximize for each in solution._model.objectives if each.name == objective)


def _role(result: Result, objective: str) -> str:
    if result.optimised and objective not in result.optimised:
        return "not optimised"
    return "maximised" if _maximises(result.best, objective) else "minimised"


def _front(result: Result, room: int) -> list[list[str]]:
    solutions = result.solutions
    count = min(len(solutions), room - 5)
    shown = [int(n) for n in np.linspace(0, len(solutions) - 1, count).round()]
    names = list(result.best.objectives)
    rows = [[str(n + 1), *map(number, solutions[n].objectives.values())] for n in shown]
    lines = table([["solution", *map(_label, names)], *rows], range(len(names) + 1))

    columns = WIDTH - width(lines[0]) - 3
    chosen = [fitted(*chosen_sites(solutions[n]._model, solutions[n]._answer), columns) for n in shown]
    if any(chosen) and columns >= 20:
        lines = [f"{line}   {sites or 'none'}" for line, sites in zip(lines, ["open", *chosen], strict=True)]
    if count < len(solutions):
        lines.append(f"and {len(solutions) - count:,} more between these")
    goals = listed(f"{name} ({_role(result, name)})" for name in names)
    return [[f"A front of {counted(len(solutions), 'solution')}: {goals}"], lines]


def _sureness(result: Result) -> str:
    if result.is_front:
        claim = (
            "The front is complete: it has no other point." if result.complete else "The front may have more points."
        )
    else:
        claim = _claim(result)
    return f"{'Interrupted. ' if result.interrupted else ''}{claim}"


def _claim(result: Result) -> str:
    solution, is_optimal = result.best, result.status == "optimal"
    bound, gap = solution.bound, solution.gap
    if bound is None:
        return "Optimal." if is_optimal else "Feasible, with no bound on how much better an answer could be."

    name = solution.ranked_by or next(iter(solution.objectives))
    limit = number(solution.objectives[name] if gap == 0 else bound)
    subject = "design" if len(solution._model.sites) else "answer"
    if _maximises(solution, name):
        fact = f"no {subject} has {name} above {limit}"
    elif _is_cost(solution, name):
        fact = f"no {subject} costs less than {limit}"
    else:
        fact = f"no {subject} has {name} below {limit}"
    if name in result.optimised[1:]:
        fact += f" without worsening {listed(result.optimised[: result.optimised.index(name)], joint='or')}"

    if is_optimal:
        return f"Optimal{f' within {percent(gap)}' if gap else ''}: {fact}."
    return f"Feasible, not proven optimal: {fact}{f', a gap of {percent(gap)}' if gap else ''}."


def _no_answer(result: Result) -> Iterator[str]:
    is_cut_short = result.interrupted and result.status == "no_solution"
    yield "Interrupted before any answer was found." if is_cut_short else _ENDINGS[result.status]
    reasons = result.explanation[:_MOST_REASONS]
    for reason in reasons:
        yield ""
        yield diagnostics.block("", reason, diagnostics.gutter_for(reasons))
    if len(result.explanation) > len(reasons):
        yield f"and {len(result.explanation) - len(reasons):,} more, which --json lists"


def _credit(result: Result) -> str:
    who = f"Solved by {result.backend} in" if result.solutions else f"Ran {result.backend} for"
    why = f" (chosen automatically: {result.choice})" if result.choice else ""
    return f"{who} {duration(sum(result.seconds.values()))}{why}."


def _wrapped(*sentences: str) -> list[str]:
    """On one line if they fit, and else each from a new one."""
    together = " ".join(sentences)
    paragraphs = [together] if width(together) <= WIDTH else sentences
    return [line for each in paragraphs for line in textwrap.wrap(safe(each), WIDTH, break_on_hyphens=False)]
