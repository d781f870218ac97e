"""The folder of results: written whole or not at all, and never at the cost of anyone else's files.

`result.json` lists each table with its checksum. A later run replaces those tables, if they are as they were written,
and leaves everything else in the folder where it is.
"""

import hashlib
import json
import os
import re
import tempfile
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path

import polars as pl

from scndsl.diagnostics import Diagnostic, Span, SpecError, fault

_RESULT = "result.json"
_VARIABLES = "variables"
_TABLES = ("open_sites.csv", "open_lanes.csv", "flows.csv", "sites.csv", "costs.csv", "scenarios.csv", "front.csv")
_VARIABLE_TABLE = re.compile(rf"{_VARIABLES}/[^/\\:\0]+\.csv")
_FIGURES = 12  # far more than a solver gets right, and few enough to write 799.9999999999998 as 800
_ELSEWHERE = "Move it, or choose another folder for the results."

# Text that a spreadsheet would run is written after an apostrophe. So is such text that has apostrophes before it
# already, so that a reader gets every label back by taking one apostrophe from whatever `_FORMULA` matches and
# `_SIGNED_NUMBER` does not.
_FORMULA = r"(?s)^'*[=+\-@\t\r]."
_SIGNED_NUMBER = r"^'*[+\-][0-9]*[.,]?[0-9]+$"


def check_writable(folder: Path) -> None:
    """Raise a SpecError now if results could not be written here later."""
    with _reported(folder):
        _replaceable(folder, _TABLES)
        with _workspace(folder):
            pass


def variable_files(names: Iterable[str]) -> dict[str, str]:
    """A file for each name. Of `x` and `X`, the second is `X-2.csv`, since many disks do not tell cases apart."""
    files, seen = {}, dict[str, int]()
    for name in names:
        count = seen[name.casefold()] = seen.get(name.casefold(), 0) + 1
        files[name] = f"{_VARIABLES}/{name}{f'-{count}' if count > 1 else ''}.csv"
    return files


def write_folder(folder: Path, tables: Mapping[str, pl.DataFrame], document: Callable[[dict[str, str]], str]) -> None:
    """`document` makes the text of `result.json` from the tables' checksums."""
    with _reported(folder):
        old = _replaceable(folder, {*_TABLES, *tables})
        with _workspace(folder) as workspace:
            new = workspace / "new"
            new.mkdir()
            for name, table in tables.items():
                (new / name).parent.mkdir(exist_ok=True)
                with (new / name).open("wb") as file:
                    _as_text(table).write_csv(file)
            (new / _RESULT).write_text(document({name: _checksum(new / name) for name in tables}), encoding="utf-8")
            if folder.exists():
                # Readers go by result.json, so it is the first to leave and the last to come.
                leaving = [(folder / name, workspace / "old" / name) for name in old]
                _move_all([*leaving, *((new / name, folder / name) for name in (*tables, _RESULT))])
                if any(map(_VARIABLE_TABLE.fullmatch, old)):
                    with suppress(OSError):  # it stays if anything is in it
                        (folder / _VARIABLES).rmdir()
            else:
                _move_all([(new, folder)])


def _as_text(table: pl.DataFrame) -> pl.DataFrame:
    text = pl.col(pl.String)
    would_run = text.str.contains(_FORMULA) & ~text.str.contains(_SIGNED_NUMBER)
    escaped = pl.when(would_run).then("'" + text).otherwise(text).name.keep()
    return table.with_columns(escaped, pl.col(pl.Float64).round_sig_figs(_FIGURES))


def _replaceable(folder: Path, names: Collection[str]) -> list[str]:
    """The files of an earlier result. It is an error if any other file has one of these names."""
    if not _is_there(folder):
        return []
    if not folder.is_dir():
        raise fault(f"{folder} is not a folder.", Span(str(folder)), _ELSEWHERE)

    listed = _listed_files(folder / _RESULT)
    ours = [] if listed is None else [_RESULT]
    errors = []
    for name in sorted({_RESULT, *names, *(listed or ())} - {*ours}):
        path = folder / name
        if not _is_there(path):
            continue
        if listed is None or name not in listed:
            errors.append((path, "scndsl did not write"))
        elif path.is_symlink() or not path.is_file() or _checksum(path) != listed[name]:
            errors.append((path, "has been changed since scndsl wrote it"))
        else:
            ours.append(name)
    if _is_there(folder / _VARIABLES) and not (folder / _VARIABLES).is_dir():
        errors.append((folder / _VARIABLES, "scndsl did not write"))
    if errors:
        raise SpecError(
            Diagnostic(f"The results would replace {path.name}, which {why}.", Span(str(path)), _ELSEWHERE)
            for path, why in errors
        )
    return ours


def _listed_files(result: Path) -> dict[str, object] | None:
    """The tables that a result.json of ours lists, or None if this is no such file."""
    if result.is_symlink() or not result.is_file():
        return None
    try:
        document = json.loads(result.read_bytes())
    except (ValueError, RecursionError):
        return None
    if not isinstance(document, dict) or "format" not in document or not isinstance(document.get("files"), dict):
        return None
    files = document["files"]
    return {name: files[name] for name in files if name in _TABLES or _VARIABLE_TABLE.fullmatch(name)}


def _move_all(moves: list[tuple[Path, Path]]) -> None:
    """Make every move, or undo those that were made."""
    done = []
    try:
        for source, target in moves:
            target.parent.mkdir(parents=True, exist_ok=True)
            done.append((source, target))
            source.rename(target)
    except BaseException:
        for source, target in reversed(done):
            if not source.exists():
                target.rename(source)
        raise


@contextmanager
def _workspace(folder: Path) -> Iterator[Path]:
    """A hidden folder on the same disk as `folder`, so that files move between them in one step."""
    nearest = next(each for each in (folder, *folder.absolute().parents) if _is_there(each))
    with tempfile.TemporaryDirectory(prefix=".scndsl-", dir=nearest) as workspace:
        yield Path(workspace)


@contextmanager
def _reported(folder: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        title = f"The results cannot be written to {folder}: {(error.strerror or str(error)).lower()}."
        raise fault(title, Span(str(folder)), "Choose another folder.") from error


def _is_there(path: Path) -> bool:
    """Even as a broken link."""
    return os.path.lexists(path)


def _checksum(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
