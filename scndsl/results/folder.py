"""The folder of results: written whole or not at all, and never at the cost of anyone else's files.

`result.json` lists each table with its checksum. A later run replaces those tables, if they are as they were written,
and leaves everything else in the folder where it is.
"""

import hashlib
import json
import os
import re
from collections.abc import Collection, Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import polars as pl

from scndsl.diagnostics import Diagnostic, Span, SpecError, fault
from scndsl.results.staging import abandoned, publish, workspace_for
from scndsl.tables.formulas import as_typed, guarded

_RESULT = "result.json"
_VARIABLES = "variables"
_TABLES = (  # that a solve may write
    *("open_sites.csv", "open_lanes.csv", "flows.csv", "sites.csv", "costs.csv", "scenarios.csv", "all_sites.csv"),
    *("site_use.csv", "lane_use.csv", "down_sites.csv", "down_lanes.csv", "cost_to_serve.csv"),
    *("front.csv", "alternatives.csv", "history.csv"),
)
_TABLE = re.compile(r"(\w+/)?[^/\\:\0]+\.(csv|md|tex)")  # all that a result.json may claim as ours
_KINDS = {"number": pl.Float64, "whole": pl.Int64, "truth": pl.Boolean}
_FIGURES = 12  # far more than a solver gets right, and few enough to write 799.9999999999998 as 800
_FILE_ENDINGS = (".csv", ".tsv", ".txt", ".json", ".parquet", ".xls", ".xlsm", ".ods", ".pdf", ".html", ".htm", ".scn")
_ELSEWHERE = "Move it, or choose another folder for the results."


def check_writable(folder: Path) -> None:
    """Raise a SpecError now if results could not be written here later."""
    with _reported(folder):
        _replaceable(folder, _TABLES)
        with workspace_for(folder):
            pass


def variable_files(names: Iterable[str]) -> dict[str, str]:
    """A file for each name. Of `x` and `X`, the second is `X-2.csv`, since many disks do not tell cases apart."""
    files, seen = {}, dict[str, int]()
    for name in names:
        count = seen[name.casefold()] = seen.get(name.casefold(), 0) + 1
        files[name] = f"{_VARIABLES}/{name}{f'-{count}' if count > 1 else ''}.csv"
    return files


def read_folder(folder: Path, newest_format: int) -> tuple[dict[str, Any], dict[str, pl.DataFrame]]:
    """result.json, and each table that it lists."""
    document = our_document(folder / _RESULT)
    if document is None:
        why = "has no result.json of scndsl's" if os.path.isdir(folder) else "is not a folder"  # noqa: PTH112
        raise fault(f"{folder} {why}.", Span(str(folder)), _in_place_of(folder))
    if not isinstance(document["format"], int) or document["format"] > newest_format:
        raise fault(f"{folder} was written by a later scndsl.", Span(str(folder / _RESULT)), "Upgrade to read it.")
    tables = {}
    for name in filter(_TABLE.fullmatch, document["files"]):
        try:
            if checksum(folder / name) != document["files"][name]:
                title = f"{name} has been changed since scndsl wrote it, so it may not agree with the rest."
                raise fault(title, Span(str(folder / name)), "Restore it, or write the results again.")
            if name.endswith(".csv"):
                tables[name] = _read_table(folder / name, document.get("columns", {}).get(name, {}))
        except (OSError, pl.exceptions.PolarsError) as error:
            raise fault(f"{name} cannot be read: {error}", Span(str(folder / name))) from None
    return document, tables


def _in_place_of(path: Path) -> str:
    hints = {
        ".xlsx": f"A workbook cannot be read back. Write the results as a folder, as in --out {path.stem}.",
        ".scn": f"Solve it first, as in `scndsl solve {path} --out plan`, and then give plan.",
    }
    return hints.get(path.suffix.lower(), "Give a folder that --out wrote.")


