"""What becomes of each site that a design could open, keep or close."""

from collections.abc import Mapping, Sequence
from typing import Any

import attrs
import polars as pl

from scndsl.report.page.blocks import called
from scndsl.report.page.plan import Plan
from scndsl.report.spells import Spell, only_counted, spells_of
from scndsl.studies.openings import SITE


@attrs.frozen
class Fate:
    echelon: str
    id: str
    status: str
    standing_option: str | None  # the build that an existing site has before the first period
    spells: Sequence[Spell]


def fates(plan: Plan) -> list[Fate]:
    if not plan.has("all_sites"):
        return []
    is_chosen = pl.col("echelon").is_in([each["name"] for each in plan.model.get("echelons", ()) if is_a_choice(each)])
    spells = spells_of(plan.table("open_sites").filter(is_chosen), plan.labels("period"))
    sites = plan.table("all_sites").filter(is_chosen)[*SITE, "status", "standing_option"].rows()
    return [
        Fate(echelon, site, status, built, spells.get((echelon, site), [])) for echelon, site, status, built in sites
    ]


def is_a_choice(group: Mapping[str, Any]) -> bool:
    """Whether an echelon or a route is more than a given part of the network."""
    return bool(group.get("options") or "fixed_cost" in group["attributes"] or set(group["statuses"]) - {"open"})


def spells_in_words(spells: Sequence[Spell], periods: Sequence[str]) -> str:
    """Nothing, `large`, or `small in 2027, then large from 2028`."""
    told = (f"{each.option} {_when(each, periods)}".strip() for each in spells)
    return only_counted(spells, periods) or ", then ".join(told)


def _when(spell: Spell, periods: Sequence[str]) -> str:
    first = called("period", periods[spell.start])
    if spell.end == len(periods):
        return f"from {first}" if len(periods) > 1 else ""
    return f"in {first}" if spell.end == spell.start + 1 else f"from {first} to {periods[spell.end - 1]}"
