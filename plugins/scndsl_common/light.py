"""When a MIP gets a light search first. On a small one, cuts, restarts and heuristics cost more than they save.

The budget is in nodes and not in seconds, so that one seed gives one answer.
"""

from scndsl.plugin import Program

_WORK = 10_000_000  # nodes times the model's size
_FEWEST_NODES = 10
_MOST_IN_VAIN = 2  # beyond as many as have finished


class LightSearches:
    """Those of one session. `at_first` is whether its first MIP gets one, when nothing says yet that more will come."""

    def __init__(self, program: Program, *, at_first: bool) -> None:
        is_linear = not (program.cones or program.graph)
        self._nodes = is_linear * _WORK // max(program.matrix.nnz + program.column_count, 1)
        self._is_due = at_first
        self._credit = _MOST_IN_VAIN

    def next_nodes(self) -> int:
        """How many the next solve may try, or 0."""
        is_due, self._is_due = self._is_due, True
        return self._nodes if is_due and self._credit > 0 and self._nodes >= _FEWEST_NODES else 0

    def note(self, *, has_finished: bool) -> None:
        self._credit += 1 if has_finished else -1
