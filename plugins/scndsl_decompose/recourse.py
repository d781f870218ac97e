"""All the scenarios' LPs, spread over the crew."""

import os
from collections.abc import Sequence

import numpy as np

from scndsl.plugin import Context
from scndsl_common.problem import Floats, Ints
from scndsl_decompose.alike import on_one_matrix
from scndsl_decompose.designs import Designs
from scndsl_decompose.record import Record
from scndsl_decompose.scenario import Priced, members, scenarios_of
from scndsl_decompose.split import Split
from scndsl_decompose.worker import Task, Worker

_SOLVE_EFFORT, _COLUMN_EFFORT = 1.5e-3, 3e-7
_OWN_SESSIONS = 50  # with more scenarios, a session for each costs more in memory and cold starts than it saves
_MOST_THREADS = 4  # more would only wait for Python
_MOST_REFUTATIONS = 30  # that are kept from one design


class Recourse:
    def __init__(self, split: Split, designs: Designs, context: Context, record: Record) -> None:
        lp, self.chances = split.lp, split.program.probabilities
        self.count = len(self.chances)
        self._designs, self._record, self._lp = designs, record, lp
        scenarios = scenarios_of(lp, members(lp.column_scenarios, self.count), members(lp.row_scenarios, self.count))
        if self.count > _OWN_SESSIONS:
            scenarios = on_one_matrix(scenarios, split)
        threads = context.request(split.program).threads or min(os.cpu_count() or 1, _MOST_THREADS)
        self._crew = context.crew(Worker, scenarios)
        self._threads = max(threads // self._crew.size, 1)

    def price(self, design: Floats, reach: Floats, numbers: Ints) -> list[Priced] | None:
        """None if any of these scenarios could not be solved. A design that one cannot serve is cut off."""
        size = self._crew.size
        shares = [numbers[numbers % size == worker].tolist() for worker in range(size)]
        done = self._crew.map(Worker.price, [Task(design, reach, share, self._threads) for share in shares])
        found = {
            n: each for share, batch in zip(shares, done, strict=True) for n, each in zip(share, batch, strict=True)
        }
        self._record.count("scenario_lps", len(numbers))
        self._record.spend(len(numbers) * (_SOLVE_EFFORT + _COLUMN_EFFORT * len(self._lp.costs) / self.count))
        priced = [each for number in numbers.tolist() if (each := found[number]) is not None]
        if len(priced) < len(numbers):
            return None
        for each in [each for each in priced if each.values is None][:_MOST_REFUTATIONS]:
            self._designs.cut_off(each.level, each.slopes)
        return priced

    def values(self, design: Floats, priced: Sequence[Priced]) -> Floats:
        """The point of the Lp, from all the scenarios."""
        values = np.zeros(len(self._lp.costs))
        values[self._lp.design] = design
        for each in priced:
            assert each.values is not None
            values[each.values[0]] = each.values[1]
        return values
