"""One run from end to end: the search, a MIP solver's proof where one may be in reach, and what is then known."""

import math

from scndsl.plugin import Context, Findings, Outcome, Program, Progress, Status
from scndsl_decompose.record import Record
from scndsl_decompose.search import Search
from scndsl_decompose.sizes import Proof
from scndsl_decompose.split import split

_TRIAL_SECONDS, _TRIAL_SHARE = 20.0, 0.2  # a solver's try takes no longer, and no more of the time that is left
_NEARLY = 0.005  # after a stall at this gap or less, the solver gets as long again as the run has taken
_STALLED = (
    "The search stopped by itself, as the gap had all but stopped shrinking. Give --time-limit to search for longer, "
    "or --option prove=yes to have a MIP solver close the gap, which may take very long."
)


def solve(program: Program, context: Context, proof: Proof) -> Findings:
    return _Run(program, context).findings(proof)


class _Run:
    def __init__(self, program: Program, context: Context) -> None:
        self._program, self._context, self._goal = program, context, program.goals[0]
        self._record = Record(context, program)
        self._search = Search(split(program), context, self._record, context.request(program).seed)

    def findings(self, proof: Proof) -> Findings:
        context, record, search = self._context, self._record, self._search
        search.begin()
        if proof is Proof.ALWAYS or search.pricing.best is None:
            return self._ended(self._handed_over())
        if proof is Proof.TRIED:
            seconds = min(_TRIAL_SECONDS, _TRIAL_SHARE * record.seconds_left())
            if outcome := self._tried(seconds):
                return self._ended(outcome)
        if not record.should_stop():
            search.go_on(stops_at_stall=math.isinf(record.seconds_left()))
        is_near = proof is not Proof.NEVER and record.distance <= _NEARLY * abs(record.best)
        if is_near and (outcome := self._tried(max(context.elapsed, _TRIAL_SECONDS))):
            return self._ended(outcome)
        return self._ended(None, "" if record.should_stop() else _STALLED)

    def _handed_over(self) -> Outcome | None:
        """The solver's designs are only shown until it ends, as none has been audited."""
        if self._record.should_stop():
            return None

        def note(progress: Progress) -> None:
            best = math.inf if progress.best is None else progress.best + request.constant
            self._record.note(
                claimed=best, bound=-math.inf if progress.bound is None else progress.bound + request.constant
            )

        request = self._context.request(self._program, start=self._search.point(), on_progress=note)
        return self._context.open_session(self._program).solve(request)

    def _tried(self, seconds: float) -> Outcome | None:
        """A proof, if the solver has one by then. Anything less depends on the machine's speed, so it is dropped."""
        if self._record.should_stop():
            return None
        left = self._record.seconds_left()
        request = self._context.request(self._program, start=self._search.point(), seconds_left=min(seconds, left))
        outcome = self._context.open_session(self._program).solve(request)
        return outcome if outcome.status is Status.OPTIMAL else None

    def _ended(self, outcome: Outcome | None, message: str = "") -> Findings:
        record, goal, point = self._record, self._goal, self._search.point()
        is_proven = record.is_proven
        if outcome is not None and outcome.status is Status.ERROR and point is not None:
            message = f"The MIP solver failed ({outcome.message.rstrip('.')}), so this is the design found before it."
        elif outcome is not None:
            if outcome.status in (Status.ERROR, Status.UNBOUNDED):
                return Findings(outcome.status, message=outcome.message)
            if outcome.status is Status.INFEASIBLE and point is None:
                return Findings(outcome.status)
            is_proven = outcome.status is Status.OPTIMAL
            if outcome.bound is not None:
                record.note(bound=outcome.bound + goal.sign * goal.constant)
        if outcome is not None and outcome.values is not None:
            if (audited := self._context.audit(outcome.values)) is None:
                # A binary that is almost 0 can let flow through. The design itself may still be good.
                self._search.adopt(outcome.values)
                point = self._search.point()
            elif goal.sign * audited[0] <= record.best:
                point = outcome.values
                record.note(best=goal.sign * audited[0])
        return Findings(
            Status.NO_SOLUTION if point is None else Status.OPTIMAL if is_proven else Status.FEASIBLE,
            points=[] if point is None else [point],
            bound=record.shown(record.bound),
            message=message,
            statistics=dict(record.statistics),
            history=record.history,
        )
