"""`stress`: take out each open site and lane of a design in turn, and rank them by the harm that it does."""

import math
from collections.abc import Mapping
from typing import Any, Unpack

import attrs
import numpy as np
import polars as pl
from numpy.typing import ArrayLike

from scndsl.arrays.axes import KEY_AXES
from scndsl.diagnostics import Diagnostic, fault
from scndsl.ir import model as ir
from scndsl.ir.algebra import Quantity, descendants
from scndsl.ir.answer import Answer
from scndsl.ir.vocabulary import OpeningStatus
from scndsl.plugin.session import Status
from scndsl.results.audit import Audit
from scndsl.results.risk import member_names
from scndsl.run.clock import Clock
from scndsl.run.model import Model
from scndsl.run.options import Flags
from scndsl.studies.designs.assessment import assess, reasons
from scndsl.studies.designs.design import Design
from scndsl.studies.designs.failures import LOST, Failure, Trials
from scndsl.studies.designs.keeping import Kept, explanation, guarded, headline
from scndsl.studies.designs.origins import DesignLike
from scndsl.studies.designs.tally import Digest
from scndsl.studies.study import Steps, Study, running

_FINE_GAP = 1e-6  # an added cost is the difference of two solves, and a wider gap could swamp it
_ROUNDING = 1e-9  # of the base's figure: a smaller difference is none


@attrs.frozen
class _Harm:
    status: Status  # of the solve that gave its figures
    breaks: bool = False
    totals: Mapping[str, float] | None = None  # as the base has them; where it breaks, only the least lost demand


def stress(
    model: Model,
    design: DesignLike,
    *,
    solution: int | str | None = None,
    progress: Steps | None = None,
    **flags: Unpack[Flags],
) -> Study:
    """Make each open site and lane unavailable in turn, in every period and scenario. `failures` has the worst first.

    `design` and `solution` are as for `evaluate`, and the other keywords as for `Model.solve`.
    """
    with running(model, flags, progress) as run:
        if not len(model._ir.sites):
            raise fault("The spec has no sites or lanes to take out.")
        if run.options.gap is None:
            run = attrs.evolve(run, options=attrs.evolve(run.options, gap=_FINE_GAP))
        kept = Kept.read(run, design, solution)
        return guarded(run, "stress", lambda: _stressed(kept))


def _stressed(kept: Kept) -> Study:
    run, model, futures = kept.run, kept.model, kept.variants.own
    with run.clock.holding_back(run.clock.seconds_left / 2):
        found = assess(futures, kept.design, kept.recourse, run.pool)
    status, base, warnings = found.effort.status, found.solution, [*kept.warnings, *found.effort.warnings]
    figures = {"backend": found.effort.backend or run.options.backend, **kept.figures}
    if base is None or status is Status.INFEASIBLE:
        why = reasons(futures, found, kept.design, kept.recourse, run.clock)
        if status is Status.INFEASIBLE:
            unserved = Digest.of(futures, attrs.evolve(found, solution=None), kept.design).unserved
            why.insert(0, headline(unserved if unserved.height else None, len(model.scenarios)))
        return run.study(
            "stress", str(status), figures | {"explanation": explanation(why), "failures": []}, warnings=warnings
        )

    totals = _totals(model, base._answer, base._audit)
    variants = kept.variants if kept.variants.reads_availability else None
    failures, busy = _failures(model, base._answer)
    harms = dict.fromkeys(failures, _Harm(Status.OPTIMAL, totals=totals))  # what carries nothing is not missed
    tasks = [each for each in failures if variants or each in busy]
    harms |= dict.fromkeys(tasks, _Harm(Status.NO_SOLUTION))
    trials = Trials(model, Design.of(model, base._answer), kept.recourse, base._answer.shortage, variants)
    for done, (number, harm) in enumerate(run.pool.stream(_harm, trials, tasks), 1):
        harms[tasks[number]] = harm
        run.step(done, len(tasks))

    tested = {failure: harm for failure, harm in harms.items() if harm.breaks or harm.totals}
    if len(tested) < len(harms):
        warnings.append(
            Diagnostic(f"The run stopped with {len(harms) - len(tested):,} of {len(harms):,} failures untested.")
        )
    is_proven = all(each.status in (Status.OPTIMAL, Status.INFEASIBLE) for each in harms.values())
    ranked_by = "lost_profit" if "profit" in totals and _counts_sales(kept) else "added_cost"
    table = _ranked(model, tested, totals, ranked_by)
    figures |= {"seconds": {"read": run.model._read_seconds, "solve": run.clock.elapsed - run.model._read_seconds}}
    figures |= {
        "base": totals,
        "ranked_by": ranked_by,
        "untested": len(harms) - len(tested),
        "failures": table.to_dicts(),
    }
    tables = {"failures": table, "open_sites": base.open_sites, "open_lanes": base.open_lanes}
    return run.study("stress", str(status if is_proven else Status.FEASIBLE), figures, tables=tables, warnings=warnings)


