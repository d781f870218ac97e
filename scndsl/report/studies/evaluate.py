"""A kept design in the terminal: what it is, what it costs, and how sure that is."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import polars as pl

from scndsl.diagnostics import counted, listed
from scndsl.report.risk import served_share
from scndsl.report.studies.cells import figure, name, page, prose
from scndsl.report.summary import ENDINGS
from scndsl.report.text import WIDTH, clipped, headed, number, percent, rounded, table
from scndsl.studies.study import Study

Figures = Mapping[str, Any]
_MOST_REASONS = 4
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
        prose(each["message"], f"({each['file']}, line {each['line']})" if each["line"] else "")
        for each in study.figures.get("explanation", ())[:_MOST_REASONS]
    ]
    return (
        [["Infeasible.", *reasons[0]], *reasons[1:]]
        if study.status == "infeasible" and reasons
        else [[ENDINGS[study.status]], *reasons]
    )


def how_it_was_kept(study: Study) -> Iterator[str]:
    if study.completed:
        yield f"The design does not state its {listed(study.completed)}, which were optimised."
    if len(study.optimised) > 1:
        yield f"The recourse is the best for {', then '.join(study.optimised)}."


def _design(study: Study) -> Iterator[str]:
    described: Any = study.provenance["model"]
    for echelon in described["echelons"]:
        if set(echelon["statuses"]) != {"open"} or echelon["options"]:
            sites = study.tables["open_sites"].filter(echelon=echelon["name"])
            names = [
                f"{site} ({option})" if option else site
                for site, option in sites["id", "option"].unique(maintain_order=True).rows()
            ]
            yield headed(
                f"Kept {sites['id'].n_unique():,} of {echelon['count']:,} {echelon['name']}", names, len(names)
            )


def _figures(study: Study, solution: Figures) -> list[str]:
    intervals, costs = solution.get("intervals", {}), solution["costs"]
    is_uncertain = (study.figures.get("scenarios") or {}).get("count", 1) > 1

    def row(label: str, value: float | None) -> list[str]:
        bounds = intervals.get(label)
        heading = (
            (f"Expected {label}" if is_uncertain else label.capitalize())
            if label in ("cost", "profit", "revenue", "emissions")
            else label
        )
        return [
            name(heading),
            figure(value),
            f"95% interval {number(bounds[0])} to {number(bounds[1])}" if bounds else "",
        ]

    total = {"cost": sum(costs.values())} if costs else {}
    heads = {
        **solution["objectives"],
        **{each: value for each, value in total.items() if each not in solution["objectives"]},
    }
    lines = sorted((each for each in costs.items() if abs(each[1]) >= _HALF_A_PENNY), key=lambda each: -abs(each[1]))
    if len(lines) > _MOST_ROWS:
        rest = lines[_MOST_ROWS - 1 :]
        lines[_MOST_ROWS - 1 :] = [(f"{len(rest):,} other lines", sum(cost for _, cost in rest))]
    values = [each for each in solution["values"].items() if each[0] not in (*heads, "fill_rate")]
    rows = [row(*each) for each in sorted(heads.items(), key=lambda each: each[0] == "cost")]
    rows += [[name(f"  {line}"), number(cost), ""] for line, cost in lines]
    return table([*rows, *(row(*each) for each in values[:_MOST_ROWS])], range(1, 2))


def _risk(study: Study, solution: Figures) -> Iterator[list[str]]:
    spread, scenarios = solution.get("spread", {}), study.tables.get("scenarios", pl.DataFrame())
    if (fill := solution["values"].get("fill_rate")) is not None:
        lowest = spread.get("fill_rate", {}).get("min", fill)
        more = (
            f" on average, and {served_share(lowest)} at the lowest"
            if served_share(lowest) != served_share(fill)
            else ""
        )
        yield ["Demand served", served_share(fill) + more]
    measure = "profit" if "profit" in spread else "cost"
    if (money := spread.get(measure)) and number(money["min"]) != number(money["max"]):
        tail = f"at least {rounded(money['p5'])}" if measure == "profit" else f"at most {rounded(money['p95'])}"
        yield [
            f"{measure.capitalize()} spread",
            f"sd {rounded(money['sd'])}; median {rounded(money['p50'])}; 95% chance of {tail}",
        ]
        worst = scenarios.sort(measure, "probability", descending=[measure == "cost", True]).row(0, named=True)
        what = f"{worst['down']} down" if worst["down"] else f"scenario {worst['scenario']}"
        yield ["Worst scenario", clipped(f"{measure} {rounded(worst[measure])}: {what}", WIDTH - 20)]


def _sureness(study: Study, solution: Figures) -> Iterator[str]:
    scenarios = study.figures.get("scenarios") or {}
    gap = f", a gap of {percent(solution['gap'])}" if solution["gap"] else ""
    yield (
        "The recourse is optimal" + (f" within {percent(solution['gap'])}." if gap else ".")
        if study.status == "optimal"
        else f"The recourse is not proven optimal{gap}."
    )
    yield "Audited against the data."
    if study.samples:
        yield f"These are estimates from {counted(scenarios['draws'], 'fresh draw')} (seed {scenarios['seed']})."
        if solution["interval"] is None:
            yield f"{study.optimised[0]} has no interval."
    elif scenarios.get("origin") == "sampled":
        yield "This is the spec's own sample, which flatters a design that was made for it. Add --samples N for fresh draws."
    elif scenarios.get("left_out"):
        yield f"Outage patterns with {percent(scenarios['left_out'])} of the probability were left out. --samples N draws from all."
    if study.tables_are_means:
        yield "The larger tables hold the means of the draws."