def write_folder(folder: Path, tables: Mapping[str, pl.DataFrame | str], document: Mapping[str, Any]) -> None:
    """A table that is already text, such as Markdown, is written as it is."""
    with _reported(folder):
        old = _replaceable(folder, {*_TABLES, *tables})
        with workspace_for(folder) as workspace:
            new = workspace / "new"
            for name, table in tables.items():
                _write(new / name, table)
            columns = {name: _kinds(each) for name, each in tables.items() if not isinstance(each, str)}
            content = {**document, "columns": columns, "files": {name: checksum(new / name) for name in tables}}
            _write(new / _RESULT, json.dumps(content, indent=2, allow_nan=False, default=str) + "\n")
            publish(workspace, folder, old, [*tables, _RESULT])


def _write(path: Path, content: pl.DataFrame | str) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("wb") as file:
        if isinstance(content, str):
            file.write(content.encode())
        else:
            _as_text(content).write_csv(file)
        file.flush()
        os.fsync(file.fileno())  # some disks say only now that they are full


def _as_text(table: pl.DataFrame) -> pl.DataFrame:
    return table.with_columns(guarded(pl.col(pl.String)), pl.col(pl.Float64).round_sig_figs(_FIGURES))


def _replaceable(folder: Path, names: Collection[str]) -> list[str]:
    """The files of an earlier result. It is an error if any other file has one of these names."""
    _check_name(folder)
    if not _is_there(folder):
        return []
    if not folder.is_dir():
        raise fault(f"{folder} is not a folder.", Span(str(folder)), _ELSEWHERE)

    current = _listed_files(folder / _RESULT)
    lists = [current] if current is not None else _unfinished(folder)
    ours, errors = [], []
    for name in sorted({_RESULT, *names}.union(*lists) - ({_RESULT} if current is not None else set())):
        path = folder / name
        if not _is_there(path):
            continue
        if not (checksums := [each[name] for each in lists if name in each]):
            errors.append((path, "scndsl did not write"))
        elif path.is_symlink() or not path.is_file() or checksum(path) not in checksums:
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
    return ours if current is None else [*ours, _RESULT]


def _check_name(folder: Path) -> None:
    """Whoever asks for plan.csv expects a file, and could not open a folder of that name."""
    ending = folder.suffix.lower()
    if ending in _FILE_ENDINGS and not folder.is_dir():
        hint = f"The results are several tables: name a folder, or a workbook such as {folder.stem}.xlsx."
        if ending.startswith(".htm"):
            hint = f"For a page, give --report {folder}."
        raise fault(f"{folder} names a file, not a folder.", None, hint)


def _unfinished(folder: Path) -> list[dict[str, object]]:
    """The lists of the result that was leaving and the one that was coming, when a process was killed between them."""
    found = (_listed_files(each / side / _RESULT) for each in abandoned(folder) for side in ("old", "new"))
    return [each for each in found if each is not None]


def _listed_files(result: Path) -> dict[str, object] | None:
    """The tables that a result.json of ours lists, or None if this is no such file."""
    document = None if result.is_symlink() else our_document(result)
    return document and {name: each for name, each in document["files"].items() if _TABLE.fullmatch(name)}


def our_document(result: Path) -> dict[str, Any] | None:
    try:
        document = json.loads(result.read_bytes()) if result.is_file() else None
    except (OSError, ValueError, RecursionError):
        return None
    is_ours = isinstance(document, dict) and "format" in document and isinstance(document.get("files"), dict)
    return document if is_ours else None


def _kinds(table: pl.DataFrame) -> dict[str, str]:
    """The columns that are not text, since a CSV file cannot tell the label 7 from the number."""
    return {
        name: "truth" if kind == pl.Boolean else "whole" if kind.is_integer() else "number"
        for name, kind in table.schema.items()
        if kind.is_numeric() or kind == pl.Boolean
    }


def _read_table(path: Path, kinds: Mapping[str, str]) -> pl.DataFrame:
    overrides = {name: _KINDS[kind] for name, kind in kinds.items()}
    table = pl.read_csv(path.read_bytes(), infer_schema=False, schema_overrides=overrides)
    return table.with_columns(as_typed(pl.col(pl.String)))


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


def checksum(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
