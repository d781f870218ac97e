"""`evaluate`: keep a design, and solve only the recourse, in the spec's scenarios or in fresh draws."""

import math
from collections.abc import Iterator, Mapping
from typing import Any, Unpack

import attrs
import numpy as np

from scndsl.diagnostics import Diagnostic, counted, fault
from scndsl.plugin.session import Status
from scndsl.resolve.context import MOST_SCENARIOS
from scndsl.resolve.scenarios import Draws
from scndsl.resolve.variants import Futures
from scndsl.results import frames
from scndsl.results.overview import describe, describe_scenarios
from scndsl.run.clock import Clock
from scndsl.run.model import Model
from scndsl.run.options import Flags
from scndsl.run.pool import Pool
from scndsl.studies.designs import pooling
from scndsl.studies.designs.assessment import BATCH_CELLS, Assessment, Effort, assess, cell_count, in_order, reasons
from scndsl.studies.designs.coupling import is_a_mean, splits, without_budgets
from scndsl.studies.designs.design import Design
from scndsl.studies.designs.keeping import Kept, explanation, guarded, headline
from scndsl.studies.designs.origins import DesignLike
from scndsl.studies.designs.recourse import Recourse
from scndsl.studies.designs.tally import Digest, Tally
from scndsl.studies.study import Steps, Study, running, whole_number

_KEPT_CELLS = 200_000  # beyond this, the tables of the draws would outweigh the rest of the process
_SECTIONS = 10


def evaluate(
    model: Model,
    design: DesignLike,
    *,
    samples: int | str | None = None,
    solution: int | str | None = None,
    progress: Steps | None = None,
    **flags: Unpack[Flags],
) -> Study:
    """Keep a design, solve the recourse under this Model, and audit it.

    `design` is a Result, a Solution, a folder that `write` made, or an open_sites.csv as a file or a frame. Where it
    holds several designs, `solution` is the number of one, from 1. With `samples`, that many fresh draws take the place
    of the spec's scenarios, and the solution has a 95% `interval`. The other keywords are as for `Model.solve`.
    """
    with running(model, flags, progress) as run:
        count = None if samples is None else whole_number("--samples", samples, 2)
        kept = Kept.read(run, design, solution)
        if count and kept.variants.is_random and (total := count * kept.variants.listed_count) > MOST_SCENARIOS:
            title = f"This would make {total:,} scenarios, and the limit is {MOST_SCENARIOS:,}."
            raise fault(title, None, "Use fewer --samples.")
        return guarded(run, "evaluate", _Evaluation(kept, kept.design, count).study)


