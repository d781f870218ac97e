"""Why a model is infeasible or unbounded, in the planner's words."""

from scndsl.arrays.axes import Floats
from scndsl.diagnostics import Diagnostic
from scndsl.ir.model import Model
from scndsl.plugin.session import Status
from scndsl.run.job import Job
from scndsl.run.solvers import Solvers


def explain(job: Job, status: Status) -> list[Diagnostic]:
    return []


def explain_design(model: Model, site_open: Floats, lane_open: Floats | None, solvers: Solvers) -> list[Diagnostic]:
    """Why a design cannot serve the Model's scenarios. It never raises, and is empty if no reason was found.

    The arrays are as in an Answer, with NaN where the choice is left open. A Job serves as `solvers`.
    """
    return []
