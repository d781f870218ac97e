"""Finds the installed back-ends, through the `scndsl` entry point group."""

from collections.abc import Mapping
from functools import cache
from importlib.metadata import entry_points

import attrs
import pluggy

from scndsl.plugin.backend import Backend, Hooks


@attrs.frozen
class Registry:
    backends: Mapping[str, Backend]
    broken: Mapping[str, str]  # for each entry point that gave no back-end, why


@cache
def installed() -> Registry:
    """One plugin's fault leaves the others working."""
    backends: dict[str, Backend] = {}
    broken: dict[str, str] = {}
    for entry in sorted(entry_points(group="scndsl"), key=lambda each: each.name):
        manager = pluggy.PluginManager("scndsl")
        manager.add_hookspecs(Hooks)
        try:
            manager.register(entry.load())
            found = manager.hook.scndsl_backend()
        except Exception as error:  # a third party's code may raise anything
            broken[entry.name] = f"{entry.value} failed to load: {type(error).__name__}: {error}"
            continue
        if len(found) != 1 or not isinstance(found[0], Backend) or not (found[0].open_session or found[0].search):
            broken[entry.name] = f"{entry.value} has no scndsl_backend hook that gives a Backend which can solve."
        elif found[0].name in (*backends, "auto"):
            broken[entry.name] = f"{entry.value} calls its back-end {found[0].name}, and that name is taken."
        else:
            backends[found[0].name] = found[0]
    return Registry(backends, broken)
