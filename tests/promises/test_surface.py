"""All that scripts and plugins may rely on is listed in surface.txt. Lines are added there, and never removed."""

import inspect
import json
from pathlib import Path

import attrs
import pytest

import scndsl
import scndsl.plugin
import scndsl_pymoo
from scndsl.cli.commands import cli
from scndsl.cli.main import run
from scndsl.plugin.backend import Hooks
from scndsl.plugin.conformance import conformance
from scndsl.run.options import Flags
from tests.promises.runs import HERE, WRITING, write_all

PRINTING = {
    "check": ["check", "study.scn"],
    "compile": ["compile", "study.scn"],
    "error": ["solve", "missing.scn"],
    "new": ["new", "copy"],
    "report": ["report", "solve"],
}
# What is inside these is named by the spec, or is listed under another run.
OPAQUE = {
    *("inputs", "instance_inputs", "files", "columns", "objectives", "costs", "values", "changes", "intervals"),
    *("attributes", "settings", "result", "model", "warnings"),
}


def parameters(name, function):
    yield f"python {name}"
    for each in inspect.signature(function).parameters.values():
        names = Flags.__annotations__ if each.name == "flags" else [each.name]
        yield from (f"python {name}({word})" for word in names if word != "self" and not word.startswith("_"))


def names(name, thing):
    if inspect.isfunction(thing):
        yield from parameters(name, thing)
        return
    yield f"python {name}"
    if inspect.isclass(thing):
        ours = [vars(each) for each in thing.__mro__ if each.__module__.startswith("scndsl")]
        members = {key: value for each in ours for key, value in each.items()}
        members |= dict.fromkeys(attrs.fields_dict(thing) if attrs.has(thing) else ())
        for key, value in members.items():
            if not key.startswith("_"):
                yield from names(f"{name}.{key}", value if inspect.isfunction(value) else None)


def python_surface():
    for module in (scndsl, scndsl.plugin):
        for name in module.__all__:
            yield from names(f"{module.__name__}.{name}", getattr(module, name))
    yield from names("scndsl.plugin.conformance.conformance", conformance)
    yield from names("scndsl_pymoo.problem", scndsl_pymoo.problem)
    yield from (f"hook {name}" for name in vars(Hooks) if not name.startswith("_"))


def command_surface():
    for name, command in cli.commands.items():
        yield f"command {name}"
        yield from (f"command {name} {flag}" for each in command.params for flag in each.opts if flag.startswith("--"))
    for backend in scndsl.backends():
        yield from (f"json backends {key}" for key in backend)
        yield f"backend {backend['name']}"
        yield from (f"backend {backend['name']} {option}" for option in backend["options"])


def keys(value, path):
    if isinstance(value, list):
        for each in value:
            yield from keys(each, path)
    elif isinstance(value, dict):
        for key, each in value.items():
            yield f"{path}{key}"
            yield from () if key in OPAQUE else keys(each, f"{path}{key}.")


def output_surface(capsys):
    solve = set()
    for name in WRITING:
        lines = {f"json {{}} {key}" for key in keys(json.loads(Path(name, "result.json").read_text()), "")}
        for table in Path(name).glob("*.csv"):
            lines |= {f"table {{}} {table.name} {column}" for column in table.read_text().split("\n")[0].split(",")}
        yield from (line.replace("{}", name, 1) for line in lines - solve)
        solve = solve or lines
    for name, command in PRINTING.items():
        capsys.readouterr()
        run([*command, "--json"])
        yield from keys(json.loads(capsys.readouterr().out), f"json {name} ")


def test_the_public_surface_is_the_promised_one(tmp_path, monkeypatch, capsys):
    write_all(tmp_path)
    monkeypatch.chdir(tmp_path)
    promised = set((HERE / "surface.txt").read_text(encoding="utf-8").splitlines())

    found = {*python_surface(), *command_surface(), *output_surface(capsys)}

    if gone := sorted(promised - found):
        pytest.fail("These were promised, and are gone:\n" + "\n".join(gone))
    assert not found - promised, "Add these to surface.txt, or make them private:\n" + "\n".join(
        sorted(found - promised)
    )
