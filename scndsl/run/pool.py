"""Where work runs: in this process, unless --workers or --cluster ask for Dask."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import Generic, TypeVar

import attrs

from scndsl.plugin.backend import Crew
from scndsl.run.clock import Clock
from scndsl.run.options import Options
from scndsl.run.solvers import Solvers

Task = TypeVar("Task")
Done = TypeVar("Done")
Data = TypeVar("Data")
State = TypeVar("State")


class Pool:
    """This one runs each task here and now. Write for any: work, tasks, data and results must be picklable."""

    def __init__(self, clock: Clock) -> None:
        self.clock = clock

    @property
    def size(self) -> int:
        return 1

    def map(self, work: Callable[[Task], Done], tasks: Iterable[Task]) -> list[Done]:
        return [work(task) for task in tasks]

    def stream(
        self, work: Callable[[Clock, Data, Task], Done], data: Data, tasks: Iterable[Task]
    ) -> Iterator[tuple[int, Done]]:
        """Each task's number and result, as it ends. None is begun once the clock says to stop.

        `data` goes to each worker once. `work` gets a clock that has this run's deadline, and hears its Ctrl-C.
        """
        for number, task in enumerate(tasks):
            if self.clock.should_stop():
                return
            yield number, work(self.clock, data, task)

    def crew(self, solvers: Solvers, prepare: Callable[[Solvers, Data], State], data: Data) -> Crew[State]:
        return _Alone(prepare(solvers, data))


@attrs.frozen
class _Alone(Generic[State]):
    state: State
    size: int = 1

    def map(self, work: Callable[[State, Task], Done], tasks: Iterable[Task]) -> list[Done]:
        return [work(self.state, task) for task in tasks]


@contextmanager
def pool_for(options: Options, clock: Clock) -> Iterator[Pool]:
    yield Pool(clock)
