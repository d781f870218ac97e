"""Errors and warnings, each with its place, its line and a caret."""

import re
import textwrap
from collections.abc import Mapping, Sequence
from typing import Any

from scndsl.diagnostics import Diagnostic, Span, counted
from scndsl.report.text import WIDTH, clipped, safe, width

_TAB = "    "
_LEAD = 40  # columns kept before the caret, where a line is too long to show whole
_IN_A_WORKBOOK = re.compile(r"(.*) See (sheet .*, cell [A-Z]+\d+)\.", re.DOTALL)  # as Diagnostic.to_dict ends it


def render(errors: Sequence[Diagnostic], warnings: Sequence[Diagnostic], closing: str = "") -> str:
    """`closing` follows the count, as in "2 errors. Nothing was solved."."""
    kinds = (("error", errors), ("warning", warnings))
    gutter = gutter_for([*errors, *warnings])
    blocks = [block(f"{kind}: ", each, gutter) for kind, diagnostics in kinds for each in diagnostics]
    count = " and ".join(counted(len(diagnostics), kind) for kind, diagnostics in kinds if diagnostics)
    ending = f"{count}. {closing}".rstrip() if count else closing
    return "\n\n".join([*blocks, safe(ending)])


def with_place(entry: Mapping[str, Any], file: str) -> str:
    """A message from the JSON, followed by its place. In a workbook that is a cell, and no line."""
    if found := _IN_A_WORKBOOK.fullmatch(entry["message"]):
        return f"{found[1]} ({file}, {found[2]})"
    line = f", line {entry['line']}" if entry.get("line") else ""
    return f"{entry['message']} ({file}{line})" if file else str(entry["message"])


def gutter_for(diagnostics: Sequence[Diagnostic]) -> int:
    """The columns that their line numbers need."""
    return max([2, *(len(str(each.span.line)) for each in diagnostics if each.span)])


def block(prefix: str, diagnostic: Diagnostic, gutter: int) -> str:
    """An error or a warning keeps to one line, which a log can be searched for. With no `prefix` it is prose."""
    lines = [prefix + safe(diagnostic.title)] if prefix else _wrapped(diagnostic.title, "")
    if span := diagnostic.span:
        column = f", column {span.column}" if span.line and span.column and not span.cell else ""
        note = f" ({span.note})" if span.note else ""
        if place := safe(f"{span}{column}{note}"):
            lines.append(f"  {place}")
        if span.text.strip():
            source, carets = _excerpt(span, WIDTH - gutter - len("   | "))
            lines.append(f"  {span.line or '':>{gutter}} | {source}".rstrip())
            if span.column:
                lines.append(f"  {'':>{gutter}} | {carets}")
    if diagnostic.hint:
        lines += [f"  {safe(diagnostic.hint)}"] if prefix else _wrapped(diagnostic.hint, "  ")
    return "\n".join(lines)


def _wrapped(text: str, indent: str) -> list[str]:
    return textwrap.wrap(
        safe(text), WIDTH, initial_indent=indent, subsequent_indent="  ", break_long_words=False, break_on_hyphens=False
    )


def _excerpt(span: Span, columns: int) -> tuple[str, str]:
    """As much of the line as fits, and the carets to go under it."""
    text = span.text.rstrip("\r\n")
    start = min(span.offset, len(text))
    before = text[max(0, start - columns - 1) : start]
    marked = _shown(text[start : start + min(span.width, columns)])
    rest = _shown(text[start : start + columns + 1])
    lead = _shown(before)
    if len(before) < start or (width(lead) > _LEAD and width(lead) + max(1, width(rest)) > columns):
        while width(_shown(before)) > _LEAD:
            before = before[1:]
        lead = "..." + _shown(before)
    room = columns - width(lead)
    return lead + clipped(rest, room), " " * width(lead) + "^" * max(1, min(width(marked), room))


def _shown(source: str) -> str:
    return safe(source.replace("\t", _TAB))