@attrs.define
class _Evaluation:
    kept: Kept
    design: Design
    samples: int | None
    warnings: list[Diagnostic] = attrs.field(factory=list)
    is_fresh: bool = False
    is_independent: bool = False  # whether each draw's recourse and data owe nothing to the other draws
    failing: tuple[Futures, Assessment] | None = None  # the first batch that the design fails in

    def study(self) -> Study:
        kept, run = self.kept, self.kept.run
        tally = self._tally()
        effort, figures = tally.effort, tally.figures()
        status, is_served = effort.status, effort.status in (Status.OPTIMAL, Status.FEASIBLE)
        if self.is_fresh and tally.draws != self.samples and status is not Status.NO_SOLUTION:
            status = Status.FEASIBLE if is_served else status
            self.warnings.append(
                Diagnostic(f"The run stopped after {counted(tally.draws, 'draw')} of {self.samples:,}.")
            )
        found = {
            "backend": effort.backend or run.options.backend,
            "size": effort.size,
            "seconds": {"read": run.model._read_seconds, "build": effort.build_seconds, "solve": effort.solve_seconds},
            **kept.figures,
            "samples": tally.draws if self.is_fresh else None,
            **self._scenarios(tally),
            "tables_are_means": is_served and tally.has_means,
            "solutions": [figures | self._intervals(tally, figures)] if figures and is_served else [],
        }
        tables = tally.tables() if is_served else {}
        if status in (Status.INFEASIBLE, Status.UNBOUNDED):
            found |= self._failure(tally, figures)
        if (unserved := tally.unserved) is not None:
            tables = {
                "open_sites.csv": frames.open_sites(kept.model, self.design.as_answer()),
                "infeasible.csv": unserved,
            }
        return run.study(
            "evaluate",
            str(status),
            found,
            tables={name.removesuffix(".csv"): table for name, table in tables.items()},
            warnings=(*kept.warnings, *effort.warnings, *self.warnings),
            provenance={"model": describe(kept.model)},
        )

    def _tally(self) -> Tally:
        """What the design leaves unstated is decided on the spec's own scenarios, never on the draws that judge it."""
        kept, run = self.kept, self.kept.run
        futures, tally = kept.variants.own, Tally(kept.model, kept.recourse)
        wants_draws = self.samples is not None and kept.variants.is_random
        if not wants_draws or self.design.unstated(kept.model) or self.design.broken_rules(kept.model):
            with run.clock.holding_back(run.clock.seconds_left / 2 if wants_draws else 0.0):
                found = assess(futures, self.design, kept.recourse, run.pool, run.step)
            if not wants_draws or found.solution is None:
                return self._whole(tally, futures, found)
            if found.effort.status is Status.FEASIBLE:
                self.warnings.append(Diagnostic("What the design leaves unstated was not proven to be the best."))
            if found.effort.status is Status.INFEASIBLE:
                title = "The design cannot serve some of the spec's own scenarios, whatever the draws show."
                self.warnings.append(Diagnostic(title, None, "What it leaves unstated was decided on the others."))
            self.design = Design.of(kept.model, found.solution._answer)
        assert self.samples is not None
        self.is_fresh, cells = True, cell_count(kept.model) * kept.variants.listed_count
        size = min(self.samples, max(1, BATCH_CELLS // cells))
        objectives = kept.recourse.objectives(kept.model)
        self.is_independent = (
            splits(without_budgets(kept.model, objectives), objectives)
            and all(pooling.as_a_number(each.expression) for each in kept.model.objectives)
            and not self._drawn(0, size).pools_data
        )
        if not (self.is_independent and splits(kept.model, objectives)) or cells * self.samples <= _KEPT_CELLS:
            futures = self._drawn(0, self.samples)
            return self._whole(tally, futures, assess(futures, self.design, kept.recourse, run.pool, run.step))
        return self._in_batches(tally, size, self.samples)

    def _whole(self, tally: Tally, futures: Futures, found: Assessment) -> Tally:
        self.failing = futures, found
        tally.add(Digest.of(futures, found, self.design))
        return tally

    def _in_batches(self, tally: Tally, size: int, count: int) -> Tally:
        for digest in self._digests([(first, min(size, count - first)) for first in range(0, count, size)]):
            if digest.effort.status is Status.NO_SOLUTION:
                break
            if self.failing is None and digest.effort.status in (Status.INFEASIBLE, Status.UNBOUNDED):
                self.failing = self._drawn(tally.draws, digest.draws), Assessment(digest.effort, digest.is_unserved)
            tally.add(digest)
        for let in self.kept.model.lets:
            if not is_a_mean(let.expression) and (let.is_indexed or not pooling.as_a_number(let.expression)):
                title = f"{let.name} cannot be worked out from batches of draws, so it is left out."
                self.warnings.append(Diagnostic(title, let.span, "With fewer --samples, all are held at once."))
        if tally.draws < 2:
            tally.add(Digest(effort=Effort(status=Status.NO_SOLUTION), draws=0, drawn_as=None, is_unserved=None))
        return tally

    def _digests(self, stretches: list[tuple[int, int]]) -> Iterator[Digest]:
        run, batches = self.kept.run, (self._drawn(*each) for each in stretches)
        digests = run.pool.stream(_digest, (self.design, self.kept.recourse), batches)
        for done, digest in enumerate(in_order(digests), 1):
            run.step(done, len(stretches))
            yield digest

    def _drawn(self, first: int, count: int) -> Futures:
        purpose = f"fresh {self.kept.model.scenarios.seed} "
        return self.kept.variants.drawn(Draws(count, self.kept.run.options.seed, first, purpose))

    def _scenarios(self, tally: Tally) -> dict[str, Any]:
        if (found := describe_scenarios(self.kept.model.scenarios)) is None:
            return {}
        if self.is_fresh:
            draws = tally.draws * self.kept.variants.listed_count
            found |= {"count": tally.scenario_count, "origin": "sampled", "draws": draws}
            found |= {"seed": self.kept.run.options.seed, "left_out": 0.0}
        return {"scenarios": found}

    def _intervals(self, tally: Tally, figures: Mapping[str, Any]) -> dict[str, Any]:
        if self.samples is None:
            return {}
        values, first = figures["objectives"], self.kept.recourse.options.priority[0]
        names = [each.name for each in self.kept.model.objectives if pooling.has_an_interval(each.expression)]
        found: Mapping[str, tuple[list[float], str] | None]
        if not self.is_fresh:
            self.warnings.append(Diagnostic("Nothing in the spec is drawn at random, so the figures are exact."))
            found = {name: ([values[name]] * 2, "exact") for name in names}
        elif self.is_independent:
            found = {name: tally.interval(name) for name in names}
        else:
            found = self._by_sections(names, values, tally.draws)
        intervals = {name: (found.get(name) or (None,))[0] for name in values}
        bounds, method = found.get(first) or (None, None)
        if self.is_fresh and bounds and math.isclose(bounds[0], bounds[1]):
            title = f"{first} was the same in every draw, so its interval has no width."
            self.warnings.append(Diagnostic(title, None, "An event too rare to have been drawn is not in it."))
        return {"interval": bounds, "intervals": intervals, "interval_method": method}

    def _by_sections(
        self, names: list[str], values: Mapping[str, float], count: int
    ) -> dict[str, tuple[list[float], str]]:
        """Draws that are tied to each other are not independent trials. Sections of them, solved apart, are."""
        size = count // _SECTIONS
        stretches = [(number * size, size) for number in range(_SECTIONS)] if size and names else []
        served = (each for each in self._digests(stretches) if each.effort.status is not Status.INFEASIBLE)
        sections = [each.figures["objectives"] for each in served if each.figures]
        if names and len(sections) < _SECTIONS:
            title = f"There is no interval: the draws are tied, and {_SECTIONS} sections of them were not all served."
            self.warnings.append(Diagnostic(title, None, "Use more --samples."))
            return {}
        return {
            name: (pooling.around(values[name], np.array([each[name] for each in sections])), "sections")
            for name in names
        }

    def _failure(self, tally: Tally, figures: Mapping[str, Any] | None) -> dict[str, Any]:
        assert self.failing is not None
        kept, unserved = self.kept, tally.unserved
        why = reasons(*self.failing, self.design, kept.recourse, kept.run.clock)
        if tally.effort.status is Status.UNBOUNDED:
            return {"explanation": explanation(why)}
        return {
            "explanation": explanation([headline(unserved, tally.scenario_count), *why]),
            "infeasible_probability": None if unserved is None else min(1.0, float(unserved["probability"].sum())),
            "infeasible_scenarios": None if unserved is None else unserved.height,
            "mean_of_the_rest": figures,
        }


def _digest(clock: Clock, data: tuple[Design, Recourse], futures: Futures) -> Digest:
    return Digest.of(futures, assess(futures, *data, Pool(clock)), data[0], is_whole=False)
