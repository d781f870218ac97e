"""A plugin that cannot be loaded, or that wants another's name, is named, and the others go on working."""

import json

import pytest

HOOK = """
import attrs
from scndsl.plugin import *
@hookimpl
def scndsl_backend():
    return {}
"""
GIVES_UP = "search=lambda *_: Findings(Status.NO_SOLUTION)"


def backend(fields, name="odd"):
    return HOOK.format(f"Backend(name={name!r}, takes=set(Capability), {fields})")


def listed(command):
    code, out, _ = command("backends", "--json")
    assert code == 0
    return {each["name"]: each for each in json.loads(out)["backends"]}


def solved(command, *flags):
    code, out, _ = command("solve", "it.scn", "--json", *flags)
    result = json.loads(out)
    assert (code, result["solutions"][0]["objectives"]) == (0, {"cost": 380})
    return result


@pytest.mark.parametrize(
    ("source", "words"),
    [
        ("import nothing_of_the_kind", "No module named 'nothing_of_the_kind'"),
        ("\n1 / 0", "/odd_module.py, line 2)"),
        ("def (", "SyntaxError"),
        ("print('Goodbye'); raise SystemExit(3)", "sys.exit(3)"),
        ("def scndsl_backend(): pass", "marked with @hookimpl"),
        (HOOK.format("None"), "is None, which is no Backend"),
        (HOOK.format("{}['key']"), "KeyError: 'key'"),
        (HOOK.format("0").replace("backend()", "backend(extra)"), "extra"),
        (HOOK.format(f"Backend(name='odd', takes={{'magic'}}, {GIVES_UP})"), "'magic' is not a valid Capability"),
        (backend(""), "neither open_session nor search"),
        (backend(GIVES_UP, name=["odd"]), "not one word"),
        (backend(f"{GIVES_UP}, summary=None"), "its summary is None"),
        (backend(f"{GIVES_UP}, options=dict"), "not an attrs class"),
        (backend(f"{GIVES_UP}, options=attrs.make_class('Options', ['size'])"), "no default for size"),
    ],
    ids=lambda each: each[-30:],
)
def test_a_plugin_that_cannot_be_loaded_is_named_with_the_reason(install, command, source, words):
    install("odd_module", "odd", source)

    odd = listed(command)["odd"]
    code, _, err = command("solve", "it.scn", "--backend", "odd")

    assert not odd["available"]
    assert all("odd_module" in text and words in text for text in (odd["reason"], err))
    assert code == 2
    assert solved(command)["warnings"] == []


@pytest.mark.parametrize(("entry", "shown"), [("aaa", "aaa"), ("highs", "highs (aaa_module)")])
def test_no_plugin_takes_the_name_of_a_built_in(install, command, entry, shown):
    install("aaa_module", entry, backend(GIVES_UP, name="highs"))

    found, result = listed(command), solved(command, "--backend", "highs")

    assert found["highs"]["available"]
    assert "calls its back-end highs, as scndsl does" in found[shown]["reason"]
    assert "aaa_module" in result["warnings"][0]["message"]


def test_of_two_plugins_with_one_name_both_are_named(install, command):
    install("first", "odd", backend(GIVES_UP))
    install("second", "odd", backend(GIVES_UP))

    code, _, err = command("solve", "it.scn", "--backend", "odd")

    assert code == 4
    assert "second, is not used, since it calls its back-end odd, as first does" in err


def test_no_plugin_is_called_auto(install, command):
    install("odd_module", "auto", backend(GIVES_UP, name="auto"))

    assert "calls its back-end auto" in listed(command)["auto (odd_module)"]["reason"]
    assert solved(command)["backend"] == "highs"


def test_a_plugin_does_not_take_fronts_from_the_built_in_by_its_place_in_the_alphabet(install, command):
    install("aaa_module", "aaa", backend(f"{GIVES_UP}, gives={{Capability.FRONTS}}", name="aaa"))

    _, out, _ = command(
        "solve",
        "it.scn",
        "--json",
        "--option",
        "points=2",
        "--set",
        "objective minimize cost; objective minimize emissions",
    )

    assert json.loads(out)["backend"] == "epsilon"


def test_what_a_plugin_prints_and_its_odd_defaults_leave_the_list_as_json(install, command):
    options = (
        "attrs.make_class('Options', {'most': attrs.field(default=float('inf')), 'seen': attrs.field(factory=set)})"
    )
    install(
        "odd_module",
        "odd",
        backend(f"{GIVES_UP}, options={options}, missing=lambda: print('Looking')") + "print('Hello')",
    )

    odd = listed(command)["odd"]

    assert odd["available"]
    assert [each["default"] for each in odd["options"].values()] == ["inf", "set()"]
