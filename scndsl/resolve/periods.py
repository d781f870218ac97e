"""Puts periods in time order, and says where their labels leave it in doubt."""

from collections.abc import Sequence
from statistics import mode

import numpy as np

from scndsl.arrays.axes import Ints
from scndsl.diagnostics import Collector, Span, fault, listed
from scndsl.resolve.sheet import SheetColumn
from scndsl.resolve.universe import SAY_DATE_ORDER
from scndsl.tables.dates import readings, time_of
from scndsl.tables.timelines import counting_order, time_orders

_SHOWN = 4


def distinct_periods(errors: Collector, column: SheetColumn) -> Ints:
    """For `distinct`: the positions of a column's labels, each period once and in order."""
    labels = column.labels.universe.labels
    if order := _by_time(errors, column) or counting_order(labels):
        return np.array(order, np.intp)
    kinds = [time and (time.grain, bool(time.year)) for time in readings(labels)[0]]
    if len(labels) > 2 * kinds.count(None):
        usual = mode(filter(None, kinds))
        odd = next(n for n, kind in enumerate(kinds) if kind != usual)
        title = f"{labels[odd]} is not a time like {labels[kinds.index(usual)]}, so the periods are not sorted."
        errors.warn(title, column.first(odd), "Correct it, or list the periods in order after `periods`.")
    return np.arange(len(labels))


def tabled_periods(errors: Collector, column: SheetColumn) -> list[str]:
    """The labels in a table of periods. Only times are sorted: other members keep their order, as in any table."""
    labels = column.labels.universe.labels
    order = _by_time(errors, column)
    if order is None:
        warn_if_out_of_order(errors, labels, column.header)
    return [labels[position] for position in order or range(len(labels))]


def warn_if_out_of_order(errors: Collector, labels: Sequence[str], span: Span) -> None:
    orders = time_orders(labels) or [counting_order(labels) or []]
    if all(order != sorted(order) for order in orders):
        title = f"The periods are taken in the order given: {listed(labels, _SHOWN)}."
        errors.warn(title, span, f"If they should run {listed((labels[n] for n in orders[0]), _SHOWN)}, list them so.")


def _by_time(errors: Collector, column: SheetColumn) -> list[int] | None:
    labels, rows = column.labels.universe.labels, column.labels.positions
    orders = time_orders(labels)
    if len(orders) > 1:
        odd = next(n for n, label in enumerate(labels) if time_of(label, "dmy") != time_of(label, "mdy"))
        title = f"{labels[odd]} can be read day first or month first, and the order of the periods depends on which."
        raise fault(title, column.first(odd), SAY_DATE_ORDER)
    if not orders:
        return None
    (order,) = orders
    first, last = (time_of(labels[order[end]], "dmy") for end in (0, -1))
    # Months may come as February to January only because the first site has no row for January.
    is_as_written = order == sorted(order) and rows[-1] == order[-1]
    if first and last and not first.year and not last.year and first > last and not is_as_written:
        title = f"The periods have no year, and are taken to run from {labels[order[0]]} to {labels[order[-1]]}."
        errors.warn(title, column.header, "To settle their order, give their years, or list them after `periods`.")
    return order
