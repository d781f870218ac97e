"""A race in the terminal: a table for each instance, and the differences that chance does not explain."""

from collections.abc import Callable, Iterator
from pathlib import Path

from scndsl.diagnostics import counted
from scndsl.report.studies.cells import Row, figure, name, p_value, page, prose, share
from scndsl.report.text import clipped, quantity, rounded, table
from scndsl.studies.study import Study

_COLUMNS: dict[str, tuple[str, Callable[[float], str]]] = {
    "best": ("Best", rounded),
    "mean": ("Mean", rounded),
    "sd": ("sd", rounded),
    "gap": ("Gap", share),
    "igd_plus": ("IGD+", lambda distance: f"{distance:.4f}"),
    "spacing": ("Spacing", lambda distance: f"{distance:.4f}"),
    "points": ("Points", lambda count: quantity(round(count, 1))),
    "seconds": ("Seconds", rounded),
    "score": ("Score", lambda score: f"{score:.3f}"),
    "rank": ("Rank", quantity),
}
_MOST_FINDINGS = 6  # on one instance


def render(study: Study, folder: Path | None) -> str:
    parts = [list(_instance(study, each)) for each in dict.fromkeys(row["instance"] for row in study.summary)]
    if findings := list(_findings(study, None)):
        parts.append(["Across the instances", *findings])
    notes = [
        "A gap is the mean distance to the best bound." * any(each.get("gap") is not None for each in study.summary),
        f"Each p is corrected for {counted(len(study.tests), 'test')}." * (len(study.tests) > 1),
    ]
    return page(study, parts or [["No run ended."]], folder, *notes)


def _instance(study: Study, instance: str) -> Iterator[str]:
    ranks = {each["entrant"]: each for each in study.ranking if each["instance"] == instance}
    rows = [{**each, **ranks.get(each["entrant"], {})} for each in study.summary if each["instance"] == instance]
    keys = [key for key in _COLUMNS if any(each.get(key) is not None for each in rows)]
    yield clipped(f"{study.measure} on {instance}, where {'more' if study.maximize else 'less'} is better")
    cells = [
        [name(each["entrant"]), f"{each['answered']} of {each['runs']}"]
        + [figure(each.get(key), _COLUMNS[key][1]) for key in keys]
        for each in rows
    ]
    yield from table([["Entrant", "Answers", *(_COLUMNS[key][0] for key in keys)], *cells], range(1, len(keys) + 2))
    if ranks:
        weights = next(iter(ranks.values()))
        value, seconds = weights["value_weight"], weights["seconds_weight"]
        yield from prose(f"The score gives {study.measure} a weight of {value:.3f}, and seconds {seconds:.3f}.")
    yield from _findings(study, instance)


def _findings(study: Study, instance: str | None) -> Iterator[str]:
    tests = [each for each in study.tests if each["instance"] == instance]
    found = [each for each in tests if each["better"] is not None]
    for test in found[:_MOST_FINDINGS]:
        loser = test["first"] if test["better"] == test["second"] else test["second"]
        margin = (share if instance is None else rounded)(abs(test["mean_difference"]))
        yield from prose(f"{test['better']} beats {loser} on {test['measure']} by {margin} ({_evidence(test)}).")
    if len(found) > _MOST_FINDINGS:
        yield f"and {len(found) - _MOST_FINDINGS:,} more, in tests.csv"
    if tests and not found:
        yield "No difference is significant."


def _evidence(test: Row) -> str:
    named = {"t": test["p_t_holm"], "Wilcoxon": test["p_wilcoxon_holm"]}
    return ", ".join(f"{kind} p {p_value(p)}" for kind, p in named.items() if p is not None)