def _failures(model: ir.Model, answer: Answer) -> tuple[list[Failure], set[Failure]]:
    """All, and those that have anything to stop. A customer that only takes goods in is no part of what supplies it."""
    sites, tails = model.sites, model.lanes.tails
    moves = answer.flow.any(KEY_AXES)
    supplies = np.isin(np.arange(len(sites)), tails) | sites.value("supply").any(KEY_AXES) | sites.may_stock.ravel()
    is_customer = sites.value("demand").any(KEY_AXES) & ~supplies & (sites.status.ravel() == OpeningStatus.OPEN)
    works = np.isin(np.arange(len(sites)), tails[moves]) | answer.made.any(KEY_AXES) | answer.served.any(KEY_AXES)

    def marked(at_sites: ArrayLike, on_lanes: ArrayLike) -> list[Failure]:
        kinds = ((True, at_sites), (False, on_lanes))
        return [Failure(is_site, n) for is_site, marks in kinds for n in np.flatnonzero(marks).tolist()]

    failures = marked(answer.site_open.any(KEY_AXES) & ~is_customer, answer.lane_open.any(KEY_AXES))
    return failures, set(marked(works, moves))


def _harm(clock: Clock, trials: Trials, failure: Failure) -> _Harm:
    found = trials.best(failure, clock)
    if found.best is not None:
        return _Harm(found.status, totals=_totals(trials.model, found.best.answer, found.best.audit))
    if found.status is not Status.INFEASIBLE:
        return _Harm(found.status)
    least = trials.least_lost(failure, clock)
    return _Harm(least.status, breaks=True, totals={LOST: least.best.audit.objectives[LOST]} if least.best else None)


def _totals(model: ir.Model, answer: Answer, audit: Audit) -> dict[str, float]:
    probability = model.scenarios.probability
    shortage, served = (float((each * probability).sum()) for each in (answer.shortage, answer.served))
    cost = float((audit.scenario_costs * probability).sum())
    profit = {"profit": float((audit.accounts.revenue * probability).sum()) - cost} if model.sites.has("price") else {}
    return {"cost": cost, **profit, "shortage": shortage, "demand": shortage + served}


def _counts_sales(kept: Kept) -> bool:
    nodes = (node for each in kept.recourse.options.objectives(kept.model) for node in descendants(each.expression))
    return any(isinstance(node, Quantity) and node.name in ("profit", "revenue") for node in nodes)


def _ranked(model: ir.Model, harms: Mapping[Failure, _Harm], base: Mapping[str, float], ranked_by: str) -> pl.DataFrame:
    names = {True: member_names(model.sites).to_list(), False: member_names(model.lanes).to_list()}

    def change(harm: _Harm, name: str, scale: float) -> float | None:
        """Rounded, so that equal harms rank as equal."""
        if harm.totals is None or name not in harm.totals:
            return None
        digits = -math.floor(math.log10(_ROUNDING * max(1.0, abs(scale))))
        return round(harm.totals[name] - base.get(name, 0.0), digits) + 0.0

    def row(failure: Failure, harm: _Harm) -> dict[str, Any]:
        members, gained = failure.members(model), change(harm, "profit", base.get("profit", 0.0))
        return {
            "what": names[failure.is_site][failure.member],
            "kind": "site" if failure.is_site else "lane",
            "group": members.groups[members.group_of[failure.member]].name,
            "breaks": harm.breaks,
            "added_cost": change(harm, "cost", base["cost"]),
            "lost_demand": change(harm, LOST if harm.breaks else "shortage", base["demand"]),
            "lost_profit": None if gained is None else 0.0 - gained,
        }

    schema: dict[str, Any] = {**dict.fromkeys(("what", "kind", "group"), pl.String), "breaks": pl.Boolean}
    schema |= dict.fromkeys(["added_cost", "lost_demand", *["lost_profit"] * ("profit" in base)], pl.Float64)
    table = pl.DataFrame([row(*each) for each in harms.items()], schema)
    return table.sort("breaks", ranked_by, "lost_demand", descending=True, maintain_order=True)
