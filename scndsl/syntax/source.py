"""Reads the text of a spec file."""

import codecs
import re
from pathlib import Path

from scndsl.diagnostics import Span, did_you_mean, fault
from scndsl.syntax.limits import MOST_BYTES, check_length

_TABLE_SUFFIXES = (".csv", ".tsv", ".xlsx", ".xls", ".ods", ".parquet")
_CONTROL_CHARACTER = re.compile(r"[\x00-\x08]")


def read_spec(path: Path, span: Span | None) -> str:
    """The file's text. `span` is the `use` line that names it, if any."""
    content = _read(path, span)
    if path.suffix.lower() in _TABLE_SUFFIXES:
        hint = f'Name a .scn file. A spec reads a table as in `echelon Depots from "{path.name}"`.'
        raise fault(f"{path} is a table, not a spec.", span, hint)
    text = _decode(content)
    if text is None or _CONTROL_CHARACTER.search(text):
        raise fault(f"{path} is not a text file.", span, "A spec is plain text. Save it as UTF-8.")
    return text


def _read(path: Path, span: Span | None) -> bytes:
    try:
        if path.is_dir():
            inside = [str(path / name) for name in _specs_in(path)]
            raise fault(f"{path} is a folder.", span, f"Did you mean {inside[0]}?" if inside else "Name a .scn file.")
        with path.open("rb") as stream:
            content = stream.read(MOST_BYTES + 1)
    except (FileNotFoundError, NotADirectoryError):
        hint = did_you_mean(path.name if path.suffix else f"{path.name}.scn", _specs_in(path.parent), "Check the path.")
        raise fault(f"There is no file called {path}.", span, hint) from None
    except OSError as error:
        raise fault(f"{path} cannot be read: {(error.strerror or 'no reason given').lower()}.", span) from None
    except ValueError:
        raise fault(f"{str(path)!r} cannot be the name of a file.", span) from None
    check_length(len(content), str(path), span)
    return content


def _specs_in(folder: Path) -> list[str]:
    try:
        return sorted(each.name for each in folder.iterdir() if each.suffix.lower() == ".scn")
    except OSError:
        return []


def _decode(content: bytes) -> str | None:
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encodings = ["utf-16"]
    else:
        encodings = ["utf-8-sig"] if content.startswith(codecs.BOM_UTF8) else ["utf-8", "cp1252"]
    for encoding in encodings:
        try:
            return content.decode(encoding)
        except UnicodeDecodeError:
            continue
    return None
