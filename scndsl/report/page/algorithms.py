"""The studies of algorithms: a tuning's response surface, and a race's box plots."""

from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import combinations
from typing import Any

import numpy as np
import polars as pl

from scndsl.arrays.axes import Floats
from scndsl.diagnostics import counted, listed
from scndsl.report.page import charts
from scndsl.report.page.blocks import (
    MOST_FOLDED,
    Block,
    Cell,
    Chart,
    Section,
    Tile,
    Tiles,
    Words,
    amount,
    figure,
    figures,
    share,
    shortened,
    spoken,
    summarised,
    table,
)
from scndsl.report.page.record import thinned
from scndsl.report.studies.cells import p_value
from scndsl.report.studies.tune import VERDICTS
from scndsl.report.text import percent, quantity
from scndsl.results.saved import Saved
from scndsl.studies.surface import terms_of

Row = Mapping[str, Any]
_GRID = 25  # points along each side of a surface
_MOST_PAIRS = 10
_MOST_INSTANCES = 30
_LEVELS = ("low", "middle", "high", "proposed")
_STAR = {"symbol": "star", "size": 17, "color": charts.RUST, "line": {"color": "white", "width": 1}}


def _better(document: Row) -> str:
    return f"{'higher' if document['maximize'] else 'lower'} is better"


def _p_values(values: Sequence[float | None]) -> list[Cell]:
    return [Cell(p_value(each) or "–", each, "figure") for each in values]


def _settings(values: Sequence[float | None]) -> list[Cell]:
    return [Cell("–" if each is None else quantity(each), each, "figure") for each in values]


def tune(saved: Saved) -> Iterator[Section]:
    document = saved.document
    runs, factors, fit = document["runs"], document["factors"], document["fit"]
    answered = [each for each in runs if each["response"] is not None]
    if fit is None:
        lead = f"No surface was fitted: {len(answered):,} of {counted(len(runs), 'run')} gave an answer."
        yield Section("The outcome", [Words(lead, "lead")])
        return
    levels = [(spoken(level), _settings([each[level] for each in factors])) for level in _LEVELS]
    yield Section(
        "The proposal", [*_proposal(document), table([("Factor", [each["name"] for each in factors]), *levels])]
    )

    quality = (
        ""
        if fit["p"] is None
        else f" It explains {percent(fit['r_squared'])} of their variation (p {p_value(fit['p'])})."
    )
    about = (
        f"{spoken(document['response'])} ({_better(document)}), as fitted to {counted(len(answered), 'run')}.{quality}"
    )
    key = " The star is the proposal, and the dots are runs." + " Other factors are as proposed." * (len(factors) > 2)
    terms = document["coefficients"]
    columns = [(spoken(name), figures(each[name] for each in terms)) for name in ("coefficient", "std_error", "f")]
    columns = [("Term", [Cell(each["term"]) for each in terms]), *columns, ("p", _p_values([t["p"] for t in terms]))]
    coefficients = table(columns, folded="The coefficients, with each factor from -1 to 1")
    yield Section("The response surface", [Words(about + key), *_surfaces(document, answered), coefficients])


def _proposal(document: Row) -> Iterator[Block]:
    settings = listed(f"{name} = {quantity(value)}" for name, value in document["proposed"].items())
    check, name = document["check"], spoken(document["response"])
    is_checked = bool(check and check["seeds"])
    if is_checked and check["verdict"] == "better":
        yield Words(f"Run {document['backend']} with {settings}.", "lead")
    else:
        yield Words(f"The fit favours {settings}, but nothing shows that this beats the current settings.", "lead")
    tiles = [Tile(f"{name}, predicted", figure(document["predicted"]), _better(document))]
    for side in ("proposed", "current") if is_checked else ():
        note = f"mean of {counted(check[side]['answered'], 'fresh run')}"
        tiles.append(Tile(f"{name}, {side} settings", figure(check[side]["mean"]), note))
    yield Tiles(tiles)
    yield Words(f"{VERDICTS[check['verdict']]}." if is_checked else "The proposal was not checked.", "sure")


