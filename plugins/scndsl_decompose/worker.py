"""What a worker keeps and does: it prices scenarios, each from a basis that it has had before."""

import hashlib
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor

import attrs
import numpy as np

from scndsl.plugin import Capability, Outcome, Solvers, Status
from scndsl_common.problem import Floats, Ints
from scndsl_decompose.lp import Bools, Box, Lp, holds
from scndsl_decompose.scenario import Priced, Scenario

WARM_DUALS = frozenset({Capability.DUALS, Capability.WARM_LP})
_WARM_COLUMNS = 1_000_000  # a worker keeps sessions of this many columns in all, and solves the rest afresh
_REMEMBERED_VALUES = 10_000_000  # for each thread


@attrs.frozen(eq=False)
class Task:
    design: Floats
    reach: Floats  # a design that opens what the next ones are likely to, so that one session serves them all
    numbers: Sequence[int]
    threads: int


class Worker:
    """A scenario always goes to the same thread, and so to the same session, whatever the timing."""

    def __init__(self, solvers: Solvers, scenarios: Sequence[Scenario]) -> None:
        self._solvers, self._scenarios = solvers, scenarios
        self._threads: dict[int, int] = {}
        self._loaded: dict[int, dict[int | None, _Loaded]] = {}  # by thread, and by scenario unless it is common

    def price(self, task: Task) -> list[Priced | None]:
        """None for a scenario that was stopped, or for which the solver gave nothing that can be used."""
        shares: dict[int, list[int]] = {}
        for number in task.numbers:
            shares.setdefault(self._threads.setdefault(number, len(self._threads) % task.threads), []).append(number)

        def priced(thread: int) -> dict[int, Priced | None]:
            loaded = self._loaded.setdefault(thread, {})
            return {number: self._priced(number, task, loaded) for number in shares[thread]}

        if len(shares) > 1:
            with ThreadPoolExecutor(len(shares), "scndsl-scenario") as threads:
                parts = list(threads.map(priced, shares))
        else:
            parts = list(map(priced, shares))
        found = {number: each for part in parts for number, each in part.items()}
        return [found[number] for number in task.numbers]

    def _priced(self, number: int, task: Task, kept: dict[int | None, "_Loaded"]) -> Priced | None:
        if self._solvers.should_stop():
            return None
        scenario = self._scenarios[number]
        key, (upper, binding) = None if scenario.is_common else number, scenario.uppers(task.design)
        is_needed, loaded = (upper != 0) | (scenario.lp.lower != 0), kept.get(key)
        if loaded is None or (is_needed & ~loaded.is_present).any():
            is_present = is_needed | (scenario.uppers(task.reach)[0] != 0) | scenario.is_common
            loaded = _Loaded(self._solvers, scenario.lp, is_present, remembers=scenario.is_common)
            if key in kept or sum(each.width for each in kept.values()) * task.threads < _WARM_COLUMNS:
                kept[key] = loaded
        return loaded.price(scenario, task.design, upper, binding)


class _Loaded:
    """A session with only the columns that may carry something, since a design leaves most lanes closed."""

    def __init__(self, solvers: Solvers, lp: Lp, is_present: Bools, *, remembers: bool) -> None:
        self._solvers, self.is_present, self.width = solvers, is_present, int(is_present.sum())
        self._pattern = lp.with_entries(np.ones(lp.matrix.nnz))
        self._has_entries = self._pattern @ is_present > 0
        self._program = lp.part(np.flatnonzero(is_present), np.flatnonzero(self._has_entries)).program()
        self._session = solvers.open_session(self._program, WARM_DUALS)
        self._memory: dict[bytes, Outcome] | None = {} if remembers else None

    def price(self, scenario: Scenario, design: Floats, upper: Floats, binding: Ints) -> Priced | None:
        lp, used, columns, rows = scenario.lp, scenario.uses @ design, self.is_present, self._has_entries
        is_live = (upper != 0) | (lp.lower != 0)
        is_idle = self._pattern @ is_live == 0
        if (is_broken := is_idle & ~holds(used, lp.row_lower, lp.row_upper)).any():
            return scenario.refuted(is_broken * np.where(lp.row_lower > used, 1.0, -1.0), binding)
        row_lower, row_upper = (np.where(is_idle, 0.0, each - used)[rows] for each in (lp.row_lower, lp.row_upper))
        outcome = self._solved(lp.costs[columns], (lp.lower[columns], upper[columns]), (row_lower, row_upper))
        if outcome.status is Status.OPTIMAL and outcome.values is not None and outcome.duals is not None:
            duals = _spread(outcome.duals, rows) * ~is_idle
            return scenario.priced(_spread(outcome.values, columns), duals, binding)
        if outcome.status is Status.INFEASIBLE and outcome.ray is not None:
            return scenario.refuted(_spread(outcome.ray, rows) * ~is_idle, binding)
        return None

    def _solved(self, costs: Floats, column_bounds: Box, row_bounds: Box) -> Outcome:
        """Scenarios that differ only in what the design leaves closed are one LP, which is solved once."""
        key, memory = b"", self._memory
        if memory is not None:
            is_closed = (column_bounds[0] == 0) & (column_bounds[1] == 0)
            parts = np.where(is_closed, 0.0, costs), *column_bounds, *row_bounds
            if (key := hashlib.sha256(np.concatenate(parts).data).digest()) in memory:
                memory[key] = memory.pop(key)
                return memory[key]
        program = attrs.evolve(self._program, goals=(attrs.evolve(self._program.goals[0], coefficients=costs),))
        outcome = self._session.solve(
            self._solvers.request(program, column_bounds=column_bounds, row_bounds=row_bounds, duals=True, threads=1)
        )
        if memory is not None and outcome.status is Status.OPTIMAL:
            memory[key] = outcome
            if len(memory) * self.width > _REMEMBERED_VALUES:
                del memory[next(iter(memory))]
        return outcome


def _spread(values: Floats, where: Bools) -> Floats:
    spread = np.zeros(len(where))
    spread[where] = values
    return spread
