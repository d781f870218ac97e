"""Lists of periods: which labels name the same one, and the order in which they come."""

import re
from collections import defaultdict
from collections.abc import Sequence
from functools import cached_property
from itertools import combinations

from scndsl.tables.dates import PARTS_OF_A_YEAR, Time, readings

_UNIT = re.compile(r"\s*[(\[].*[)\]]$")  # in a matrix's header, as in `2027 (t)`
_COUNTED = re.compile(r"(\D*)(\d{1,15})", re.ASCII)
_WHOLE_FLOAT = re.compile(r"\d+\.0")  # how pandas writes whole numbers in a column with blanks


class Timeline:
    """Finds periods by any spelling of their time."""

    def __init__(self, labels: Sequence[str]) -> None:
        self._labels = labels
        self._exact = {label: position for position, label in enumerate(labels)}

    def candidates(self, labels: Sequence[str]) -> list[set[int]]:
        """The periods that each label of one column could be.

        The column is read day first and month first, and the reading that names the most periods holds.
        """
        theirs = readings([_UNIT.sub("", label) for label in labels])
        tries = [periods.find(times) for periods in self._readings for times in theirs]
        most = max(sum(map(bool, found)) for found in tries)
        best = [found for found in tries if sum(map(bool, found)) == most]
        return [self._settled(label, set().union(*found)) for label, *found in zip(labels, *best, strict=True)]

    def _settled(self, label: str, found: set[int]) -> set[int]:
        exact = self._exact.get(label[:-2] if label not in self._exact and _WHOLE_FLOAT.fullmatch(label) else label)
        return found if exact is None or len(found) == 1 else {exact}

    @cached_property
    def _readings(self) -> list["_Periods"]:
        return [_Periods(times) for times in readings(self._labels)]


class _Periods:
    """One reading of the periods' labels."""

    def __init__(self, times: Sequence[Time | None]) -> None:
        self._own: dict[Time, set[int]] = defaultdict(set)
        self._loose: dict[Time, set[int]] = defaultdict(set)
        for position, time in enumerate(times):
            if time is not None:
                self._own[time].add(position)
                for alias in _vaguer(time):
                    self._loose[alias].add(position)

    def find(self, times: Sequence[Time | None]) -> list[set[int]]:
        found = {time: self._named(time) for time in set(times) if time is not None}
        claims: dict[int, list[Time]] = defaultdict(list)
        for time, positions in found.items():
            for position in positions:
                claims[position].append(time)
        # January 2027 and January 2028 cannot both be the period `Jan`.
        rivals = (times for times in claims.values() if not all(_may_be_one(*pair) for pair in combinations(times, 2)))
        shared = {time for times in rivals for time in times if time not in self._own}
        return [set() if time is None or time in shared else found[time] for time in times]

    def _named(self, time: Time) -> set[int]:
        vaguer = (self._own[alias] for alias in _vaguer(time) if alias in self._own)
        return self._own.get(time) or self._loose.get(time) or next(vaguer, set())


def _vaguer(time: Time) -> list[Time]:
    """What else people call it: `2027-01-01` may stand for `Jan 2027`, and that for `Jan`."""
    spans = time.spans_named
    return [*spans, *(each._replace(year=0) for each in (time, *spans) if each.year and each.grain != "year")]


def _may_be_one(first: Time, second: Time) -> bool:
    return first in _vaguer(second) or second in _vaguer(first)


def time_orders(labels: Sequence[str]) -> list[list[int]]:
    """The labels' positions in time order, with only the first of those that name the same time.

    There are two lists where it matters whether day or month comes first, and none unless all are times of one kind.
    """
    orders = []
    for reading in _likelier(readings(labels)):
        times = _with_spans_restored([time for time in reading if time is not None])
        if len(times) == len(labels) and len({(time.grain, bool(time.year)) for time in times}) == 1:
            firsts = {time: position for position, time in reversed(list(enumerate(times)))}
            in_order = sorted(firsts) if times[0].year else _round_the_year(list(dict.fromkeys(times)))
            orders.append([firsts[time] for time in in_order])
    return orders[:1] if orders[1:] == orders[:1] else orders


def _with_spans_restored(times: list[Time]) -> list[Time]:
    """Among months, `2027-01-01` is a month that a spreadsheet has turned into a date."""
    grains = {time.grain for time in times} - {"day"}
    return (
        [next((span for span in time.spans_named if span.grain in grains), time) for time in times] if grains else times
    )


def _likelier(found: list[list[Time | None]]) -> list[list[Time | None]]:
    """`Jan 27` is a month where the years that it would give leave none out, and otherwise a day."""
    if [{time and time.grain for time in times} for times in found] != [{"month"}, {"day"}]:
        return found
    years = {time.year for time in found[0] if time}
    return found[:1] if max(years) - min(years) < len(years) else found[1:]


def _round_the_year(times: list[Time]) -> list[Time]:
    """Months with no year start after their longest gap, as in Nov, Dec, Jan. If gaps tie, their own order may say."""
    ascending = sorted(times)
    if times == ascending:
        return times
    length = max(PARTS_OF_A_YEAR[times[0].grain], ascending[-1].part)
    gaps = [(time.part - ascending[n - 1].part) % length for n, time in enumerate(ascending)]
    longest, own = max(gaps), ascending.index(times[0])
    if gaps[own] == longest and times == ascending[own:] + ascending[:own]:
        return times
    start = gaps.index(longest)
    return ascending[start:] + ascending[:start]


def counting_order(labels: Sequence[str]) -> list[int] | None:
    """The positions of labels such as `P1`, `P2` and `P10` by their number, if they differ in nothing else."""
    parts = [match for label in labels if (match := _COUNTED.fullmatch(label))]
    if len(parts) < len(labels) or len({match[1] for match in parts}) != 1:
        return None
    return sorted(range(len(labels)), key=lambda position: int(parts[position][2]))
