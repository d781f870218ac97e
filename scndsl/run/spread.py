"""The Pool that runs on Dask. Each seat of a team is a state on one worker, and moves if that worker is lost."""

import pickle
import queue
import uuid
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import suppress
from functools import cached_property, partial
from typing import Any, Generic

import attrs
import cloudpickle

from scndsl.diagnostics import Diagnostic, counted
from scndsl.plugin.backend import Crew, Data, Done, State, Task
from scndsl.run.choice import Choice, named
from scndsl.run.clock import Clock
from scndsl.run.pool import Pool
from scndsl.run.remote import Call, Reply, Resident, interrupt, serve
from scndsl.run.solvers import FailureError, Solvers

_PATIENCE = 0.25  # seconds between looks at the clock and at which workers are left
_LOST = (OSError, CancelledError)  # how Dask says that the other end has gone


class DaskPool(Pool):
    def __init__(self, clock: Clock, connect: Callable[[], Any], most: int | None) -> None:
        """`connect` gives the client, and is called only if there is work to spread."""
        super().__init__(clock)
        self.run = uuid.uuid4().hex
        self.lost: set[str] = set()
        self._connect, self._most = connect, most

    @cached_property
    def client(self) -> Any:
        return self._connect()

    @cached_property
    def size(self) -> int:
        return max(len(self.workers()[: self._most]), 1)

    @property
    def warnings(self) -> tuple[Diagnostic, ...]:
        title = f"{counted(len(self.lost), 'worker')} stopped during the run. The work was done again elsewhere."
        return (Diagnostic(title),) if self.lost else ()

    def workers(self) -> list[str]:
        client = self.client
        with suppress(*_LOST):
            return sorted(client.nthreads().keys() - self.lost) if client.status == "running" else []
        return []

    def interrupt(self) -> None:
        with suppress(*_LOST):
            if self.client.status == "running":
                self.client.run(interrupt, self.run, on_error="ignore")

    def map(self, work: Callable[[Task], Done], tasks: Iterable[Task]) -> list[Done]:
        done = dict(self._dealt(partial(_ignoring_state, work), None, tasks, lambda: False))
        return [done[number] for number in range(len(done))]

    def stream(
        self, work: Callable[[Clock, Data, Task], Done], data: Data, tasks: Iterable[Task]
    ) -> Iterator[tuple[int, Done]]:
        return self._dealt(work, data, tasks, self.clock.should_stop)

    def crew(self, solvers: Solvers, prepare: Callable[[Solvers, Data], State], data: Data) -> Crew[State]:
        options = attrs.evolve(solvers.options, threads=solvers.options.threads or 1)
        theirs = {"options": options, "gap": solvers.gap, "solver": solvers.solver}
        theirs |= {"solver_settings": solvers.solver_settings, "refused": solvers.refused}
        return _Crew(_Team(self, partial(_prepared, theirs, prepare, data)), solvers, self.size)

    def _dealt(
        self, work: Callable[..., Done], data: object, tasks: Iterable[Task], should_stop: Callable[[], bool]
    ) -> Iterator[tuple[int, Done]]:
        """Each task goes to the first seat that is free."""
        team, waiting = _Team(self, partial(_bound, work, data)), enumerate(tasks)
        free, numbers = list(range(self.size)), dict[int, int]()
        while True:
            while free and not should_stop() and (task := next(waiting, None)) is not None:
                numbers[free[-1]] = task[0]
                team.send(free.pop(), _calling, [task[1]])
            if not numbers:
                return
            seat, (done,) = team.receive()
            free.append(seat)
            yield numbers.pop(seat), done


@attrs.define
class _Seat:
    worker: str | None  # None once no worker is left, and this process does the work
    resident: Any
    future: Any = None


