"""When a site or a lane is open, and in which build."""

from collections.abc import Sequence
from typing import NamedTuple

import polars as pl

_MOST_SPELLS = 3  # beyond which they are only counted


class Spell(NamedTuple):
    """Periods in a row with one build, by their positions."""

    start: int
    end: int  # the first period after it
    option: str


def spells_of(open_sites: pl.DataFrame, periods: Sequence[str]) -> dict[tuple[str, str], list[Spell]]:
    """For each echelon and id in open_sites.csv."""
    places = {label: n for n, label in enumerate(periods)}
    found: dict[tuple[str, str], list[Spell]] = {}
    for row in open_sites.iter_rows(named=True):
        own = found.setdefault((row["echelon"], row["id"]), [])
        now, option = places[row["period"]] if len(periods) > 1 else 0, row["option"] or ""
        goes_on = bool(own) and (own[-1].end, own[-1].option) == (now, option)
        own.append(Spell(own.pop().start if goes_on else now, now + 1, option))
    return found


def only_counted(spells: Sequence[Spell], periods: Sequence[str]) -> str:
    """`in 7 of 12 periods` where there are too many spells to tell, and else nothing."""
    open_periods = sum(end - start for start, end, _ in spells)
    return f"in {open_periods} of {len(periods)} periods" if len(spells) > _MOST_SPELLS else ""


def noted(name: str, note: str) -> str:
    return f"{name} ({note})" if note else name


def with_spells(name: str, spells: Sequence[Spell], periods: Sequence[str]) -> str:
    """For the terminal: `Leeds`, `Leeds (large)` or `Leeds (small in periods 1 to 2, large from period 3)`."""

    def words(start: int, end: int, option: str) -> str:
        if end == len(periods):
            when = f"from period {periods[start]}" if start else ""
        elif end == start + 1:
            when = f"in period {periods[start]}"
        else:
            when = f"in periods {periods[start]} to {periods[end - 1]}"
        return f"{option} {when}".strip()

    return noted(name, only_counted(spells, periods) or ", ".join(words(*each) for each in spells))
