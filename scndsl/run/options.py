"""How to solve: the spec's `solve { }`, then its cases', then the caller's, each winning over those before."""

import math
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any, TypedDict

import attrs

from scndsl.diagnostics import Collector, Span, did_you_mean, fault, listed, nearest
from scndsl.ir.algebra import Objective
from scndsl.ir.model import Model
from scndsl.plugin.backend import Backend
from scndsl.plugin.guard import called
from scndsl.resolve.settings import Setting

DEFAULT_GAP = 1e-4
_NOT_IN_A_SPEC = ("data", "case", "set", "out", "json", "quiet", "report", "cluster")
_AN_OPTION = "A back-end's own go in `options`."
_BELONGS = {  # flags that are no keywords of a solve
    **{name: f"Give it to `load`, as in load(path, {name}=...)." for name in ("data", "cases", "set", "tables")},
    "case": "Give it to `load`, as in load(path, cases=...).",
    "out": "Call `write(path)` on the answer.",
    "report": "Call `scndsl.write_report(answer, path)`.",
}


class Flags(TypedDict, total=False):
    """The keywords of a public function that solves. Each is the flag of that name, and None leaves it to the spec."""

    backend: str | None
    solver: str | None
    options: Mapping[str, object] | None
    objective: str | None
    priority: str | Sequence[str] | None
    time_limit: float | str | None
    gap: float | str | None
    threads: int | str | None
    seed: int | str | None
    workers: int | str | None
    cluster: str | None


@attrs.frozen(kw_only=True)
class Options:
    backend: str = "auto"
    solver: str = "auto"
    objective: str | None = None
    priority: tuple[str, ...] = ()
    time_limit: float = math.inf
    gap: float | None = None
    threads: int = 0
    seed: int = 0
    workers: int = 1
    cluster: str | None = None
    alternatives: int = 1
    extra: Mapping[str, Setting] = attrs.field(factory=dict)  # for the back-end
    spans: Mapping[str, Span | None] = attrs.field(factory=dict)

    def objectives(self, model: Model) -> list[Objective]:
        """Those to optimise, in order."""
        known = {each.name: each for each in model.objectives}
        names = [self.objective] if self.objective is not None else list(self.priority or known)
        span = self.spans.get("objective" if self.objective is not None else "priority")
        for name in names:
            if name not in known:
                hint = did_you_mean(name, known, f"The objectives are {listed(known)}.")
                raise fault(f"There is no objective called {name}.", span, hint)
            if names.count(name) > 1:
                raise fault(f"The priority names {name} twice.", span, "Remove one.")
        return [known[name] for name in names]

    def to_dict(self) -> dict[str, object]:
        plain = attrs.asdict(self, recurse=False, filter=lambda field, _: field.name not in ("extra", "spans"))
        return {**plain, "options": {name: each.value for name, each in self.extra.items()}}


def given(flags: Mapping[str, Any]) -> list[Setting]:
    """The caller's Flags, as settings."""
    for name in flags.keys() - {*Flags.__annotations__, "alternatives"}:
        raise TypeError(f"There is no argument called {name}. {_BELONGS.get(name, _AN_OPTION)}")
    if flags.get("objective") is not None and flags.get("priority") is not None:
        raise fault("Give an objective or a priority, not both.")
    named = [Setting(name, _plain(value)) for name, value in flags.items() if value is not None and name != "options"]
    return named + [Setting("option", f"{key}={_plain(value)}") for key, value in (flags.get("options") or {}).items()]


def merged(settings: Sequence[Setting]) -> Options:
    options, errors = Options(), Collector()
    for setting in settings:
        with errors.catching():
            options = _with(options, setting)
    errors.raise_errors()
    return options