def _surfaces(document: Row, runs: Sequence[Row]) -> Iterator[Block]:
    factors, name = document["factors"], spoken(document["response"])
    low, high, proposed = (np.array([each[key] for each in factors], np.float64) for key in ("low", "high", "proposed"))
    lines = np.linspace(low, high, _GRID).T
    tried = np.array([[run["settings"][each["name"]] for each in factors] for run in runs]).T

    def fitted(settings: Mapping[int, Floats]) -> Floats:
        columns = np.broadcast_arrays(*(settings.get(n, at) for n, at in enumerate(proposed)))
        coded = 2 * (np.column_stack([each.ravel() for each in columns]) - low) / (high - low) - 1
        heights = terms_of(coded) @ [each["coefficient"] for each in document["coefficients"]]
        return np.asarray(heights.reshape(columns[0].shape))

    def marks(x: int, runs_at: Sequence[float], star_at: float) -> list[charts.Spec]:
        dots = {"color": "white", "size": 7, "line": {"color": charts.NAVY, "width": 1.2}}
        notes = charts.hover(*([f"Run {run['run']}", f"{name}: {amount(run['response'])}"] for run in runs))
        points = {"mode": "markers", "cliponaxis": False}
        return [
            {"x": tried[x].tolist(), "y": list(runs_at), "marker": dots, **points, **notes},
            {"x": [proposed[x]], "y": [star_at], "marker": _STAR, **points, **charts.hover(["Proposed"])},
        ]

    if len(factors) == 1:
        curve = {"x": lines[0].tolist(), "y": fitted({0: lines[0]}).tolist(), "mode": "lines", **charts.stroke(0)}
        traces = [curve, *marks(0, [run["response"] for run in runs], document["predicted"])]
        yield Chart(name, traces, {"xaxis": charts.axis(factors[0]["name"])})
    pairs = list(combinations(range(len(factors)), 2))
    for x, y in pairs[:_MOST_PAIRS]:
        contours = {
            "type": "contour",
            "x": lines[x].tolist(),
            "y": lines[y].tolist(),
            "z": fitted({x: lines[x][None], y: lines[y][:, None]}).tolist(),
            "colorscale": [[0, "#f7fafc"], [1, "#7fa3c4"]],
            "reversescale": not document["maximize"],
            "showscale": False,
            "ncontours": 10,
            "contours": {"showlabels": True, "labelfont": {"size": 11, "color": charts.NAVY}},
            "line": {"color": charts.NAVY, "width": 0.5},
            "hoverinfo": "x+y+z",
        }
        axes = {
            f"{side}axis": charts.axis(factors[n]["name"], range=[low[n], high[n]])
            for side, n in zip("xy", (x, y), strict=True)
        }
        traces = [contours, *marks(x, tried[y].tolist(), proposed[y])]
        yield Chart("Darker is better", traces, {**axes, "height": 400}, is_half=len(pairs) > 1)
    if len(pairs) > _MOST_PAIRS:
        yield summarised(f"{_MOST_PAIRS} of {len(pairs):,} pairs of factors are drawn.")


def race(saved: Saved) -> Iterator[Section]:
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
            ("p, t test", _p_values([each["p_t_holm"] for each in shown])),
            ("p, Wilcoxon", _p_values([each["p_wilcoxon_holm"] for each in shown])),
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
    for key, title in (("value", f"{spoken(document['measure'])} ({_better(document)})"), ("seconds", "Seconds")):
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
    kinds |= {"gap": lambda values: list(map(share, values)), "seconds": figures, "rank": _settings}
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
        x, y = thinned(first.filter(entrant=name))[objectives].to_dict(as_series=False).values()
        marker = charts.stroke(n)["marker"]
        marker |= {"symbol": f"{marker['symbol']}-open", "line": {"width": 1.5}, "size": 9}
        traces.append({"x": x, "y": y, "mode": "markers", "name": charts.short(name), "marker": marker})
    layout = {f"{side}axis": charts.axis(spoken(name)) for side, name in zip("xy", objectives, strict=True)}
    yield Chart("Each entrant's front, with the first seed", traces, {**layout, "showlegend": True, "height": 380})
