"""An `echelon` statement: which sites it has, and their rows in its tables."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from scndsl.diagnostics import fault, listed
from scndsl.resolve.groups import SiteGroup
from scndsl.resolve.placing import Keys
from scndsl.resolve.sheet_rows import read_sheets
from scndsl.resolve.site_tables import option_lists, place_sites, with_coordinates
from scndsl.resolve.universe import Universe
from scndsl.syntax import nodes

if TYPE_CHECKING:
    from scndsl.resolve.resolver import Resolver


def read_echelon(resolver: Resolver, statement: nodes.Echelon, universe: Universe, ids: list[str]) -> SiteGroup:
    """`ids` holds the universe's labels so far, and gains those of this echelon."""
    name = statement.name.name
    sheets = read_sheets(resolver, statement.data, ["id"], ["option"])
    defined = [each.name.name for each in statement.data.definitions if each.kind != "default"]
    readers = [Keys(resolver, sheet, name) for sheet in with_coordinates(sheets, defined)]
    own = Universe(Keys(resolver, readers[0].sheet, name).members() if readers else (), f"site of {name}")
    if not len(own):
        raise fault(
            f"{name} has no sites.", statement.span, 'Give it a table with an id column: inline, or `from "FILE"`.'
        )
    _warn_of_blank_rows(readers[0], own)
    members = [keys.find("id", own) for keys in readers]
    with_options = [pair for pair in zip(readers, members, strict=True) if "option" in pair[0].sheet.columns]
    labels, options = option_lists(*with_options[0], len(own)) if with_options else ((), None)
    tables = [
        place_sites(keys, found, keys.context(), len(own), labels, options)
        for keys, found in zip(readers, members, strict=True)
    ]
    positions = range(len(ids), len(ids) + len(own))
    group = SiteGroup(resolver, name, statement.span, universe, positions, tables, statement.data.definitions)
    group.option_labels, group.options = labels, options
    ids += own.labels
    return group


def _warn_of_blank_rows(keys: Keys, sites: Universe) -> None:
    if (ids := keys.sheet.blank_ids) is not None:
        lost = np.flatnonzero(ids.labels.found_in(sites) < 0)
        if len(lost):
            title = f"{keys.owner} leaves out {listed(ids.text.gather(lost).drop_nulls())}, as a blank row is absent."
            keys.errors.warn(title, ids.locate(int(lost[0])), "To keep such a site, write 0 in one of its cells.")
