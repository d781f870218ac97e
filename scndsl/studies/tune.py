"""Tunes a back-end's options: a designed experiment, the surface that fits it, and a check of that surface's best."""

import random
from collections.abc import Callable, Mapping, Sequence
from typing import Any, Unpack

import attrs
import numpy as np
import polars as pl

from scndsl.diagnostics import Diagnostic, counted, fault
from scndsl.results.frames import unused_name
from scndsl.run.model import Model
from scndsl.run.options import Flags, Options, given
from scndsl.studies import batch, judging, surface
from scndsl.studies.batch import Ended, Task
from scndsl.studies.factors import Factor, read_factors
from scndsl.studies.indicators import Yardstick
from scndsl.studies.study import Run, Steps, Study, running, whole_number
from scndsl.studies.typeset import typeset

_CENTRES = 6
_RUN = {"seed": pl.Int64, "status": pl.String, "response": pl.Float64, "seconds": pl.Float64}
_TERM = {"term": pl.String} | dict.fromkeys(("coefficient", "std_error", "f", "p"), pl.Float64)


@attrs.frozen
class _Response:
    name: str
    maximize: bool
    of: Callable[[Ended], float]  # for a run with an answer


def tune(
    model: Model,
    *,
    factors: str | Sequence[str] | Mapping[str, tuple[float, float]],
    response: str = "objective",
    repeats: int | str = 1,
    checks: int | str = 10,
    run_limit: float | str | None = None,
    progress: Steps | None = None,
    **flags: Unpack[Flags],
) -> Study:
    """Run a face-centred central composite design, fit a quadratic, and try its best point on fresh seeds.

    Each of `factors` is such as "population=10..50", or they map names to (low, high). `response` is "objective",
    which for a front is its hypervolume, or "seconds". The design is run `repeats` times, and the proposal meets the
    present settings on `checks` seeds. `run_limit` is the most seconds for one run.
    """
    with running(model, flags, progress) as run:
        if response not in ("objective", "seconds"):
            raise fault(f"The response is objective or seconds, not {response}.")
        repeats, checks = whole_number("--repeats", repeats, 1), whole_number("--checks", checks, 2)
        chosen, seconds = read_factors(factors, run.options), batch.seconds_for_a_run(run_limit)
        design = [_decoded(chosen, row) for row in surface.face_centred(len(chosen), _CENTRES)] * repeats
        random.Random(run.options.seed).shuffle(design)  # so that a machine that slows down favours no setting

        def options_with(settings: Mapping[str, float]) -> Options:
            return batch.run_options(model._settings, flags, given({"options": settings}))

        for level in (-1, 1):
            batch.rehearse(model._ir, options_with(_decoded(chosen, [level] * len(chosen))))
        total = len(design) + 2 * checks
        seconds = min(seconds, batch.equal_share(run, total))

        def tried(trials: Sequence[tuple[Mapping[str, float], int]], done: int) -> dict[int, Ended]:
            options = (attrs.evolve(options_with(settings), seed=seed) for settings, seed in trials)
            tasks = [Task(model._ir, batch.limited(each, seconds)) for each in options]
            return {n: ended for n, ended in batch.solved(run, tasks, done, total) if ended.is_whole}

        # Each run has a seed of its own, since the p-values take their errors to be independent.
        trials = [(settings, run.options.seed + n) for n, settings in enumerate(design)]
        endings = tried(trials, 0)
        batch.raise_if_all_refused(endings.values())
        measure = _response(run, response, list(endings.values()))
        rows = [
            {"run": n + 1, "settings": each[0], **_row(each[1], endings.get(n), measure)}
            for n, each in enumerate(trials)
        ]
        labelled = [(f"{n + 1}", ended) for n, ended in sorted(endings.items())]
        figures, doubts = _fitted(chosen, rows, measure)
        checked: list[dict[str, Any]] = []
        if figures["proposed"] is not None:
            fresh = range(run.options.seed + len(design), run.options.seed + len(design) + checks)
            trials = [(settings, seed) for seed in fresh for settings in (figures["proposed"], dict[str, float]())]
            after = tried(trials, len(design))
            names = ["proposed", "current"] * checks
            checked = [
                {"settings": names[n], **_row(seed, after.get(n), measure)} for n, (_, seed) in enumerate(trials)
            ]
            labelled += [(names[n], ended) for n, ended in after.items()]
        figures |= {"runs": rows, "check": _verdict(checked, measure) if checked else None}

        status = batch.status_of(endings.values())
        status = "no_solution" if status == "ok" and figures["fit"] is None else status
        tables, remarks = _tables(figures, checked), batch.remarks(labelled, model.warnings)
        return run.study(
            "tune",
            status,
            {"backend": run.options.backend, "response": measure.name, "maximize": measure.maximize, **figures},
            tables=tables,
            texts=typeset("coefficients", tables["coefficients"]),
            **({"errors": remarks} if status == "error" else {"warnings": remarks + doubts}),
        )


def _decoded(factors: Sequence[Factor], point: Any) -> dict[str, float]:
    return {each.name: each.value(float(coded)) for each, coded in zip(factors, point, strict=True)}


def _coded(factors: Sequence[Factor], settings: Mapping[str, float]) -> list[float]:
    return [each.coded(settings[each.name]) for each in factors]


