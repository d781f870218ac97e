"""`value`: what planning for uncertainty is worth, and what knowing the future would be."""

from collections.abc import Callable
from typing import Any, Unpack

import attrs
import polars as pl

from scndsl.arrays.axes import Axis, varies
from scndsl.diagnostics import Diagnostic, SpecError, fault
from scndsl.ir import model as ir
from scndsl.ir.restrict import restrict
from scndsl.plugin.session import Status
from scndsl.resolve.variants import Variants
from scndsl.results.overview import describe, describe_scenarios
from scndsl.run.model import Model
from scndsl.run.options import Flags
from scndsl.studies.designs import meanings
from scndsl.studies.designs.assessment import assess
from scndsl.studies.designs.coupling import names_scenarios
from scndsl.studies.designs.design import Design
from scndsl.studies.designs.foresight import wait_and_see
from scndsl.studies.designs.keeping import explanation, guarded
from scndsl.studies.designs.planner import Estimate, Planner, chosen_sites
from scndsl.studies.designs.recourse import Recourse
from scndsl.studies.designs.replications import optimality_gap
from scndsl.studies.study import Run, Steps, Study, running, whole_number

_REPLICATIONS = 10


def value(
    model: Model,
    *,
    replications: int | str | None = None,
    progress: Steps | None = None,
    **flags: Unpack[Flags],
) -> Study:
    """Give `stochastic`, `wait_and_see`, `mean_design`, `failure_blind_design`, `evpi`, `vss` and their `meanings`.

    For a sampled spec, `replications` fresh samples (10, or 0 for none) also give an `optimality_gap`. The other
    keywords are as for `Model.solve`.
    """
    with running(model, flags, progress) as run:
        count = _REPLICATIONS if replications is None else whole_number("--replications", replications, 0)
        if count == 1:
            raise fault("One replication gives no interval.", None, "Use at least 2, or 0 for none.")
        return guarded(run, "value", lambda: _valued(run, count if model._ir.scenarios.origin == "sampled" else 0))


def _valued(run: Run, replications: int) -> Study:
    model, options, warnings = run.model._ir, attrs.evolve(run.options, alternatives=1), []
    first, *others = options.objectives(model)
    if others and not options.priority:
        options = attrs.evolve(options, objective=first.name)
        title = f"The spec has several objectives, and these figures are for {first.name}."
        warnings.append(Diagnostic(title, first.span, "Choose another with --objective."))
    planner = Planner(run, options, Recourse.of(model, options), Variants(run.model._source, model))
    planner.step_count = 3 + len(model.scenarios) + replications

    result = planner.solved(model, share=0.4, explains=True)
    warnings += result.warnings
    figures: dict[str, Any] = {"objective": first.name, "sense": "maximize" if first.maximize else "minimize"}
    figures |= {"backend": result.backend, "scenarios": describe_scenarios(model.scenarios)}
    if not result.solutions:
        figures |= {**dict.fromkeys(meanings.NAMES), "explanation": explanation(result.explanation)}
        return run.study("value", result.status, figures, warnings=warnings)

    best = Estimate.of(result.best, first.name, result.status == Status.OPTIMAL)
    is_uncertain = len(model.scenarios) > 1
    may_fail = any(varies(each.value("availability"), Axis.SCENARIO) for each in (model.sites, model.lanes))
    mean = _planned_for(planner, lambda: _mean_model(planner), "mean scenario") if is_uncertain else None
    blind = _planned_for(planner, planner.variants.unfailing, "spec without failures") if may_fail else None
    for rival in (mean, blind):  # within the gap, or the time limit, one of these may be the better
        if rival and (planner.loss(best, rival) or 0.0) > 0:
            best = attrs.evolve(rival, is_proven=best.is_proven)
    assert best.solution is not None
    foreseen = wait_and_see(planner, best.solution) if is_uncertain else best
    found = {
        "stochastic": best,
        "wait_and_see": foreseen,
        "mean_design": mean or best,
        "failure_blind_design": blind or best,
    }
    figures |= {name: each.value for name, each in found.items()}
    figures |= {"evpi": planner.loss(best, foreseen), "vss": planner.loss(mean or best, best)}
    words = meanings.of(first, found, figures, may_fail=may_fail)
    if model.scenarios.origin == "sampled":
        figures["optimality_gap"], why_not = optimality_gap(planner, best.solution, replications)
        words["optimality_gap"] = meanings.of_gap(first, figures["optimality_gap"], why_not)
    if unproven := [name for name, each in found.items() if not each.is_proven]:
        title = f"These are not proven, so they and their differences may be off: {', '.join(unproven)}."
        warnings.append(Diagnostic(title, None, "Allow a longer --time-limit."))
    figures |= {
        "meanings": words,
        "seconds": {"read": run.model._read_seconds, "solve": run.clock.elapsed - run.model._read_seconds},
    }
    status = Status.FEASIBLE if unproven else Status.OPTIMAL
    tables, record = _tables(model, found, figures), {"model": describe(model)}
    return run.study("value", str(status), figures, tables=tables, warnings=warnings, provenance=record)


def _mean_model(planner: Planner) -> ir.Model:
    """Its scenarios are all alike, so one will do, unless the spec counts on having them all."""
    model = planner.variants.at_mean()
    return model if planner.variants.own.reweighed or names_scenarios(model) else restrict(model, [0])


def _planned_for(planner: Planner, simpler: Callable[[], ir.Model], what: str) -> Estimate:
    """What the best design for a simpler Model really achieves."""
    run, model = planner.run, planner.run.model._ir
    try:
        result = planner.solved(simpler(), share=0.25)
    except SpecError as error:
        return Estimate(why_not=f"There is no {what}. {error.errors[0].title}")
    if not result.solutions:
        return Estimate(
            why_not=f"The {what} {meanings.ENDINGS[result.status]}.", is_proven=result.status != Status.NO_SOLUTION
        )
    design = Design.of(result.best._model, result.best._answer)
    with run.clock.holding_back(run.clock.seconds_left / 2):
        found = assess(planner.variants.own, design, planner.recourse, run.pool)
    is_proven = result.status == Status.OPTIMAL and found.effort.status not in (Status.FEASIBLE, Status.NO_SOLUTION)
    promised = result.best.objectives[planner.name]
    if found.solution is not None and found.effort.status is not Status.INFEASIBLE:
        return attrs.evolve(Estimate.of(found.solution, planner.name, is_proven), promised=promised)
    why_not = meanings.of_breaking(model, found)
    return Estimate(why_not=why_not, is_proven=is_proven, open_sites=chosen_sites(result.best), promised=promised)


def _tables(model: ir.Model, found: dict[str, Estimate], figures: dict[str, Any]) -> dict[str, pl.DataFrame]:
    gap = figures.get("optimality_gap")
    values = figures | {"optimality_gap": gap and gap["interval"][1]}
    rows = [(name, values[name], meaning) for name, meaning in figures["meanings"].items()]
    schema = {"figure": pl.String, "value": pl.Float64, "meaning": pl.String}
    tables = {"value": pl.DataFrame(rows, schema, orient="row")}
    designs = [
        each.open_sites.select(pl.lit(name).alias("design"), pl.all())
        for name, each in found.items()
        if each.open_sites is not None and name != "wait_and_see"
    ]
    tables["designs"] = pl.concat(designs)
    if model.scenarios.is_declared:
        columns = {name: each.by_scenario for name, each in found.items() if each.by_scenario is not None}
        labels = {"scenario": model.scenarios.labels, "probability": model.scenarios.probability.ravel()}
        tables["scenarios"] = pl.DataFrame(labels | columns).fill_nan(None)
    return tables
