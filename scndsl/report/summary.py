"""The summary of a solve: the decision, then its cost, its risk and how sure it is, on one screen."""

import math
import os
import textwrap
from collections.abc import Iterator

from scndsl.diagnostics import listed
from scndsl.ir.algebra import SCENARIO_QUANTITIES
from scndsl.report import diagnostics
from scndsl.report.decision import Decision, decisions
from scndsl.report.risk import caveats, service_and_risk
from scndsl.report.text import WIDTH, clipped, duration, number, padded, percent, safe, table, width
from scndsl.results.frames import NOISE
from scndsl.results.result import Result, Solution

HEIGHT = 24
_LABEL = 17  # columns before the figures
_MOST_REASONS = 3
_MOST_LINES = 4  # for one list of decisions
_HALF_A_PENNY, _ROUNDING = 0.005, 1e-6  # a cost line below both, the second as a share of all lines, is rounding
ENDINGS = {
    "infeasible": "Infeasible: no answer obeys every limit and constraint.",
    "unbounded": "Unbounded: the objective improves without end, so a limit or a cost is missing.",
    "no_solution": "No answer was found before the solve stopped. That does not prove that there is none.",
    "error": "There is no answer: the solve ended in an error.",
}
_ADVICE = {
    "infeasible": (
        "To see which demand cannot be met, give it a high shortage_cost and no min_fill.",
        "To try without a constraint, add --set 'NAME = false'.",
    ),
    "unbounded": ("Look for a negative cost or a maximised amount that no supply, capacity or bound holds back.",),
    "no_solution": ("Allow a longer --time-limit, or try another --backend.",),
}


def render(result: Result, folder: str | os.PathLike[str] | None = None) -> str:
    """`folder` is where the tables were written, if they were. Errors and warnings are left to `diagnostics`."""
    if not result.solutions:
        written = [] if folder is None else [f"The folder {os.fspath(folder)} has result.json, and no design."]
        return "\n".join([*_no_answer(result), "", *_wrapped(_credit(result), *written)])

    model = result.best._model
    title = [clipped(model.title)] if model.title else []
    tables = "Add --out DIR for the tables." if folder is None else f"The tables are in {os.fspath(folder)}."
    ending = [
        *_wrapped(_sureness(result), "Audited against the data."),
        *_wrapped(*caveats(model.scenarios), *_ties(result)),
        *_wrapped(_credit(result), tables),
    ]
    is_several = result.is_front or result.alternatives is not None
    room = HEIGHT - len(title) - len(ending)
    first, *rest = [part for part in (_several(result) if is_several else _one(result, room)) if part] or [[]]
    fit = clipped if is_several else safe  # a figure is never cut, even if its line must wrap
    parts = [[*title, *map(clipped, first)], *([*map(fit, part)] for part in rest), ending]
    return "\n\n".join("\n".join(part) for part in parts if part)


def _one(result: Result, room: int) -> list[list[str]]:
    solution = result.best
    decided = decisions(solution._model, solution._answer)
    has_cost_goal = bool(solution.costs) and _is_cost(solution, "cost")
    role = _role(result, "cost") if has_cost_goal and len(solution.objectives) > 1 else ""
    total = [[_heading(solution, "cost"), number(sum(solution.costs.values())), role]] if solution.costs else []
    least = max(NOISE, min(_HALF_A_PENNY, _ROUNDING * sum(map(abs, solution.costs.values()))))
    lines = sorted((each for each in solution.costs.items() if abs(each[1]) > least), key=lambda each: -abs(each[1]))
    repeated = {name for name, value in solution.values.items() if agree(value, solution.objectives.get(name))}
    objectives = [
        [_heading(solution, name) if name in repeated else _label(name), number(value), _role(result, name)]
        for name, value in solution.objectives.items()
        if not (has_cost_goal and name == "cost")
    ]
    values = [
        [_heading(solution, name), number(value), ""]
        for name, value in solution.values.items()
        if name != "fill_rate" and name not in repeated
    ]

    # The longest list gives way first, and the later of two. A blank line follows each of the three sections.
    counts = [len(decided), len(objectives), len(lines), len(values)]
    room -= len(total) + 3
    risks = [
        padded(head, _LABEL) + text for head, text in service_and_risk(solution, WIDTH - _LABEL, room - sum(counts))
    ]
    room -= len(risks)
    while sum(counts) > room and max(counts) > 2:
        counts[max(reversed(range(len(counts))), key=counts.__getitem__)] -= 1

    rows = [*_cut_rows(objectives, counts[1]), *total, *_cost_rows(lines, counts[2]), *_cut_rows(values, counts[3])]
    figures = table([[padded(label, _LABEL - 3), *rest] for label, *rest in rows], range(1, 2))
    return [_decision_lines(decided, max(counts[0], room - sum(counts[1:]))), figures, risks]


