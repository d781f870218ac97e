"""A race of algorithms: who won, box plots for each instance, and whether it could be chance."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import polars as pl

from scndsl.diagnostics import counted, listed
from scndsl.report.page import charts
from scndsl.report.page.blocks import (
    MOST_FOLDED,
    Block,
    Cell,
    Chart,
    Section,
    Words,
    aim,
    figures,
    p_values,
    quantities,
    share,
    shortened,
    spoken,
    summarised,
    table,
)
from scndsl.report.studies.cells import Row
from scndsl.report.text import percent
from scndsl.results.saved import Saved

_MOST_INSTANCES = 30


def sections(saved: Saved) -> Iterator[Section]:
    document = saved.document
    yield Section("The result", _standings(document))
    for instance in document["instances"][:_MOST_INSTANCES]:
        yield Section(f"On {instance}", _instance(saved, instance))
    if tests := document["tests"]:
        shown = tests[:MOST_FOLDED]
        columns = [
            ("On", [Cell(each["instance"] or "all instances", kind="aside") for each in shown]),
            ("Pair", [Cell(f"{each['first']} and {each['second']}") for each in shown]),
            ("Measure", [Cell(each["measure"], kind="aside") for each in shown]),
            ("p, t test", p_values([each["p_t_holm"] for each in shown])),
            ("p, Wilcoxon", p_values([each["p_wilcoxon_holm"] for each in shown])),
            ("Better", [Cell(each["better"] or "unclear", kind="" if each["better"] else "aside") for each in shown]),
        ]
        about = Words(
            f"Runs are paired by seed. Each p is corrected for {counted(len(tests), 'test')}, by Holm's method."
        )
        yield Section("Could it be chance?", [about, *shortened(table(columns), len(tests), "tests", "tests.csv")])


def _standings(document: Row) -> Iterator[Block]:
    instances, entrants = document["instances"], document["entrants"]
    for key, sign, what in (
        ("mean", -1 if document["maximize"] else 1, f"The best mean {document['measure']}"),
        ("seconds", 1, "The shortest time"),
    ):
        rows = [each for each in document["summary"] if each["mean"] is not None]
        scores = [(each["instance"], each["entrant"], float(f"{sign * each[key]:.9g}")) for each in rows]
        best = {instance: score for instance, _, score in sorted(scores, key=lambda each: -each[2])}
        wins = Counter(entrant for instance, entrant, score in scores if score == best[instance]).most_common()
        of = f" of {len(instances):,} instances"
        who = listed(f"{name} (on {count:,}{of})" if len(instances) > 1 else name for name, count in wins)
        yield Words(f"{what}: {who or 'no entrant gave an answer'}.", "lead")
    tests = [each for each in document["tests"] if each["measure"] == document["measure"]]
    clear = sum(each["better"] is not None for each in tests)
    chance = f" In {document['measure']}, {clear:,} of {counted(len(tests), 'difference')} between them" * bool(tests)
    chance += f" {'is' if clear == 1 else 'are'} more than chance explains." * bool(tests)
    yield Words(f"Each entrant was given {counted(document['seeds'], 'seed')}.{chance}", "sure")
    yield table([("Entrant", [each["name"] for each in entrants]), ("Settings", [e["settings"] for e in entrants])])
    if len(instances) > _MOST_INSTANCES:
        yield summarised(f"{_MOST_INSTANCES} of {len(instances):,} instances are shown. All are in summary.csv.")


def _instance(saved: Saved, instance: str) -> Iterator[Block]:
    document = saved.document
    names = [each["name"] for each in document["entrants"]]
    runs = [each for each in document["runs"] if each["instance"] == instance]
    if not runs:
        return
    for key, title in (
        ("value", f"{spoken(document['measure'])} ({aim(document['maximize'])})"),
        ("seconds", "Seconds"),
    ):
        boxes = [_box(n, [run[key] for run in runs if run["entrant"] == name]) for n, name in enumerate(names)]
        down = charts.labelled(names, most=len(names)) | {"range": [len(names) - 0.5, -0.5], "zeroline": False}
        yield Chart(title, boxes, {"yaxis": down, "xaxis": {"nticks": 5}, "height": 60 + 50 * len(names)}, is_half=True)
    if "fronts.csv" in saved.tables:
        yield from _fronts(saved.tables["fronts.csv"].filter(instance=instance), names)

    ranks = {each["entrant"]: each["rank"] for each in document["ranking"] if each["instance"] == instance}
    rows = [
        {**each, "rank": ranks.get(each["entrant"])} for each in document["summary"] if each["instance"] == instance
    ]
    kinds: dict[str, Callable[[list[Any]], list[Cell]]] = dict.fromkeys(("best", "mean", "sd", "igd_plus"), figures)
    kinds |= {"gap": lambda values: list(map(share, values)), "seconds": figures, "rank": quantities}
    columns = [
        ({"igd_plus": "IGD+", "sd": "sd"}.get(key, spoken(key)), cells([each.get(key) for each in rows]))
        for key, cells in kinds.items()
        if any(each.get(key) is not None for each in rows)
    ]
    answers = [Cell(f"{each['answered']} of {each['runs']}", kind="figure") for each in rows]
    yield table([("Entrant", [each["entrant"] for each in rows]), ("Answers", answers), *columns])
    for weights in [each for each in document["ranking"] if each["instance"] == instance][:1]:
        value, seconds = percent(weights["value_weight"]), percent(weights["seconds_weight"])
        yield Words(f"The rank weighs {document['measure']} {value} and time {seconds}.", "aside")


def _box(place: int, values: Sequence[float | None]) -> charts.Spec:
    known = [each for each in values if each is not None]
    look = {
        "line": {"color": charts.NAVY, "width": 1.5},
        "fillcolor": charts.PALE,
        "marker": {"size": 4, "color": charts.NAVY},
    }
    points = {"boxpoints": "all", "pointpos": 0, "jitter": 0.5, "hoveron": "points", "hoverinfo": "x"}
    return {"type": "box", "orientation": "h", "x": known, "y": [place] * len(known), "width": 0.5, **look, **points}


def _fronts(points: pl.DataFrame, entrants: Sequence[str]) -> Iterator[Block]:
    if points.is_empty() or len(objectives := points.columns[3:]) != 2:
        return
    first, traces = points.filter(seed=points["seed"][0]), []
    for n, name in enumerate(entrants):
        x, y = charts.thinned(first.filter(entrant=name))[objectives].to_dict(as_series=False).values()
        marker = charts.stroke(n)["marker"]
        marker |= {"symbol": f"{marker['symbol']}-open", "line": {"width": 1.5}, "size": 9}
        traces.append({"x": x, "y": y, "mode": "markers", "name": charts.short(name), "marker": marker})
    layout = {f"{side}axis": charts.axis(spoken(name)) for side, name in zip("xy", objectives, strict=True)}
    yield Chart("Each entrant's front, with the first seed", traces, {**layout, "showlegend": True, "height": 380})
