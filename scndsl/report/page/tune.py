"""A tuning: the settings that it proposes, and its response surface."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import combinations

import numpy as np

from scndsl.arrays.axes import Floats
from scndsl.diagnostics import counted, listed
from scndsl.report.page import charts
from scndsl.report.page.blocks import (
    Block,
    Cell,
    Chart,
    Section,
    Tile,
    Tiles,
    Words,
    aim,
    amount,
    figure,
    figures,
    p_values,
    quantities,
    spoken,
    summarised,
    table,
)
from scndsl.report.studies.cells import Row, p_value
from scndsl.report.studies.tune import VERDICTS
from scndsl.report.text import percent, quantity
from scndsl.results.saved import Saved
from scndsl.studies.surface import terms_of

_GRID = 25  # points along each side of a surface
_MOST_PAIRS = 10
_LEVELS = ("low", "middle", "high", "proposed")
_STAR = {"symbol": "star", "size": 17, "color": charts.RUST, "line": {"color": "white", "width": 1}}


def sections(saved: Saved) -> Iterator[Section]:
    document = saved.document
    runs, factors, fit = document["runs"], document["factors"], document["fit"]
    answered = [each for each in runs if each["response"] is not None]
    if fit is None:
        lead = f"No surface was fitted: {len(answered):,} of {counted(len(runs), 'run')} gave an answer."
        yield Section("The outcome", [Words(lead, "lead")])
        return
    levels = [(spoken(level), quantities([each[level] for each in factors])) for level in _LEVELS]
    yield Section(
        "The proposal", [*_proposal(document), table([("Factor", [each["name"] for each in factors]), *levels])]
    )

    quality = (
        ""
        if fit["p"] is None
        else f" It explains {percent(fit['r_squared'])} of their variation (p {p_value(fit['p'])})."
    )
    response = f"{spoken(document['response'])} ({aim(document['maximize'])})"
    about = f"{response}, as fitted to {counted(len(answered), 'run')}.{quality}"
    key = " The star is the proposal, and the dots are runs." + " Other factors are as proposed." * (len(factors) > 2)
    terms = document["coefficients"]
    columns = [(spoken(name), figures(each[name] for each in terms)) for name in ("coefficient", "std_error", "f")]
    columns = [("Term", [Cell(each["term"]) for each in terms]), *columns, ("p", p_values([t["p"] for t in terms]))]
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
    tiles = [Tile(f"{name}, predicted", figure(document["predicted"]), aim(document["maximize"]))]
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
