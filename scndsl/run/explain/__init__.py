"""Why a model is infeasible or unbounded, in the planner's words."""

from scndsl.diagnostics import Diagnostic
from scndsl.plugin.session import Status
from scndsl.run.job import Job


def explain(job: Job, status: Status) -> list[Diagnostic]:
    return []
