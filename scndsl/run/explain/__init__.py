"""Why a model is infeasible or unbounded, in the planner's words."""

import attrs

from scndsl.arrays.axes import Floats
from scndsl.diagnostics import Diagnostic
from scndsl.ir.model import Model
from scndsl.plugin.session import Status
from scndsl.run.explain.cuts import shortfall
from scndsl.run.explain.design import Design
from scndsl.run.explain.infeasible import Inquiry
from scndsl.run.explain.trials import NOT_FOUND, Trials
from scndsl.run.explain.unbounded import endless
from scndsl.run.job import Job
from scndsl.run.solvers import FailureError, Solvers


def is_out_of_reach(model: Model) -> bool:
    """Whether the network alone proves that there is no plan. It takes less time than compiling does."""
    return shortfall(model) is not None


def explain(job: Job, status: Status) -> list[Diagnostic]:
    """The reason with its best repair, and then any other repairs.

    It raises FailureError only if it finds a plan where there was said to be none.
    """
    trials = Trials(job)
    if status is Status.INFEASIBLE:
        return _infeasible(Inquiry(attrs.evolve(job.model, objectives=tuple(job.objectives)), None, trials))
    try:
        return endless(job, trials) or [Diagnostic(NOT_FOUND, None, trials.excuse)]
    except Exception as error:  # the status stands without its reason
        return [_fault(error)]


def explain_design(
    model: Model, site_open: Floats, lane_open: Floats | None, solvers: Solvers, scope: str = ""
) -> list[Diagnostic]:
    """Why a design cannot serve the Model's scenarios. The arrays are as in an Answer, with NaN for a free choice.

    `scope` names those scenarios if the spec has others, for which a repair may not be enough.
    """
    try:
        return _infeasible(Inquiry(model, Design.of(model, site_open, lane_open), Trials(solvers), scope))
    except FailureError as failure:
        return list(failure.errors)


def _infeasible(inquiry: Inquiry) -> list[Diagnostic]:
    try:
        inquiry.pursue()
        return list(inquiry.diagnostics())
    except FailureError:
        raise
    except Exception as error:  # the status stands without its reason
        return [*inquiry.reason_so_far, _fault(error)]


def _fault(error: Exception) -> Diagnostic:
    hint = "This is a fault in scndsl, and does not affect the status."
    return Diagnostic(f"The search for the reason failed: {error!r}", None, hint)
