"""Reads `--entrant` and `--instance`: who races, and on what."""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path

import attrs

from scndsl.diagnostics import Collector, Span, did_you_mean, fault
from scndsl.plugin.registry import installed
from scndsl.resolve.settings import Setting
from scndsl.run.model import Model
from scndsl.run.options import merged
from scndsl.studies.batch import case_names, variant

_FORM = "Write NAME: KEY=VALUE ..., as in 'ga: backend=pymoo algorithm=ga'."
_VALUE = r"""(?:"(?P<double>[^"]*)"|'(?P<single>[^']*)'|(?P<bare>(?:[^\s,;"']|,(?=[\w.]+(?:[,;]|\s(?!\s*=)|$)))+))"""
# KEY=VALUE, or a flag as it is typed on a command line. A comma belongs to a value only where no KEY= follows it.
_SETTING = re.compile(rf"(?:--(?P<flag>[\w-]+)(?:\s+|=)|(?P<key>[\w./]+)\s*=\s*){_VALUE}[\s,;]*")
_THE_RACES = {
    "seed": "Give --seed and --seeds to the race, so that the runs are paired.",
    "workers": "Give --workers to the race, which spreads its runs.",
    "cluster": "Give --cluster to the race, which spreads its runs.",
    "data": "Give --instance to the race, so that all run on the same data.",
}


@attrs.frozen
class Entrant:
    name: str
    text: str
    cases: tuple[str, ...]
    settings: tuple[Setting, ...]


def read_entrants(entrants: str | Sequence[str] | Mapping[str, str], model: Model) -> list[Entrant]:
    if isinstance(entrants, Mapping):
        entrants = [f"{name}: {text}" for name, text in entrants.items()]
    errors, found, cases = Collector(), dict[str, Entrant](), case_names(model)
    if not entrants:
        raise fault("A race needs entrants.", None, "Give each as in --entrant 'ga: backend=pymoo algorithm=ga'.")
    for text in [entrants] if isinstance(entrants, str) else entrants:
        with errors.catching():
            entrant = _read(text, cases)
            if found.setdefault(entrant.name, entrant) is not entrant:
                raise fault(
                    f"Two entrants are called {entrant.name}.", _span(text, 0, len(entrant.name)), "Rename one."
                )
    errors.raise_errors()
    return list(found.values())


def _span(text: str, start: int, end: int) -> Span:
    return Span("--entrant", 1, start + 1, text, start, max(end - start, 1))


def _read(text: str, cases: Sequence[str]) -> Entrant:
    head, colon, rest = text.partition(":")
    name, whole = head.strip(), _span(text, 0, len(text))
    if not colon and (name in cases or name in installed().backends):
        return _read(f"{name}: {'case' if name in cases else 'backend'}={name}", cases)
    if not colon or not name:
        hint = did_you_mean(name, [*cases, *installed().backends], _FORM)
        raise fault("An entrant is a case, a back-end, or a name with `:` and settings.", whole, hint)
    settings, at = [], len(text) - len(rest.lstrip())
    while at < len(text):
        if (found := _SETTING.match(text, at)) is None:
            raise fault("This is not KEY=VALUE.", _span(text, at, len(text)), _FORM)
        key = found["key"] or found["flag"].replace("-", "_")
        value, span = (
            found["double"] or found["single"] or found["bare"] or "",
            _span(text, at, found.end(found.lastindex or 0)),
        )
        if key in _THE_RACES:
            raise fault(f"An entrant cannot have its own {key}.", span, _THE_RACES[key])
        if key == "case" and value not in cases:
            raise fault(f"There is no case called {value}.", span, did_you_mean(value, cases))
        settings.append(Setting(key, value, span))
        at = found.end()
    # A change of back-end drops the options so far, and the entrant's own must outlive it.
    own = sorted((each for each in settings if each.name != "case"), key=lambda each: each.name != "backend")
    merged(own)
    return Entrant(name, rest.strip(), tuple(str(each.value) for each in settings if each.name == "case"), tuple(own))


def read_instances(instances: Sequence[str], model: Model) -> dict[str, Model]:
    """Each is a folder of tables, or else a case. With none, the spec is the only one."""
    cases, errors, found = case_names(model), Collector(), {}
    for name in dict.fromkeys(instances):
        with errors.catching():
            if not Path(name).is_dir() and name not in cases:
                hint = did_you_mean(name, cases, "Check its path.")
                raise fault(f"The instance {name} is neither a folder nor a case.", None, hint)
            found[name] = variant(model, data=Path(name)) if Path(name).is_dir() else variant(model, cases=[name])
    errors.raise_errors()
    return found or {Path(model._source.data or model._source.file).stem.strip("<>"): model}
