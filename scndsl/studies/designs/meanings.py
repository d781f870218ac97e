"""A sentence for each figure of `value`, on what it means for this spec."""

import math
from collections.abc import Mapping
from typing import Any

from scndsl.diagnostics import counted, listed
from scndsl.ir.algebra import Objective
from scndsl.ir.model import Model
from scndsl.plugin.session import Status
from scndsl.studies.designs.assessment import Assessment
from scndsl.studies.designs.coupling import couples, is_a_mean
from scndsl.studies.designs.planner import Estimate

NAMES = ("stochastic", "wait_and_see", "mean_design", "failure_blind_design", "evpi", "vss")
ENDINGS = {
    "infeasible": "has no design that obeys every limit and constraint",
    "unbounded": "has no best design",
    "no_solution": "gave no design before the run stopped",
}
_MOST_SITES = 4
_UNPROVEN = "The true figure may be more or less."


def of(
    objective: Objective, found: Mapping[str, Estimate], figures: Mapping[str, Any], *, may_fail: bool
) -> dict[str, str]:
    best, foreseen, mean, blind = (found[name] for name in NAMES[:4])
    assert best.solution is not None
    scenarios, name = best.solution._model.scenarios, objective.name
    count, reach = len(scenarios), "one design can have" if best.is_proven else "was found"
    if count == 1:
        why = "Every draw came out alike" if scenarios.origin == "sampled" else "There is only one scenario"
        first = f"{why}, and this is the best {name} that {reach} in it."
        same, nothing = f"{why}, so this is the same.", f"{why}, so this is 0."
        return dict(zip(NAMES, (first, same, same, same, nothing, nothing), strict=True))
    expected, gain = "expected " * is_a_mean(objective.expression), "gain" if objective.maximize else "save"
    words = {
        "stochastic": f"The best {expected}{name} that {reach} over all {count:,} scenarios.",
        "wait_and_see": foreseen.why_not
        or f"The expected {name} if each scenario were known before anything is decided.",
        "mean_design": _of_design("Planning for the mean scenario", mean, best),
        "failure_blind_design": "Nothing fails by chance in these scenarios, so ignoring failure changes nothing.",
        "evpi": foreseen.why_not or _of_evpi(figures["evpi"], gain, best, foreseen),
        "vss": _of_vss(figures["vss"], gain, best, mean),
    }
    if may_fail:
        words["failure_blind_design"] = _of_design("Planning as if nothing could fail", blind, best)
    return words


def of_gap(objective: Objective, gap: Mapping[str, Any] | None, why_not: str) -> str:
    if gap is None:
        return why_not
    sure = "With 95% confidence" if is_a_mean(objective.expression) else "With roughly 95% confidence"
    samples = f"{gap['replications']:,} fresh samples of {counted(gap['draws'], 'draw')}"
    most = gap["interval"][1]
    caveat = " They all agreed, and an event too rare to have been drawn is not in it."
    claim = f"{sure}, the design is within {_amount(most)} of the true optimum, by {samples}."
    return claim + caveat * math.isclose(most, gap["estimate"])


def of_breaking(model: Model, found: Assessment) -> str:
    if found.effort.status is Status.UNBOUNDED:
        return "With this design, the recourse improves without end."
    if found.effort.status is not Status.INFEASIBLE:
        return "The run stopped before this design was evaluated."
    if found.effort.reasons:
        return f"This design breaks a rule of the spec. {found.effort.reasons[0].title}"
    if found.is_unserved is None or not found.is_unserved.any():
        rules = listed(each.name for each in model.constraints if couples(each))
        return f"This design breaks: it cannot {f'obey {rules} over' if rules else 'serve'} all the scenarios together."
    chance = 100 * model.scenarios.probability.ravel()[found.is_unserved].sum()
    scenarios = counted(int(found.is_unserved.sum()), "scenario")
    return f"This design breaks: it cannot serve {scenarios}, with a probability of {chance:.4g}%."


def _of_evpi(evpi: float, gain: str, best: Estimate, foreseen: Estimate) -> str:
    if not (best.is_proven and foreseen.is_proven):
        return f"By the designs that were found, a perfect forecast would {gain} {_share(evpi, best)}. {_UNPROVEN}"
    if evpi:
        return f"A perfect forecast would {gain} {_share(evpi, best)}. No forecast is worth more."
    return "No forecast is worth paying for: the design is the best in every scenario that can happen."


def _of_vss(vss: float | None, gain: str, best: Estimate, mean: Estimate) -> str:
    if vss is None:
        return "The design for the mean scenario has no value to compare with."
    claim = f"Planning for all the scenarios {gain}s {_share(vss, mean)} over planning for their mean."
    if not (best.is_proven and mean.is_proven):
        return f"{claim if vss else 'No better design was found than that for the mean scenario.'} {_UNPROVEN}"
    return claim if vss else "Planning for the mean scenario is as good here as planning for all of them."


def _of_design(planning: str, found: Estimate, best: Estimate) -> str:
    if found.promised is None:
        return found.why_not
    own, usual = _names(found), _names(best)
    added, dropped = (
        listed((each for each in one if each not in other), _MOST_SITES) for one, other in ((own, usual), (usual, own))
    )
    changes = [f"also opens {added}"] * bool(added) + [f"leaves out {dropped}"] * bool(dropped)
    if added and dropped:
        changes = [f"opens {added} in place of {dropped}"]
    outcome = found.why_not or f"It really gives {_amount(found.value or 0.0)}."
    return f"{planning} {''.join(f'{each}, and ' for each in changes)}promises {_amount(found.promised)}. {outcome}"


def _names(found: Estimate) -> dict[str, None]:
    assert found.open_sites is not None
    pairs = found.open_sites.select("id", "option").iter_rows()
    return dict.fromkeys(f"{site} ({option})" if option else site for site, option in pairs)


def _share(difference: float, of: Estimate) -> str:
    return _amount(difference) + (f" ({100 * difference / abs(of.value):.3g}%)" if of.value else "")


def _amount(value: float) -> str:
    return f"{value + 0.0:,.2f}" if abs(value) >= 1 or not value else f"{value:.3g}"
