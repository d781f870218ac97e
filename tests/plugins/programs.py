"""The built-in solvers, with no run around them."""

import importlib

import pytest

from scndsl.plugin import Request


def backend_called(name):
    backend = importlib.import_module(f"scndsl_{name}").scndsl_backend()
    if reason := backend.missing():
        pytest.skip(reason)
    return backend


def open_session(backend, program, parameters=None):
    return backend.open_session(program, backend.options(parameters=parameters or {}))


def solve(backend, program, parameters=None, **request):
    return open_session(backend, program, parameters).solve(Request(program, **request))
