"""Why there is no plan: a minimum cut or else a small set of rules that conflict, and then the least repairs."""

import math
from collections.abc import Iterator, Sequence

import attrs
import numpy as np

from scndsl.diagnostics import Diagnostic, listed
from scndsl.ir.model import Model
from scndsl.ir.restrict import restrict
from scndsl.run.explain.algebra import constraint_limits, variable_limits
from scndsl.run.explain.bottleneck import Bottleneck
from scndsl.run.explain.cuts import shortfall
from scndsl.run.explain.design import DESIGN, Design, released
from scndsl.run.explain.fewest import fewest
from scndsl.run.explain.limits import Limit, without
from scndsl.run.explain.quantities import quantities
from scndsl.run.explain.reading import bare, links_scenarios, opened
from scndsl.run.explain.repairs import repair
from scndsl.run.explain.switches import closures, other_switches
from scndsl.run.explain.trials import NOT_FOUND, Trials
from scndsl.run.explain.words import Change, placed, scenario_names, sentence
from scndsl.run.solvers import FailureError

# In sites and lanes, over all products, periods and scenarios.
_SMALL = 20_000  # up to here a solve is quick, so every repair is looked for. Beyond, the first will do
_VAST = 500_000  # beyond here, a repair is sought for only the scenarios that were blamed
_MOST_REPAIRS = 5
_FOR_REPAIRS = 0.5  # of the time


