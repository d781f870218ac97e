"""The contract for back-ends: one hook, and the values that pass through it."""

from collections.abc import Callable, Iterable, Mapping, Sequence, Set
from enum import StrEnum
from typing import Any, Protocol, TypeVar

import attrs
import pluggy

from scndsl.arrays.axes import Floats
from scndsl.diagnostics import Span
from scndsl.ir.model import Model
from scndsl.plugin.session import Progress, Request, Session, Status
from scndsl.program.program import Program

hookspec = pluggy.HookspecMarker("scndsl")
hookimpl = pluggy.HookimplMarker("scndsl")
Task = TypeVar("Task")
Done = TypeVar("Done")
Data = TypeVar("Data")
State = TypeVar("State")
State_co = TypeVar("State_co", covariant=True)


class Capability(StrEnum):
    # What a back-end can take.
    LINEAR = "linear"
    INTEGER = "integer"
    CONES = "cones"
    NONLINEAR = "nonlinear"
    # What it can give.
    DUALS = "duals"  # and rays
    WARM_LP = "warm_lp"  # an LP is re-solved from the last basis
    FIRST_ORDER = "first_order"
    FRONTS = "fronts"  # its `search` takes several goals at once


class RefusalError(Exception):
    """A back-end will not run: a licence is missing or too small, or an option is wrong. The text says what to do."""

    def __init__(self, message: str, span: Span | None = None) -> None:
        """`span` is the place in the spec that is the cause, such as a Family's."""
        super().__init__(message)
        self.span = span


class OptionError(RefusalError):
    """The refusal of an option that the user gave. Another back-end is not tried in its place."""


@attrs.frozen
class NoOptions:
    pass


@attrs.frozen(eq=False)
class Findings:
    """What a `search` found. scndsl audits each point before it shows any."""

    status: Status
    points: Sequence[Floats] = ()
    bound: float | None = None  # for one goal: proven, in the goal's own sense, with its constant
    complete: bool = False  # for several goals: whether it is proven that the front has no other point
    message: str = ""  # shown as a warning, or as the error
    statistics: Mapping[str, float] = attrs.field(factory=dict)  # counts of the work done, such as "solves"
    # A row for each step of the search, for history.csv. "seconds", "best" and "bound" are drawn in a report.
    history: Sequence[Mapping[str, float | None]] = ()


class Solvers(Protocol):
    """The run's solvers, settings and clock. Each worker has its own."""

    def open_session(self, program: Program, needs: Set[Capability] = frozenset()) -> Session:
        """Load a Program into the user's `--solver`, or into another back-end if that one lacks what is needed."""

    def request(self, program: Program, **changes: Any) -> Request:
        """A Request with the run's gap, threads, seed, time left and stop signal, and then these changes."""

    def should_stop(self) -> bool:
        """Whether the time is up, or the user has interrupted."""


class Crew(Protocol[State_co]):
    """Workers that each keep a state between tasks, such as warm sessions."""

    @property
    def size(self) -> int:
        """How many there are. Without --workers or --cluster there is one, in this process."""

    def map(self, work: Callable[[State_co, Task], Done], tasks: Iterable[Task]) -> list[Done]:
        """`work(state, task)` for each task, in order. Task i goes to worker `i % size`, after its earlier ones.

        The tasks of a worker that dies go to a state that is prepared afresh, so a state may only be a cache.
        """


class Context(Solvers, Protocol):
    """What a `search` may ask of scndsl."""

    @property
    def elapsed(self) -> float:
        """Seconds since the time limit began."""

    def lower(self, scenarios: Sequence[int]) -> Program:
        """The design with only these scenarios, their probabilities rescaled. Match its columns by family.

        Its bounds keep an optimum of these scenarios alone: the others may want more of a decision that they share.
        """

    def map(self, work: Callable[[Task], Done], tasks: Iterable[Task]) -> list[Done]:
        """`work` on each task, in order. Both must be picklable, as they may run in another process."""

    def crew(self, prepare: Callable[[Solvers, Data], State], data: Data) -> Crew[State]:
        """Send `data` to each worker once, where `prepare` makes its state. Both must be picklable; the state not."""

    @property
    def audit(self) -> Callable[[Floats], Sequence[float] | None]:
        """Gives each goal's audited value at a point of the Program, or None if it fails. It can be sent to a crew."""

    def show(self, progress: Progress) -> None:
        """Show the best value and the bound of the first goal, in its own sense."""


@attrs.frozen(eq=False)
class Search:
    """From `scndsl.Model.searching`: the arguments of a back-end's `search`, and the way to an audited Result."""

    model: Model
    program: Program
    options: Any
    context: Context
    result: Callable[[Findings], Any]  # gives a scndsl.Result, and may be called again


@attrs.frozen(kw_only=True)
class Backend:
    """A solver has `open_session`. A back-end that drives solvers, or needs none, has `search` instead.

    `options` is an attrs class whose fields have defaults, the types bool, int, float or str, and a "help" in their
    metadata. If it has a field called `parameters`, that gets every other `--option` as a dict of text, for the
    back-end to check.
    """

    name: str
    summary: str = ""
    takes: Set[Capability]
    gives: Set[Capability] = frozenset()
    options: type = NoOptions
    open_session: Callable[[Program, Any], Session] | None = None
    search: Callable[[Model, Program, Any, Context], Findings] | None = None
    # With `search`: why `auto` should give it this Program of one goal, in a few words, or None if it should not.
    suits: Callable[[Model, Program], str | None] = lambda model, program: None
    # What `scndsl compile --backend` prints before the Program's listing: how it would go about it, given its options.
    describe: Callable[[Model, Program, Any], str] = lambda model, program, options: ""
    missing: Callable[[], str | None] = lambda: None  # why it cannot run here, and what to install. It must be quick
    version: Callable[[], str] = lambda: ""  # of its solver


class Hooks:
    @hookspec
    def scndsl_backend(self) -> Backend:
        """Describe one back-end. It is called once, for each module in the `scndsl` entry point group.

        Import the solver late: every command loads every plugin.
        """
        raise NotImplementedError


def needs(program: Program) -> set[Capability]:
    """What a back-end must take to solve this Program."""
    found = {
        Capability.LINEAR: True,
        Capability.INTEGER: program.is_integer.any(),
        Capability.CONES: program.cones is not None,
        Capability.NONLINEAR: program.graph is not None,
    }
    return {capability for capability, is_needed in found.items() if is_needed}
