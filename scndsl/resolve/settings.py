"""The lines of `solve { }`, as plain values. What they mean is for the run to say."""

from __future__ import annotations

from typing import TYPE_CHECKING

import attrs

from scndsl.diagnostics import Span
from scndsl.resolve import evaluate
from scndsl.resolve.scope import Scope
from scndsl.syntax import nodes

if TYPE_CHECKING:
    from scndsl.resolve.resolver import Resolver


@attrs.frozen
class Setting:
    name: str
    value: str | float | bool
    span: Span | None = None


def setting(resolver: Resolver, line: nodes.Setting) -> Setting:
    """A bare word is text, unless it is a param."""
    value: str | float | bool
    match line.value:
        case nodes.Text(text):
            value = text
        case nodes.Truth(truth):
            value = truth
        case nodes.Name(word) if not isinstance(resolver.spec.declarations.get(word), nodes.Param):
            value = word
        case _:
            value = evaluate.single(line.value, Scope(resolver=resolver), "a setting")
    return Setting(line.name.name, value, line.name.span)
