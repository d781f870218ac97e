"""A kept design in the terminal: what it is, what it costs, and how sure that is."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import polars as pl

from scndsl.diagnostics import counted, listed
from scndsl.ir.algebra import SCENARIO_QUANTITIES
from scndsl.report.diagnostics import with_place
from scndsl.report.risk import served_share
from scndsl.report.spells import spells_of, with_spells
from scndsl.report.studies.cells import Row, figure, name, page, prose
from scndsl.report.summary import ENDINGS, agree
from scndsl.report.text import WIDTH, clipped, headed_lines, number, percent, rounded, table
from scndsl.studies.study import Study

_MOST_REASONS = 4
_MOST_LINES = 2  # of one echelon's sites
_MOST_ROWS = 6  # of one list of figures
_HALF_A_PENNY = 0.005


def render(study: Study, folder: Path | None) -> str:
    if not study.solutions:
        rest = study.figures.get("mean_of_the_rest")
        heading = "In the other scenarios alone, which is not what the design costs:"
        return page(study, [*no_answer(study), [heading, *_figures(study, rest)] if rest else []], folder)
    solution = study.solutions[0]
    parts = [list(_design(study)), _figures(study, solution), table(list(_risk(study, solution)), range(0))]
    return page(study, parts, folder, *_sureness(study, solution), *how_it_was_kept(study))


def no_answer(study: Study) -> list[list[str]]:
    reasons = [
        prose(with_place(each, each["file"] or "")) for each in study.figures.get("explanation", ())[:_MOST_REASONS]
    ]
    if study.status == "infeasible" and study.kind != "value":
        return [["Infeasible.", *reasons[0]], *reasons[1:]]
    return [[ENDINGS[study.status]], *reasons]


def how_it_was_kept(study: Study) -> Iterator[str]:
    if study.completed:
        yield f"What the design does not state was optimised: its {listed(study.completed)}."
    if len(study.optimised) > 1:
        yield f"The recourse is the best for {', then '.join(study.optimised)}."


def _design(study: Study) -> Iterator[str]:
    described: Any = study.provenance["model"]
    periods = described["periods"] or [""]
    for echelon in described["echelons"]:
        if set(echelon["statuses"]) != {"open"} or echelon["options"]:
            spells = spells_of(study.tables["open_sites"].filter(echelon=echelon["name"]), periods)
            names = [with_spells(site, own, periods) for (_, site), own in spells.items()]
            head = f"Kept {len(names):,} of {echelon['count']:,} {echelon['name']}"
            yield from headed_lines(head, names, len(names), _MOST_LINES)


def _figures(study: Study, solution: Row) -> list[str]:
    intervals, costs = solution.get("intervals", {}), solution["costs"]
    is_uncertain = (study.figures.get("scenarios") or {}).get("count", 1) > 1

    means = solution["values"] | ({"cost": sum(costs.values())} if costs else {})
    # A user may give a name such as `cost` to an objective that is something else.
    plain = {
        label for label, value in solution["objectives"].items() if value is not None and agree(value, means.get(label))
    }

    def row(label: str, value: float | None, *, is_objective: bool) -> list[str]:
        bounds = " to ".join(map(number, intervals.get(label) or ())) if is_objective else ""
        if label in SCENARIO_QUANTITIES and (label in plain or not is_objective):
            label = f"Expected {label}" if is_uncertain else label.capitalize()
        return [name(label), figure(value), bounds and f"95% interval {bounds}"]

    lines = sorted((each for each in costs.items() if abs(each[1]) >= _HALF_A_PENNY), key=lambda each: -abs(each[1]))
    if len(lines) > _MOST_ROWS:
        rest = lines[_MOST_ROWS - 1 :]
        lines[_MOST_ROWS - 1 :] = [(f"{len(rest):,} other lines", sum(cost for _, cost in rest))]
    values = [each for each in means.items() if each[0] not in (*plain, "cost", "fill_rate") and figure(each[1])]
    rows = [row(*each, is_objective=True) for each in solution["objectives"].items() if each[0] not in plain & {"cost"}]
    rows += [row("cost", means["cost"], is_objective="cost" in plain)] if costs else []
    rows += [[name(f"  {line}"), number(cost), ""] for line, cost in lines]
    return table([*rows, *(row(*each, is_objective=False) for each in values[:_MOST_ROWS])], range(1, 2))


def _risk(study: Study, solution: Row) -> Iterator[list[str]]:
    spread, scenarios = solution.get("spread", {}), study.tables.get("scenarios", pl.DataFrame())
    if (fill := solution["values"].get("fill_rate")) is not None:
        mean, lowest = served_share(fill), served_share(spread.get("fill_rate", {}).get("min", fill))
        yield ["Demand served", mean if lowest == mean else f"{mean} on average, and {lowest} at the lowest"]
    measure = "profit" if "profit" in spread else "cost"
    if (money := spread.get(measure)) and number(money["min"]) != number(money["max"]):
        tail = f"at least {rounded(money['p5'])}" if measure == "profit" else f"at most {rounded(money['p95'])}"
        middle = f"sd {rounded(money['sd'])}; median {rounded(money['p50'])}"
        yield [f"{measure.capitalize()} spread", f"{middle}; 95% chance of {tail}"]
        worst = scenarios.sort(measure, "probability", descending=[measure == "cost", True]).row(0, named=True)
        what = f"{listed(worst['down'].split('; '), 4)} down" if worst["down"] else f"scenario {worst['scenario']}"
        yield ["Worst scenario", clipped(f"{measure} {rounded(worst[measure])}: {what}", WIDTH - 20)]


def _sureness(study: Study, solution: Row) -> Iterator[str]:
    scenarios = study.figures.get("scenarios") or {}
    claim = "optimal" if study.status == "optimal" else "not proven optimal"
    if study.status == "optimal" or solution["gap"] != 0:
        yield f"The recourse is {claim}" + (f", with a gap of {percent(solution['gap'])}." if solution["gap"] else ".")
    yield "Audited against the data."
    if study.samples:
        yield f"These are estimates from {counted(scenarios['draws'], 'fresh draw')} (seed {scenarios['seed']})."
        # The rule of three: what has a chance of 3 in N is missed by N draws one time in twenty.
        # One draw of every listed scenario is one trial, since nearly all the probability may be in one of them.
        yield f"They may miss a mishap that is rarer than 1 in {max(study.samples // 3, 2):,}."
        if solution["interval"] is None:
            yield f"{study.optimised[0]} has no interval."
    elif scenarios.get("origin") == "sampled":
        yield "This is the spec's own sample, which flatters a design that was made for it."
        yield "Add --samples N for fresh draws."
    elif scenarios.get("left_out"):
        yield f"Outage patterns with {percent(scenarios['left_out'])} of the probability were left out."
        yield "Add --samples N to draw from them all."
    if study.tables_are_means:
        yield "The larger tables hold the means of the draws."
