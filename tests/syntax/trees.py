"""Parses a spec, and writes its tree on one line with every bracket shown."""

import attrs

from scndsl.diagnostics import Collector, Span
from scndsl.syntax import nodes
from scndsl.syntax.parse import parse


def parsed(text):
    errors = Collector()
    statements = parse(text, "a.scn", errors)
    assert not errors.errors + errors.warnings, [str(each) for each in errors.errors + errors.warnings]
    return statements


def errors_in(text):
    errors = Collector()
    parse(text, "a.scn", errors)
    return errors.errors


def marked(span):
    return span.text[span.offset : span.offset + span.width]


def shown(node):
    """Fields come in the order that `nodes` gives them, less those that are empty."""
    match node:
        case nodes.Number():
            return f"{node.value:g}"
        case nodes.Text():
            return f'"{node.value}"'
        case nodes.Name():
            return node.name
        case nodes.Unary():
            return f"({node.operator} {shown(node.operand)})"
        case nodes.Binary():
            return f"({shown(node.left)} {node.operator} {shown(node.right)})"
        case nodes.Chain():
            return "(" + " ".join(f"{sign} {shown(term)}" for sign, term in node.terms).removeprefix("+ ") + ")"
        case nodes.Binding():
            return f"{shown(node.name)}:{shown(node.over)}"
        case nodes.Definition():
            return f"{shown(node.name)} {node.kind} {shown(node.value)}"
        case tuple():
            return f"[{', '.join(map(shown, node))}]"
        case str() | bool():
            return str(node)
    return f"{type(node).__name__}({', '.join(map(shown, filter(_is_shown, attrs.astuple(node, recurse=False))))})"


def _is_shown(field):
    if isinstance(field, nodes.Data):
        return field.has_tables or field.definitions
    return not isinstance(field, Span) and field not in (None, ())
