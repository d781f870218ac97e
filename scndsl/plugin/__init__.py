"""All that a back-end may import. The modules behind these names are private."""

from scndsl.arrays.axes import Axis
from scndsl.diagnostics import Span
from scndsl.ir.model import Model
from scndsl.ir.vocabulary import OpeningStatus
from scndsl.plugin.backend import (
    Backend,
    Capability,
    Context,
    Crew,
    Findings,
    OptionError,
    RefusalError,
    Search,
    Solvers,
    hookimpl,
)
from scndsl.plugin.session import Outcome, Progress, Request, Rows, Session, Status
from scndsl.program.families import Family
from scndsl.program.nonlinear import Cones, Graph, Operator
from scndsl.program.program import DESIGN, LINKING, Goal, Openings, Program

__all__ = [
    "DESIGN",
    "LINKING",
    "Axis",
    "Backend",
    "Capability",
    "Cones",
    "Context",
    "Crew",
    "Family",
    "Findings",
    "Goal",
    "Graph",
    "Model",
    "OpeningStatus",
    "Openings",
    "Operator",
    "OptionError",
    "Outcome",
    "Program",
    "Progress",
    "RefusalError",
    "Request",
    "Rows",
    "Search",
    "Session",
    "Solvers",
    "Span",
    "Status",
    "hookimpl",
]
