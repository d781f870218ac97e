"""One solve's surroundings: the Model and its Program, the options, the clock, and the solver that was chosen."""

from collections.abc import Callable, Iterable, Mapping, Sequence, Set
from typing import Any, TypeAlias, TypeVar

import attrs
import numpy as np

from scndsl.arrays.axes import Floats
from scndsl.diagnostics import Diagnostic, SpecError, fault
from scndsl.ir.algebra import Objective
from scndsl.ir.answer import Answer
from scndsl.ir.model import Model
from scndsl.ir.restrict import restrict
from scndsl.lower.lower import Compiled, lower
from scndsl.plugin.backend import Capability, OptionError, RefusalError
from scndsl.plugin.session import Outcome, Progress, Request, Session, Status
from scndsl.program.program import Program
from scndsl.resolve.settings import Setting
from scndsl.results.audit import Audit, audit
from scndsl.run.choice import Choice, choices, named
from scndsl.run.clock import Clock
from scndsl.run.options import Options, for_backend

Watcher: TypeAlias = Callable[[float, float | None, float | None], None]
Task = TypeVar("Task")
Done = TypeVar("Done")
_NOISE = 1e-9  # a solver's value this close to 0 is 0


class FailureError(Exception):
    """A fault of the compiler's or the solver's, not the user's."""

    def __init__(self, *errors: Diagnostic) -> None:
        super().__init__(*errors)
        self.errors = errors


@attrs.frozen(eq=False)
class Audited:
    point: Floats
    answer: Answer
    audit: Audit


@attrs.define(kw_only=True, eq=False)
class Job:
    """It is also the Context of a back-end's `search`."""

    model: Model
    objectives: Sequence[Objective]
    compiled: Compiled
    options: Options
    clock: Clock
    gap: float
    watch: Watcher
    solver: str  # the name that the user gave for it, or "auto"
    solver_settings: Mapping[str, Setting]
    chosen: Choice | None = None  # the solver that last answered
    refused: dict[str, str] = attrs.field(factory=dict)  # what each solver that would not run said
    warnings: list[Diagnostic] = attrs.field(factory=list)

    def open_session(self, program: Program, needs: Set[Capability] = frozenset()) -> Session:
        span = self.options.spans.get("solver") or self.options.spans.get("backend")
        is_able = self.solver == "auto" or needs <= named(self.solver, span).gives
        found = choices(self.solver if is_able else "auto", span, program, needs)
        return _FirstWilling(self, program, found, self.solver_settings if is_able else {})

    def request(self, program: Program, **changes: Any) -> Request:
        run: dict[str, Any] = {"gap": self.gap, "threads": self.options.threads, "seed": self.options.seed}
        run |= {"seconds_left": self.clock.seconds_left, "should_stop": self.clock.should_stop}
        return Request(program, **(run | changes))

    def lower(self, scenarios: Sequence[int]) -> Program:
        model = restrict(self.model, scenarios)
        by_name = {each.name: each for each in model.objectives}
        return lower(model, [by_name[each.name] for each in self.objectives]).program

    def map(self, work: Callable[[Task], Done], tasks: Iterable[Task]) -> list[Done]:
        return [work(task) for task in tasks]

    def audit(self, point: Floats) -> Sequence[float] | None:
        found = self.audited(point).audit
        return [found.objectives[each.name] for each in self.objectives] if found.passed else None

    def show(self, progress: Progress) -> None:
        self.watch(self.clock.elapsed, progress.best, progress.bound)

    def should_stop(self) -> bool:
        return self.clock.should_stop()

    def audited(self, point: Floats) -> Audited:
        """The point is first clipped to its bounds, and its whole numbers are rounded."""
        program = self.compiled.program
        point = np.where(np.abs(point) < _NOISE, 0.0, point).clip(program.lower, program.upper)
        point = np.where(program.is_integer, point.round(), point) + 0.0
        answer = self.compiled.readout.answer(point)
        return Audited(point, answer, audit(self.model, answer))


class _FirstWilling:
    """The session of the first of some solvers that does not refuse."""

    def __init__(self, job: Job, program: Program, found: Sequence[Choice], settings: Mapping[str, Setting]) -> None:
        self._job, self._program, self._settings = job, program, settings
        self._choices = [each for each in found if each.backend.name not in job.refused] or list(found)
        self._session: Session | None = None

    def solve(self, request: Request) -> Outcome:
        while True:
            backend = self._choices[0].backend
            try:
                if backend.open_session is None:
                    raise fault(f"{backend.name} is not a solver.", None, "Choose one, such as scip.")
                self._session = self._session or backend.open_session(
                    self._program, for_backend(backend, self._settings)[0]
                )
                outcome = self._session.solve(request)
            except OptionError as error:
                span = next((each.span for name, each in self._settings.items() if name in str(error)), None)
                raise fault(str(error), span) from None
            except RefusalError as error:
                self._job.refused[backend.name] = str(error)
                self._session, self._choices = None, self._choices[1:]
                if not self._choices:
                    raise fault(str(error), self._job.options.spans.get("backend")) from None
                continue
            except SpecError:
                raise
            except Exception as error:  # a third party's code may raise anything
                raise FailureError(Diagnostic(f"The back-end {backend.name} failed: {error!r}")) from error
            self._job.chosen = self._choices[0]
            has_answer = outcome.status in (Status.OPTIMAL, Status.FEASIBLE)
            if has_answer and (outcome.values is None or np.shape(outcome.values) != (self._program.column_count,)):
                raise FailureError(Diagnostic(f"The back-end {backend.name} gave no value for each column."))
            return outcome if has_answer else attrs.evolve(outcome, values=None)
