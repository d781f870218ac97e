"""Finds the installed back-ends, through the `scndsl` entry point group."""

import sys
from collections.abc import Mapping
from contextlib import redirect_stdout
from functools import cache
from importlib.metadata import EntryPoint, entry_points

import attrs
import pluggy

from scndsl.plugin.backend import Backend, Hooks
from scndsl.plugin.guard import account, called, guarded
from scndsl.plugin.returns import BreachError, checked


@attrs.frozen
class Registry:
    backends: Mapping[str, Backend]
    broken: Mapping[str, str]  # for each entry point that gave no back-end, why
    clashes: Mapping[str, str]  # for each back-end whose name another wanted too, which of them has it


@cache
def installed() -> Registry:
    """One plugin's fault leaves the others working. Our own come first, so no other can take their names."""
    backends: dict[str, Backend] = {}
    owners = {"auto": "scndsl"}
    faults: list[tuple[EntryPoint, str]] = []
    clashes: dict[str, str] = {}
    for entry in sorted(
        entry_points(group="scndsl"), key=lambda each: (_package(each) != "scndsl", each.name, each.value)
    ):
        try:
            with redirect_stdout(sys.stderr):  # standard output is for the answer
                backend = called(_loaded, entry)
        except Exception as error:  # a third party's code may raise anything
            faults.append((entry, f"{_origin(entry)} failed to load: {account(error)}."))
            continue
        if (name := backend.name) in owners:
            clashes[name] = f"{_origin(entry)} is not used, since it calls its back-end {name}, as {owners[name]} does."
            faults.append((entry, clashes[name]))
        else:
            backends[name], owners[name] = backend, _package(entry)
    broken: dict[str, str] = {}
    for entry, reason in faults:
        broken[f"{entry.name} ({entry.value})" if entry.name in {*owners, *broken} else entry.name] = reason
    return Registry(backends, broken, clashes)


def _loaded(entry: EntryPoint) -> Backend:
    manager = pluggy.PluginManager("scndsl")
    manager.add_hookspecs(Hooks)
    manager.register(entry.load())
    if not manager.hook.scndsl_backend.get_hookimpls():
        raise BreachError("it has no function scndsl_backend that is marked with @hookimpl")
    found = next(iter(manager.hook.scndsl_backend()), None)
    return guarded(checked(found, Backend, "what its scndsl_backend gave"))


def _package(entry: EntryPoint) -> str:
    return entry.dist.name if entry.dist else entry.module


def _origin(entry: EntryPoint) -> str:
    return f"{entry.value}, of the package {_package(entry)},"
