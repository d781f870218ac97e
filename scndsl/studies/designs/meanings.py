"""A sentence for each figure of `value`, on what it means for this spec."""

from collections.abc import Mapping
from typing import Any

from scndsl.diagnostics import counted, listed
from scndsl.ir.algebra import Objective
from scndsl.ir.model import Model
from scndsl.plugin.session import Status
from scndsl.studies.designs.assessment import Assessment
from scndsl.studies.designs.coupling import couples, is_a_mean
from scndsl.studies.designs.foresight import Estimate

NAMES = ("stochastic", "wait_and_see", "mean_design", "failure_blind_design", "evpi", "vss")
ENDINGS = {
    "infeasible": "has no design that obeys every limit and constraint",
    "unbounded": "has no best design",
    "no_solution": "gave no design before the run stopped",
}
_MOST_SITES = 4


def of(
    objective: Objective, found: Mapping[str, Estimate], figures: Mapping[str, Any], *, may_fail: bool
) -> dict[str, str]:
    best, foreseen, mean, blind = (found[name] for name in NAMES[:4])
    assert best.solution is not None
    count, name = len(best.solution._model.scenarios), objective.name
    if count == 1:
        same = "Nothing is uncertain, so this is the optimum too."
        first = f"The spec has one scenario, and this is its best {name}."
        return dict(zip(NAMES, (first, same, same, same, *["Nothing is uncertain, so this is 0."] * 2), strict=True))
    expected = "expected " * is_a_mean(objective.expression)
    reach = "one design can have" if best.is_proven else "was found"
    evpi, vss, gain = figures["evpi"], figures["vss"], "gain" if objective.maximize else "save"
    words = {
        "stochastic": f"The best {expected}{name} that {reach} over all {count:,} scenarios.",
        "wait_and_see": foreseen.why_not
        or f"The expected {name} if each scenario were known before anything is decided.",
        "mean_design": _of_design("Planning for the mean scenario", mean, best),
        "failure_blind_design": "Nothing fails by chance here, so ignoring failure changes nothing.",
        "evpi": foreseen.why_not or "No forecast is worth paying for: the design is the best in every scenario.",
        "vss": "Planning for the mean scenario is as good here as planning for all of them.",
    }
    if may_fail:
        words["failure_blind_design"] = _of_design("Planning as if nothing could fail", blind, best)
    if evpi:
        words["evpi"] = f"A perfect forecast would {gain} {_share(evpi, best)}. No forecast is worth more."
    if vss:
        words["vss"] = f"Planning for all the scenarios {gain}s {_share(vss, mean)} over planning for their mean."
    elif vss is None:
        words["vss"] = "The design for the mean scenario has no value to compare with."
    return words


def of_gap(objective: Objective, gap: Mapping[str, Any] | None, why_not: str) -> str:
    if gap is None:
        return why_not
    sure = "With 95% confidence" if is_a_mean(objective.expression) else "With roughly 95% confidence"
    samples = f"{gap['replications']:,} fresh samples of {counted(gap['draws'], 'draw')}"
    return f"{sure}, the design is within {_amount(gap['interval'][1])} of the true optimum, by {samples}."


def of_breaking(model: Model, found: Assessment) -> str:
    if found.effort.status is Status.UNBOUNDED:
        return "With this design, the recourse improves without end."
    if found.effort.status is not Status.INFEASIBLE:
        return "The run stopped before this design was evaluated."
    if found.is_unserved is None or not found.is_unserved.any():
        rules = listed(each.name for each in model.constraints if couples(each))
        return f"This design breaks: it cannot {f'obey {rules} over' if rules else 'serve'} all the scenarios together."
    chance = 100 * model.scenarios.probability.ravel()[found.is_unserved].sum()
    scenarios = counted(int(found.is_unserved.sum()), "scenario")
    return f"This design breaks: it cannot serve {scenarios}, with a probability of {chance:.4g}%."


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