def for_backend(backend: Backend, extra: Mapping[str, Setting]) -> tuple[Any, dict[str, Setting]]:
    """A back-end's typed options, and the settings that it leaves to its solver."""
    fields = attrs.fields_dict(backend.options)
    own = {name: field for name, field in fields.items() if name != "parameters"}
    values: dict[str, Any] = {}
    for name in own.keys() & extra.keys():
        values[name] = _READERS.get(type(own[name].default), _text)(extra[name])
    rest = {name: each for name, each in extra.items() if name not in own}
    if "parameters" in fields:
        values["parameters"], rest = {name: _text(each) for name, each in rest.items()}, {}
    for name, each in rest.items():
        if backend.search is None or nearest(name, own, 0.75):
            known = f"Its options are {listed(own)}." if own else "It has none."
            raise fault(f"{backend.name} has no option called {name}.", each.span, did_you_mean(name, own, known))
    try:
        return called(partial(backend.options, **values)), rest
    except (TypeError, ValueError) as error:
        span = next((extra[name].span for name in values if name in extra), None)
        raise fault(
            f"{backend.name} cannot take these options: {error.args[0] if error.args else error}", span
        ) from None


def _with(options: Options, setting: Setting) -> Options:
    name, span = setting.name, setting.span
    changes: dict[str, Any] = {"spans": {**options.spans, name: span}}
    match name:
        case _ if name in _NOT_IN_A_SPEC and span is not None:
            raise fault(f"{name} cannot be set in `solve {{ }}`.", span, f"Give --{name} on the command line.")
        case "backend":
            changes["backend"] = _text(setting)
            if options.backend not in ("auto", changes["backend"]):  # the options so far were meant for another
                changes["extra"] = {}
        case "solver" | "cluster":
            changes[name] = _text(setting)
        case "workers" | "alternatives":
            changes[name] = _checked(setting, _whole(setting), lambda value: value >= 1, "a whole number of at least 1")
        case "objective":
            changes |= {"objective": _text(setting).strip(), "priority": ()}
        case "priority":
            changes |= {"objective": None, "priority": tuple(each.strip() for each in _text(setting).split(","))}
        case "time_limit":
            wanted = "a number of seconds above 0"
            changes[name] = _checked(setting, _number(setting, wanted), lambda value: value > 0, wanted)
        case "gap":
            wanted = "at least 0 and below 1, such as 0.001 or 0.1%"
            changes[name] = _checked(setting, _number(setting, wanted), lambda value: 0 <= value < 1, wanted)
        case "threads" | "seed":
            changes[name] = _checked(setting, _whole(setting), lambda value: value >= 0, "a whole number of at least 0")
        case "option":
            key, is_pair, value = _text(setting).partition("=")
            if not is_pair or not key.strip():
                raise fault(f"An option is written KEY=VALUE, and `{setting.value}` is not.", span)
            changes["extra"] = {**options.extra, key.strip(): Setting(key.strip(), value.strip(), span)}
        case _:
            own = [field.name for field in attrs.fields(Options) if field.name not in ("extra", "spans")]
            if meant := nearest(name, own, 0.75):
                raise fault(f"There is no setting called {name}.", span, f"Did you mean {meant}?")
            changes["extra"] = {**options.extra, name: setting}
    return attrs.evolve(options, **changes)


def _checked(setting: Setting, value: float, is_fine: Callable[[float], bool], wanted: str) -> float:
    if not is_fine(value):
        raise fault(f"{setting.name} must be {wanted}, not {_text(setting)}.", setting.span)
    return value


def _plain(value: object) -> str:
    if isinstance(value, list | tuple):
        return ",".join(map(str, value))
    return str(value).lower() if isinstance(value, bool) else str(value)


def _text(setting: Setting) -> str:
    value = setting.value
    if isinstance(value, bool):
        return str(value).lower()
    return str(int(value)) if isinstance(value, float) and value.is_integer() else str(value)


def _number(setting: Setting, wanted: str = "a number") -> float:
    text = _text(setting).strip().replace("unlimited", "inf")
    try:
        value = float(text[:-1]) / 100 if text.endswith("%") else float(text)
    except ValueError:
        value = math.nan
    return _checked(setting, value, lambda each: not math.isnan(each), wanted)


def _whole(setting: Setting) -> int:
    text = _text(setting).strip()
    return (
        int(text) if text.isdecimal() else int(_checked(setting, _number(setting), float.is_integer, "a whole number"))
    )


def _truth(setting: Setting) -> bool:
    text = _text(setting).lower()
    _checked(setting, 0, lambda _: text in ("true", "false", "1", "0", "yes", "no", "on", "off"), "true or false")
    return text in ("true", "1", "yes", "on")


_READERS: dict[type, Callable[[Setting], object]] = {bool: _truth, int: _whole, float: _number}