class Inquiry:
    """What has been found out so far. It can be put into words at any point."""

    def __init__(self, model: Model, design: Design | None, trials: Trials, scope: str = "") -> None:
        self._model, self._design, self._trials = model, design, trials
        self._reason: Diagnostic | None = None
        self._conflict: list[Limit] = []
        self._scenarios = ""  # those in which the conflict lies, in words
        self._scope = scope  # the same, if the repairs are for those alone
        self._repairs: list[tuple[bool, list[Change]]] = []  # with whether each is a last resort

    def pursue(self) -> None:
        design = self._design
        self._model = model = design.held(bare(self._model)) if design else opened(bare(self._model))
        if found := shortfall(design.as_outages(model) if design else model):
            self._reason, names = Bottleneck(model, found, design).reason()
            names += [DESIGN]  # even with nothing closed in the cut, another build or an earlier opening may do
            scenarios = [found.scenario]
        else:
            with self._trials.clock.holding_back(self._trials.clock.seconds_left * _FOR_REPAIRS):
                scenarios = self._find_conflict()
            names = [each.name for each in self._conflict]
        if _cells(model) > _VAST and len(scenarios) < len(model.scenarios) and not links_scenarios(model):
            self._model, self._scope = restrict(model, scenarios), scenario_names(model, scenarios)
        limits = self._limits(self._model)
        suspects = sorted((each for each in limits if each.name in names), key=lambda each: names.index(each.name))
        unnamed = (each for each in limits if each.name not in names)
        suspects += [each for each in unnamed if each.is_fact or (found and each.is_last_resort) or not self._is_known]
        self._find_repairs(sorted(suspects, key=lambda each: each.is_last_resort), limits)

    @property
    def _is_known(self) -> bool:
        return bool(self._reason or self._conflict)

    @property
    def reason_so_far(self) -> list[Diagnostic]:
        return [self._reason] if self._reason else []

    def diagnostics(self) -> Iterator[Diagnostic]:
        ranked = sorted(self._repairs, key=lambda pair: (pair[0], sum(each.size for each in pair[1]) > 1))
        repairs = [self._advice(changes, is_first=not n) for n, (_, changes) in enumerate(ranked[:_MOST_REPAIRS])]
        reason = self._reason or self._conflict_in_words()
        if repairs:
            best = repairs.pop(0)
            hint = f"{reason.hint} {best.title}".strip()
            if self._design and not best.span:
                # The change is to the design, so a place in the spec that followed it would mislead.
                title = f"{placed(reason.title.removesuffix('.'), reason.span)}." if self._reason else reason.title
                reason = attrs.evolve(reason, title=title, span=None)
            reason = attrs.evolve(reason, span=best.span or reason.span, hint=hint, amount=best.amount or reason.amount)
        else:
            reason = attrs.evolve(reason, hint=f"{reason.hint} {self._trials.excuse}".strip())
        yield reason
        yield from repairs

    def _limits(self, model: Model) -> list[Limit]:
        """The likeliest slips first."""
        found = [self._design.limit(model)] if self._design else []
        limits: list[Limit] = [*found, *constraint_limits(released(model)), *variable_limits(model), *closures(model)]
        limits += [*quantities(model), *other_switches(model)]
        return sorted(limits, key=lambda each: each.is_last_resort)

    def _find_conflict(self) -> list[int]:
        """Some limits that no plan can keep, even with all the others lifted. It gives the scenarios that show it."""
        trials, model = self._trials, self._model
        if _cells(model) <= _SMALL and trials.is_refuted(model):
            title = "The back-end found no plan, but a second solve found one that passes the audit."
            raise FailureError(
                Diagnostic(title, None, "Try another --backend, or units that bring the numbers closer.")
            )
        scenarios = self._failing_scenarios()
        if len(model.scenarios) > 1 and not links_scenarios(model):
            self._scenarios = f"in {scenario_names(model, scenarios)}{' together' * (len(scenarios) > 1)}, "
            others = np.delete(np.arange(len(model.scenarios)), scenarios)
            if len(others) and _cells(model) <= _SMALL and trials.has_no_plan(restrict(model, others)):
                self._scenarios += "among others, "
            model = restrict(model, scenarios)
        rules = [each for each in self._limits(model) if not each.is_fact]
        conflict = fewest(rules, lambda kept: trials.has_no_plan(without(_others(rules, kept), model)))
        self._conflict = [] if conflict == rules and trials.clock.should_stop() else conflict
        return scenarios

    def _failing_scenarios(self) -> list[int]:
        model, everyone = self._model, list(range(len(self._model.scenarios)))
        if len(everyone) == 1 or links_scenarios(model):
            return everyone

        def fail(scenarios: Sequence[int]) -> bool:
            return not self._trials.clock.should_stop() and self._trials.has_no_plan(restrict(model, scenarios))

        batches = np.array_split(everyone, min(len(everyone), math.ceil(_cells(model) / _SMALL)) or 1)
        failing = next((each.tolist() for each in batches if len(batches) > 1 and fail(each.tolist())), everyone)
        return fewest(failing, fail)

    def _find_repairs(self, suspects: Sequence[Limit], limits: Sequence[Limit]) -> None:
        """Each suspect alone. If none will do but as a last resort, a few limits together."""
        trials, model, is_small = self._trials, self._model, _cells(self._model) <= _SMALL
        for limit in suspects:
            if changes := repair(trials, model, [limit], is_thorough=is_small):
                self._repairs.append((limit.is_last_resort, changes))
                if self._conflict and limit.name not in (each.name for each in self._conflict):
                    self._conflict.append(limit)
                if not is_small:
                    return
        if any(not is_last_resort for is_last_resort, _ in self._repairs):
            return
        pools = [[each for each in limits if not each.is_last_resort and (not each.is_fact or each in suspects)]]
        pools += [] if self._repairs else [[each for each in limits if not each.is_fact], list(limits)]
        for pool in pools:
            if pool and trials.has_plan(without(pool, model)):
                needed = fewest(pool, lambda lifted: trials.has_plan(without(lifted, model)))
                changes = repair(trials, model, needed, is_thorough=False)
                changes = changes or [Change(f"lifting {each.name} altogether", each.span, 1) for each in needed]
                self._repairs.append((any(each.is_last_resort for each in needed), changes))
                return

    def _conflict_in_words(self) -> Diagnostic:
        places = {each.name: each.span for each in self._conflict}
        if not places:
            return Diagnostic("No plan keeps all the limits." if self._repairs else NOT_FOUND)
        names = listed(placed(name, span) for name, span in places.items())
        title = f"{self._scenarios}no plan can satisfy {'both ' * (len(places) == 2)}{names}."
        return Diagnostic(sentence(title), next(filter(None, places.values()), None))

    def _advice(self, changes: Sequence[Change], *, is_first: bool) -> Diagnostic:
        first, *rest = changes
        texts = listed([first.text, *(placed(each.text, each.span) for each in rest)])
        would = "would" + " together" * bool(rest) + " also" * (not is_first)
        scope = self._scope and f" for {self._scope}"
        return Diagnostic(f"{sentence(texts)} {would} be enough{scope}.", first.span, amount=first.amount)


def _others(limits: Sequence[Limit], kept: Sequence[Limit]) -> list[Limit]:
    return [each for each in limits if each not in kept]


def _cells(model: Model) -> int:
    decisions = sum(math.prod(each.layout.shape) for each in model.variables)
    return math.prod(model.shape(len(model.sites) + len(model.lanes))) + decisions