class _Team:
    def __init__(self, pool: DaskPool, recipe: Callable[[Clock], object]) -> None:
        self._pool, self._recipe = pool, cloudpickle.dumps(recipe)
        self._seats: dict[int, _Seat] = {}
        self._owed: dict[int, tuple[Callable[[Any, Any], Any], Sequence[Any]]] = {}
        self._ended: queue.SimpleQueue[object] = queue.SimpleQueue()

    def send(self, number: int, work: Callable[[Any, Any], Any], tasks: Sequence[Any]) -> None:
        self._owed[number] = work, tasks
        try:
            seat = self._seats.get(number) or self._seated(number)
            if seat.worker is not None:
                call = cloudpickle.dumps(self._call(number))
                seat.future = self._pool.client.submit(serve, seat.resident, call, workers=[seat.worker], pure=False)
                seat.future.add_done_callback(lambda _, ended=self._ended: ended.put(None))
        except _LOST:
            self._move(number)

    def receive(self) -> tuple[int, Sequence[Any]]:
        """The next seat to finish, and its results."""
        while True:
            for number in list(self._owed):
                if (reply := self._reply(number)) is not None:
                    del self._owed[number]
                    if reply.error is not None:
                        self._owed.clear()
                        raise reply.error
                    return number, reply.results
            try:
                self._ended.get(timeout=_PATIENCE)
            except queue.Empty:
                if self._pool.clock.is_interrupted:
                    self._pool.interrupt()
                living = self._pool.workers()
                for number in [each for each in self._owed if self._seats[each].worker not in (None, *living)]:
                    self._move(number)

    def _call(self, number: int) -> Call:
        return Call(*self._owed[number], self._pool.clock.elapsed, self._pool.clock.seconds_left)

    def _reply(self, number: int) -> Reply | None:
        seat = self._seats[number]
        if seat.worker is None:
            here: Reply = seat.resident.answer(self._call(number), lambda: self._pool.clock.is_interrupted)
            return here
        if not seat.future.done():
            return None
        try:
            reply: Reply = pickle.loads(seat.future.result())
        except Exception as error:
            if isinstance(error, _LOST) or seat.worker not in self._pool.workers():
                self._move(number)
                return None
            raise FailureError(Diagnostic(f"The worker at {seat.worker} failed: {error!r}")) from error
        return reply

    def _seated(self, number: int) -> _Seat:
        """On the worker that has the fewest of this team's seats."""
        taken = Counter(each.worker for each in self._seats.values())
        worker = min(self._pool.workers(), key=taken.__getitem__, default=None)
        seat = self._seats[number] = _Seat(worker, Resident(self._pool.run, self._recipe))
        if worker is not None:
            seat.resident = self._pool.client.scatter(seat.resident, workers=[worker], hash=False, timeout=1)
        return seat

    def _move(self, number: int) -> None:
        self._pool.lost.add(str(self._seats.pop(number).worker))
        self.send(number, *self._owed[number])


@attrs.frozen
class _Crew(Generic[State]):
    team: _Team
    solvers: Solvers
    size: int

    def map(self, work: Callable[[State, Task], Done], tasks: Iterable[Task]) -> list[Done]:
        results: list[Any] = list(tasks)
        busy = range(min(self.size, len(results)))
        for seat in busy:
            self.team.send(seat, partial(_noting_solver, work), results[seat :: self.size])
        for _ in busy:
            seat, replies = self.team.receive()
            results[seat :: self.size] = [done for done, _ in replies]
            if self.solvers.chosen is None and (chosen := replies[-1][1]) is not None:
                self.solvers.chosen = Choice(named(chosen[0], None), chosen[1])
        return results


# The rest runs on the workers.


def _bound(work: Callable[..., Done], data: object, clock: Clock) -> Callable[[Any], Done]:
    return partial(work, clock, data)


def _calling(work: Callable[[Task], Done], task: Task) -> Done:
    return work(task)


def _ignoring_state(work: Callable[[Task], Done], clock: Clock, data: None, task: Task) -> Done:
    return work(task)


def _prepared(
    settings: dict[str, Any], prepare: Callable[[Solvers, Data], State], data: Data, clock: Clock
) -> tuple[Solvers, State]:
    solvers = Solvers(clock=clock, **settings)
    return solvers, prepare(solvers, data)


def _noting_solver(
    work: Callable[[State, Task], Done], prepared: tuple[Solvers, State], task: Task
) -> tuple[Done, tuple[str, str] | None]:
    solvers, state = prepared
    done = work(state, task)
    return done, (solvers.chosen.backend.name, solvers.chosen.reason) if solvers.chosen else None
