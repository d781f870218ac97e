"""The list of back-ends."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from scndsl.report.text import safe

_AUTO = "auto\n  The default. It picks among those below by the kind of model, and says why."


def render(backends: Sequence[Mapping[str, Any]]) -> str:
    return "\n\n".join([_AUTO, *("\n".join(map(safe, _lines(each))) for each in backends)])


def _lines(backend: Mapping[str, Any]) -> Iterator[str]:
    version = f" ({backend['version']})" if backend["version"] else ""
    yield f"{backend['name']}: " + (f"ready{version}" if backend["available"] else "cannot run here")
    for text in (backend["reason"], backend["summary"]):
        if text:
            yield f"  {text}"
    for key in ("takes", "gives"):
        if backend[key]:
            yield f"  {key.capitalize()}: {', '.join(backend[key]).replace('_', ' ')}"
    for name, option in backend["options"].items():
        pair = "KEY=VALUE" if name == "parameters" else f"{name}={option['default']}"
        yield f"  --option {pair}  {option['help']}".rstrip()
