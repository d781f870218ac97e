"""Where work runs: in this process, unless --workers or --cluster ask for Dask."""

import os
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager
from importlib.util import find_spec
from typing import Generic

import attrs

from scndsl.diagnostics import Diagnostic, fault
from scndsl.plugin.backend import Crew, Data, Done, State, Task
from scndsl.run.clock import Clock
from scndsl.run.options import Options
from scndsl.run.remote import is_working
from scndsl.run.solvers import Solvers

_MOST_FOR_A_CORE = 8  # local workers. Each takes about 200 MB before it has any work


class Pool:
    """This one runs each task here and now. Write for any: work, tasks, data and results must be picklable."""

    def __init__(self, clock: Clock) -> None:
        self.clock = clock

    @property
    def size(self) -> int:
        return 1

    @property
    def warnings(self) -> tuple[Diagnostic, ...]:
        return ()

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
    """A cluster is checked at once. Local workers start only when there is work for them."""
    if (options.workers == 1 and options.cluster is None) or is_working.get():
        yield Pool(clock)
        return
    if find_spec("distributed") is None:
        flag = "--workers" if options.cluster is None else "--cluster"
        hint = "Install scndsl with its extra `cluster`, or run `pip install distributed`."
        raise fault(f"{flag} needs Dask, which is not installed.", options.spans.get("workers"), hint)
    if options.cluster is None and options.workers > (most := _MOST_FOR_A_CORE * (os.cpu_count() or 1)):
        title = f"{options.workers:,} workers are too many for this machine, which can take {most}."
        raise fault(title, options.spans.get("workers"), "One for each core is best. For more, use --cluster.")
    from scndsl.run.cluster import connection, local_workers
    from scndsl.run.spread import DaskPool

    with ExitStack() as stack:
        if options.cluster is None:
            yield DaskPool(clock, lambda: stack.enter_context(local_workers(options.workers, clock)), None)
        else:
            client = stack.enter_context(connection(options.cluster))
            pool = DaskPool(clock, lambda: client, options.workers if "workers" in options.spans else None)
            stack.callback(pool.interrupt)  # or a task that was given up would keep a shared worker busy
            yield pool
