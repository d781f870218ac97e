"""Loads the grammar, through a cache in the user's own folder."""

import hashlib
import io
import os
import sys
from contextlib import suppress
from functools import cache
from importlib import resources
from pathlib import Path
from typing import Literal, TypeAlias, get_args

import lark
from platformdirs import user_cache_path

Start: TypeAlias = Literal["statement", "block_line", "case_line", "setting"]

_OPTIONS = {"parser": "lalr", "lexer": "basic", "start": list(get_args(Start)), "propagate_positions": True}
_CHECKSUM_BYTES = hashlib.sha256().digest_size


@cache
def parser() -> lark.Lark:
    grammar = resources.files("scndsl.grammar").joinpath("scn.lark").read_text(encoding="utf-8")
    key = hashlib.sha256(repr((grammar, _OPTIONS, lark.__version__, sys.version_info[:2])).encode()).hexdigest()
    path = user_cache_path("scndsl", appauthor=False) / f"grammar-{key[:16]}"
    if not path.is_absolute():  # the user has no home folder
        return lark.Lark(grammar, **_OPTIONS)
    return _load(path) or _save(lark.Lark(grammar, **_OPTIONS), path)


@cache
def terminals() -> dict[str, str]:
    """The grammar's name for each keyword and symbol."""
    return {terminal.pattern.value: terminal.name for terminal in parser().terminals}


def _load(path: Path) -> lark.Lark | None:
    try:
        saved = path.read_bytes()
    except OSError:
        return None
    checksum, tables = saved[:_CHECKSUM_BYTES], saved[_CHECKSUM_BYTES:]
    return lark.Lark.load(io.BytesIO(tables)) if hashlib.sha256(tables).digest() == checksum else None


def _save(built: lark.Lark, path: Path) -> lark.Lark:
    """Lark's own cache is written in place and has no checksum, so another process could read half of it."""
    tables = io.BytesIO()
    built.save(tables)
    draft = path.with_suffix(f".{os.getpid()}")
    with suppress(OSError):
        path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        try:
            draft.write_bytes(hashlib.sha256(tables.getvalue()).digest() + tables.getvalue())
            draft.replace(path)
        finally:
            draft.unlink(missing_ok=True)
    return built
