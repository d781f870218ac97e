"""Which names a part of a spec's tree mentions."""

from collections.abc import Iterator
from typing import Any

import attrs

from scndsl.diagnostics import Span
from scndsl.syntax import nodes


def walk(tree: object) -> Iterator[object]:
    """Every node, parents first. The cells of inline tables are left out."""
    waiting: list[Any] = [tree]
    while waiting:
        node = waiting.pop()
        if isinstance(node, tuple | list):
            waiting += reversed(node)
        elif type(node).__module__ == nodes.__name__:
            yield node
            if not isinstance(node, nodes.InlineTable):
                waiting += reversed(attrs.astuple(node, recurse=False))


def bare_names(tree: object) -> set[str]:
    """The names that stand alone as values: not before a subscript or a call, and not as a subscript's key."""
    found = list(walk(tree))
    heads: set[object] = set()
    for node in found:
        if isinstance(node, nodes.Subscript):
            heads |= {node.base, *(key for key, _ in node.keyed)}
        elif isinstance(node, nodes.Call):
            heads.add(node.function)
    return {node.name for node in found if isinstance(node, nodes.Name) and node not in heads}


def free_names(tree: object) -> set[str]:
    """The bare names that no index list in the tree binds."""
    return bare_names(tree) - {node.name.name for node in walk(tree) if isinstance(node, nodes.Binding)}


def names_read(tree: object) -> set[str]:
    """Every name but those that a block's line or a table's option defines."""
    found = list(walk(tree))
    defined = {node.name for node in found if isinstance(node, nodes.Definition | nodes.Setting)}
    return {node.name for node in found if isinstance(node, nodes.Name) and node not in defined}


def names_in_formulas(tree: object) -> set[str]:
    """The names read, but for those in a file's options, which concern that file alone."""
    found = list(walk(tree))
    options = set(walk([node for node in found if isinstance(node, nodes.TableFile)]))
    apart = options | {node.name for node in found if isinstance(node, nodes.Definition | nodes.Setting)}
    return {node.name for node in found if isinstance(node, nodes.Name) and node not in apart}


def subscripted_names(tree: object) -> set[str]:
    return {node.base.name for node in walk(tree) if isinstance(node, nodes.Subscript)}


def written(span: Span) -> str:
    """The text at a place in a spec, for a message."""
    return span.text[span.offset : span.offset + span.width].strip()
