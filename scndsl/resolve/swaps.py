"""Warns of sites that would lie among the others, or off the ice, if their `lat` and `lon` changed places."""

from collections.abc import Iterator

import numpy as np

from scndsl.arrays.axes import Bools, Floats
from scndsl.diagnostics import Diagnostic, listed
from scndsl.ir.network import Sites
from scndsl.resolve.groups import great_circle
from scndsl.resolve.masks import first_cell

_INHABITED = (-60.0, 72.0)  # latitudes
_A_REGION = 1000.0  # km: sites this near the middle of a network belong to it, however tight it is
_FAR = 3.0  # times the distance that is usual


def swapped_coordinates(sites: Sites) -> Iterator[Diagnostic]:
    lat, lon = (sites.value(name).reshape(-1) for name in ("lat", "lon"))
    if not (known := np.flatnonzero(~np.isnan(lat + lon))).size:
        return
    # A swap turns the sign of lat - lon, so the site with its median is on the side of the majority.
    middle = known[np.argsort((lat - lon)[known], kind="stable")[len(known) // 2]]
    is_polar = _is_polar(lat) & ~_is_polar(lon) & (abs(lon) <= 90)
    away, swapped = (great_circle(lat[middle], lon[middle], *each) for each in ((lat, lon), (lon, lat)))
    near = max(_A_REGION, _FAR * np.sort(away[known])[(len(known) - 1) // 2])
    is_astray = (away > near) & (swapped < near) & (_FAR * swapped < away) & (abs(lon) <= 90)
    is_odd = is_polar if is_polar[middle] else is_astray
    for echelon, start in zip(sites.groups, sites.starts, strict=False):
        if (found := np.flatnonzero(is_odd[start : start + len(echelon)])).size:
            first = start + found[0]
            where = f"at lat {lat[first]:g}, lon {lon[first]:g}, {sites.ids[first]} is"
            if is_polar[middle]:
                why, hint = f"{where} in the {'Arctic' if lat[first] > 0 else 'Antarctic'}", "Check the two columns."
            else:
                why = f"{where} {away[first]:,.0f} km from {sites.ids[middle]}, but swapped {swapped[first]:,.0f} km"
                hint = "Swap them, unless it is the other sites that have them the wrong way round."
            names = listed((echelon.ids[n] for n in found), 5)
            span = echelon.attributes["lat"].place(first_cell(int(found[0])))
            yield Diagnostic(f"lat and lon look swapped for {names}: {why}.", span, hint)


def _is_polar(lat: Floats) -> Bools:
    return (lat < _INHABITED[0]) | (lat > _INHABITED[1])
