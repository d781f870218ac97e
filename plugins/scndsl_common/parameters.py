"""Any solver's own parameters, from the text that the user gave."""

import math
from collections.abc import Callable, Mapping

from scndsl.plugin import OptionError

Value = bool | int | float | str

TRUTHS = {"true": True, "on": True, "yes": True, "1": True, "false": False, "off": False, "no": False, "0": False}
KINDS = {bool: "true or false", int: "a whole number", float: "a number"}


def read_parameters(
    solver: str, given: Mapping[str, str], kinds: Mapping[str, type], objection: Callable[[str, Value], str | None]
) -> dict[str, Value]:
    """Each value in its parameter's type, under the solver's spelling of the name. All faults are raised at once.

    `objection` says why the solver will not take a value, or gives None.
    """
    names = {name.casefold(): name for name in kinds}
    values: dict[str, Value] = {}
    faults = []
    for key, text in given.items():
        if (name := names.get(key.casefold())) is None:
            faults.append(f"{solver} has no parameter called {key}. {_suggestion(key, names, solver)}")
        elif (value := _converted(text, kinds[name])) is None:
            faults.append(f"{solver}'s parameter {name} must be {KINDS[kinds[name]]}, not '{text}'.")
        elif reason := objection(name, value):
            faults.append(f"{solver}'s parameter {name} cannot be '{text}'. {reason}")
        else:
            values[name] = value
    if faults:
        raise OptionError("\n".join(faults))
    return values


def _converted(text: str, kind: type) -> Value | None:
    if kind is str:
        return text
    if kind is bool:
        return TRUTHS.get(text.casefold())
    try:
        number = float(text)
    except ValueError:
        return None
    if kind is int:
        return int(number) if number.is_integer() else None
    return None if math.isnan(number) else number


def _suggestion(key: str, names: Mapping[str, str], solver: str) -> str:
    from rapidfuzz import fuzz, process

    found = process.extractOne(key.casefold(), list(names), scorer=fuzz.ratio, score_cutoff=60)
    return f"Did you mean {names[found[0]]}?" if found else f"{solver}'s manual lists them."
