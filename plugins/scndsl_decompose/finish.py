"""One run from end to end: the search, a MIP solver's proof where one is wanted, and what is then known."""

import math

from scndsl.plugin import Context, Findings, Outcome, Program, Progress, Status
from scndsl_common.problem import Floats
from scndsl_decompose.record import Record
from scndsl_decompose.search import Search
from scndsl_decompose.split import split

_STALLED = (
    "The search stopped by itself, as the gap had all but stopped shrinking. Give --time-limit to search for longer, "
    "or --option prove=yes to have a MIP solver close the gap, which may take very long."
)


def solve(program: Program, context: Context, *, proves: bool) -> Findings:
    """A MIP solver takes over from the first design if `proves`, and in any case if no design is found."""
    settings, goal = context.request(program), program.goals[0]
    record = Record(context, goal, settings.gap)
    search = Search(split(program), context, record, settings.seed)
    search.begin()
    if search.pricing.best and not proves and not record.should_stop():
        search.go_on(stops_at_stall=math.isinf(settings.seconds_left))
    point, is_proven = search.point(), record.is_proven
    message = "" if record.should_stop() else _STALLED
    if not record.should_stop() and (proves or point is None):
        outcome, message = _handed_over(program, context, record, point), ""
        if outcome.status in (Status.ERROR, Status.UNBOUNDED) or (
            outcome.status is Status.INFEASIBLE and point is None
        ):
            return Findings(outcome.status, message=outcome.message)
        is_proven = outcome.status is Status.OPTIMAL
        if outcome.values is not None and (audited := context.audit(outcome.values)) is None:
            # A binary that is almost 0 can let flow through. The design itself may still be good.
            search.adopt(outcome.values)
            point = search.point()
        elif outcome.values is not None and audited and goal.sign * audited[0] <= record.best:
            point = outcome.values
            record.note(best=goal.sign * audited[0])
    return Findings(
        Status.NO_SOLUTION if point is None else Status.OPTIMAL if is_proven else Status.FEASIBLE,
        points=[] if point is None else [point],
        bound=record.shown(min(record.bound, record.best)),
        message=message,
        statistics=dict(record.statistics),
        history=record.history,
    )


def _handed_over(program: Program, context: Context, record: Record, start: Floats | None) -> Outcome:
    """The solver's designs are only shown until it ends, as none has been audited."""

    def note(progress: Progress) -> None:
        best, bound = (None if each is None else each + request.constant for each in (progress.best, progress.bound))
        record.note(bound=-math.inf if bound is None else bound, claimed=math.inf if best is None else best)

    request = context.request(program, start=start, on_progress=note)
    outcome = context.open_session(program).solve(request)
    note(Progress(None, outcome.bound))
    return outcome