def _response(run: Run, asked: str, endings: Sequence[Ended]) -> _Response:
    goals = run.options.objectives(run.model._ir)
    if asked == "seconds":
        return _Response(asked, False, lambda ended: ended.seconds)
    if not batch.is_front(run.model._ir, run.options):
        return _Response(
            goals[0].name, goals[0].maximize, lambda ended: ended.solutions[0]["objectives"][goals[0].name]
        )
    fronts = [each.losses(goals) for each in endings if each.solutions]
    yardstick = Yardstick.of(fronts or [np.zeros((1, len(goals)))])
    return _Response("hypervolume", True, lambda ended: yardstick.hypervolume(ended.losses(goals)))


def _row(seed: int, ended: Ended | None, measure: _Response) -> dict[str, Any]:
    return {
        "seed": seed,
        "status": "not_run" if ended is None else ended.status,
        "response": measure.of(ended) if ended is not None and ended.solutions else None,
        "seconds": None if ended is None else ended.seconds,
    }


def _fitted(
    factors: Sequence[Factor], rows: Sequence[Mapping[str, Any]], measure: _Response
) -> tuple[dict[str, Any], list[Diagnostic]]:
    answered = [each for each in rows if each["response"] is not None]
    points = np.array([_coded(factors, each["settings"]) for each in answered]).reshape(-1, len(factors))
    found = surface.fit(points, np.array([each["response"] for each in answered]))
    doubts = []
    if missing := len(rows) - len(answered):
        outcome = "too few are left to fit a surface" if found is None else "the fit leaves them out"
        doubts.append(Diagnostic(f"{missing:,} of {counted(len(rows), 'run')} gave no answer, and {outcome}."))
    figures: dict[str, Any] = {"coefficients": [], "fit": None, "proposed": None, "predicted": None}
    if found is not None:
        proposed = _decoded(factors, found.best(points, maximize=measure.maximize))
        columns = (
            surface.term_names([each.name for each in factors]),
            found.coefficients,
            found.std_errors,
            found.f,
            found.p,
        )
        figures = {
            "coefficients": [dict(zip(_TERM, row, strict=True)) for row in zip(*columns, strict=True)],
            "fit": found.quality,
            "proposed": proposed,
            "predicted": found.at(np.array(_coded(factors, proposed))),
        }
        if found.is_flat:
            hint = "Use --response seconds, or a harder instance."
            doubts.append(Diagnostic(f"Every run gave the same {measure.name}, so the middle is proposed.", None, hint))
        elif found.quality["p"] >= judging.LEVEL:
            title = "The surface explains no more than chance might, so go by the check and not by the prediction."
            doubts.append(Diagnostic(title, None, "More --repeats, or wider ranges, would tell more."))
    levels = [
        {"name": each.name, "low": each.value(-1), "middle": each.value(0), "high": each.value(1)}
        | {"proposed": figures["proposed"] and figures["proposed"][each.name]}
        for each in factors
    ]
    return {"factors": levels, **figures}, doubts


def _verdict(rows: Sequence[Mapping[str, Any]], measure: _Response) -> dict[str, Any]:
    """The rows come in pairs, the proposed settings first. Only seeds on which both ran count."""
    pairs = [
        pair for pair in zip(rows[::2], rows[1::2], strict=True) if all(each["seconds"] is not None for each in pair)
    ]
    table = pl.DataFrame([each for pair in pairs for each in pair], {"settings": pl.String, **_RUN})
    response = pl.col("response")
    figures = {
        "answered": response.count(),
        "mean": response.mean(),
        "sd": response.std(),
        "seconds": pl.mean("seconds"),
    }
    found: dict[str, Any] = {"seeds": len(pairs), "p_t": None, "p_wilcoxon": None, "verdict": "unclear"}
    found |= {name: table.filter(settings=name).select(**figures).to_dicts()[0] for name in ("proposed", "current")}
    both = np.array([[each["response"] for each in pair] for pair in pairs], float).reshape(-1, 2)
    both = both[~np.isnan(both).any(axis=1)]
    if len(both) > 1:
        test = judging.paired(both[:, 1], both[:, 0])
        found |= {"p_t": test.p_t, "p_wilcoxon": test.p_wilcoxon}
        winner, loser = ("proposed", "current")[:: 1 if (test.mean_difference > 0) == measure.maximize else -1]
        if judging.is_significant(test.p_t, test.p_wilcoxon) and found[winner]["answered"] >= found[loser]["answered"]:
            found["verdict"] = "better" if winner == "proposed" else "worse"
    return found


def _tables(figures: Mapping[str, Any], checked: Sequence[Mapping[str, Any]]) -> dict[str, pl.DataFrame]:
    runs, levels = pl.DataFrame(figures["runs"], {"run": pl.Int64, **_RUN}), ("low", "middle", "high", "proposed")
    settings = pl.DataFrame([each["settings"] for each in figures["runs"]])
    settings = settings.rename(lambda name: unused_name(name, runs.columns))
    return {
        "factors": pl.DataFrame(figures["factors"], {"name": pl.String} | dict.fromkeys(levels, pl.Float64)),
        "runs": pl.DataFrame([runs["run"], *settings, *runs.drop("run")]),
        "coefficients": pl.DataFrame(figures["coefficients"], _TERM).fill_nan(None),
        "check": pl.DataFrame(checked, {"settings": pl.String, **_RUN}),
    }