def _decision_lines(decided: list[Decision], room: int) -> list[str]:
    """Each has a line, and the earlier ones may run on into any room that is left."""
    if len(decided) > room:
        rest = Decision(f"and {len(decided) - room + 1:,} more decisions, which are in the tables")
        decided = [*decided[: room - 1], rest]
    lines: list[str] = []
    for to_come, decision in zip(reversed(range(len(decided))), decided, strict=True):
        lines += decision.lines(min(_MOST_LINES, room - len(lines) - to_come))
    return lines


def _heading(solution: Solution, name: str) -> str:
    if name not in SCENARIO_QUANTITIES:
        return _label(name)
    words = name.replace("_", " ")
    return f"Expected {words}" if len(solution._model.scenarios) > 1 else words.capitalize()


def agree(value: float, other: float | None) -> bool:
    return other is not None and math.isclose(value, other, rel_tol=NOISE, abs_tol=NOISE)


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
    shares = [share_of_total(cost / total) if has_shares else "" for _, cost in lines]
    columns = max(map(len, shares), default=0)
    return [
        [_label(f"  {name}"), number(cost), share.rjust(columns)]
        for (name, cost), share in zip(lines, shares, strict=True)
    ]


def share_of_total(share: float) -> str:
    return "<0.1%" if share < 0.0005 else ">99.9%" if 0.9995 <= share < 1 else f"{share:.1%}"


def _is_cost(solution: Solution, objective: str) -> bool:
    """A user may give the name `cost` to an objective that is something else."""
    return objective == "cost" and agree(sum(solution.costs.values()), solution.objectives.get("cost"))


def _maximises(solution: Solution, objective: str) -> bool:
    return next(each.maximize for each in solution._model.objectives if each.name == objective)


def _role(result: Result, objective: str) -> str:
    if result.optimised and objective not in result.optimised:
        return "not optimised"
    return "maximised" if _maximises(result.best, objective) else "minimised"


def _ties(result: Result) -> Iterator[str]:
    ignored = [name for name in result.best.objectives if name not in result.optimised]
    if result.optimised and ignored and not result.is_front:
        ranking = ",".join([*result.optimised, ignored[0]])
        yield f"Another answer may be as good, with better {ignored[0]}: try --priority {ranking}."


def _several(result: Result) -> list[list[str]]:
    from scndsl.report.front import ranking, sections

    return sections(result) if result.is_front else ranking(result)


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
    yield "Interrupted before any answer was found." if is_cut_short else ENDINGS[result.status]
    reasons = result.explanation[:_MOST_REASONS]
    if not (reasons or result.interrupted):
        yield from _ADVICE.get(result.status, ())
    for reason in reasons:
        yield ""
        yield diagnostics.block("", reason, diagnostics.gutter_for(reasons))
    if len(result.explanation) > len(reasons):
        yield f"and {len(result.explanation) - len(reasons):,} more, which --json lists"


def _credit(result: Result) -> str:
    if result.backend == "auto":
        return f"Shown from the network alone, in {duration(sum(result.seconds.values()))}."
    who = f"Solved by {result.backend} in" if result.solutions else f"Ran {result.backend} for"
    why = f" (chosen automatically: {result.choice})" if result.choice else ""
    return f"{who} {duration(sum(result.seconds.values()))}{why}."


def _wrapped(*sentences: str) -> list[str]:
    """On one line if they fit, and else each from a new one."""
    together = " ".join(sentences)
    paragraphs = [together] if width(together) <= WIDTH else sentences
    return [line for each in paragraphs for line in textwrap.wrap(safe(each), WIDTH, break_on_hyphens=False)]
