"""A run's solvers: opens sessions of the one that was chosen, and passes over any that refuses."""

from collections.abc import Mapping, Sequence, Set
from typing import Any

import attrs

from scndsl.diagnostics import Diagnostic, SpecError, fault
from scndsl.plugin.backend import Capability, OptionError, RefusalError
from scndsl.plugin.guard import failure
from scndsl.plugin.session import Outcome, Request, Session
from scndsl.program.program import Program
from scndsl.resolve.settings import Setting
from scndsl.run.choice import Choice, choices, named
from scndsl.run.clock import Clock
from scndsl.run.options import Options, for_backend


class FailureError(Exception):
    """A fault of the compiler's or the solver's, not the user's."""

    def __init__(self, *errors: Diagnostic) -> None:
        super().__init__(*errors)
        self.errors = errors


@attrs.define(kw_only=True, eq=False)
class Solvers:
    options: Options
    clock: Clock
    gap: float
    solver: str  # the name that the user gave for it, or "auto"
    solver_settings: Mapping[str, Setting]
    chosen: Choice | None = None  # the solver that last answered
    refused: dict[str, str] = attrs.field(factory=dict)  # what each solver that would not run said

    def open_session(self, program: Program, needs: Set[Capability] = frozenset()) -> Session:
        span = self.options.spans.get("solver") or self.options.spans.get("backend")
        is_able = self.solver == "auto" or needs <= named(self.solver, span).gives
        found = choices(self.solver if is_able else "auto", span, program, needs)
        return _FirstWilling(self, program, found, self.solver_settings if is_able else {})

    def request(self, program: Program, **changes: Any) -> Request:
        run: dict[str, Any] = {"gap": self.gap, "threads": self.options.threads, "seed": self.options.seed}
        run |= {"seconds_left": self.clock.seconds_left, "should_stop": self.clock.should_stop}
        return Request(program, **(run | changes))

    def check_settings(self, program: Program) -> None:
        """Have the solver refuse any setting that it does not know, without solving."""
        if self.solver_settings:
            chosen = self.chosen
            self.open_session(program).solve(self.request(program, seconds_left=0.0))
            self.chosen = chosen

    def should_stop(self) -> bool:
        return self.clock.should_stop()


class _FirstWilling:
    """The session of the first of some solvers that does not refuse."""

    def __init__(
        self, solvers: Solvers, program: Program, found: Sequence[Choice], settings: Mapping[str, Setting]
    ) -> None:
        self._solvers, self._program, self._settings = solvers, program, settings
        self._choices = [each for each in found if each.backend.name not in solvers.refused] or list(found)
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
                self._solvers.refused[backend.name] = str(error)
                self._session, self._choices = None, self._choices[1:]
                if not self._choices:
                    raise fault(str(error), self._solvers.options.spans.get("backend")) from None
                continue
            except SpecError:
                raise
            except Exception as error:  # a third party's code may raise anything
                raise FailureError(failure(backend, error)) from error
            self._solvers.chosen = self._choices[0]
            return outcome
