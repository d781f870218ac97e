"""Several solutions as points: their objectives, their knee, and which few can stand for them all."""

from collections.abc import Sequence

import attrs
import numpy as np

from scndsl.arrays.axes import Floats
from scndsl.report.front import knee_of, losses_of
from scndsl.report.page.plan import Plan


@attrs.frozen(eq=False)
class Front:
    plans: Sequence[Plan]
    names: Sequence[str]  # of the objectives that were optimised, in that order
    values: Floats  # by solution and objective
    losses: Floats  # the same, from 0 at the best to 1 at the worst

    @classmethod
    def of(cls, plans: Sequence[Plan]) -> "Front":
        first = plans[0]
        names = list(first.document.get("optimised") or first.figures["objectives"])
        values = np.array([[plan.figures["objectives"][name] for name in names] for plan in plans])
        return cls(plans, names, values, losses_of(values * [-1 if first.maximises(name) else 1 for name in names]))

    @property
    def knee(self) -> int | None:
        return knee_of(self.losses)

    def spread(self, among: Sequence[int], most: int) -> list[int]:
        """At most `most` of some solutions, in order: the knee, the best in each objective, and others evenly between.

        Alternatives are ranked, so of those it is the first few.
        """
        if len(among) <= most or "complete" not in self.plans[0].document:
            return list(among[:most])
        ends = [among[n] for n in self.losses[among].argmin(axis=0)]
        kept = list(dict.fromkeys([self.knee or 0, *ends, among[0], among[-1]]))[:most]
        rest = [each for each in among if each not in kept]
        between = np.linspace(-1, len(rest), most - len(kept) + 2)[1:-1]
        return sorted([*kept, *(rest[round(n)] for n in between)])
