"""Single files that appear whole or not at all, and replace only what scndsl wrote and no one has changed since.

Such a file ends in a seal: the checksum of all that comes before it.
"""

import hashlib
import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from scndsl.diagnostics import Span, fault

_OPENING = b"<!-- scndsl "


def _seal(content: bytes) -> bytes:
    return _OPENING + hashlib.sha256(content).hexdigest().encode() + b" -->\n"


SEAL_BYTES = len(_seal(b""))


def check_file(path: Path, noun: str) -> None:
    """Raise a SpecError now if the file could not be written later."""
    with _draft(path, noun):
        pass


def write_file(path: Path, content: bytes, noun: str) -> None:
    with _draft(path, noun) as draft:
        draft.write_bytes(content + _seal(content))
        path.parent.mkdir(parents=True, exist_ok=True)
        draft.replace(path)


@contextmanager
def _draft(path: Path, noun: str) -> Iterator[Path]:
    """A place on the same disk as `path`, so that the file moves there in one step."""
    place = Span(str(path))
    try:
        if why := _obstacle(path):
            raise fault(f"The {noun} would replace {path.name}, {why}.", place, "Move it, or choose another name.")
        nearest = next(each for each in path.absolute().parents if os.path.lexists(each))
        with tempfile.TemporaryDirectory(prefix=".scndsl-", dir=nearest) as folder:
            draft = Path(folder, path.name)
            draft.touch()
            yield draft
    except OSError as error:
        title = f"The {noun} cannot be written to {path}: {(error.strerror or str(error)).lower()}."
        raise fault(title, place, "Choose another place.") from error


def _obstacle(path: Path) -> str:
    if not os.path.lexists(path):
        return ""
    if path.is_symlink() or not path.is_file():
        return "which is a folder" if path.is_dir() else "which scndsl did not write"
    content = path.read_bytes()
    is_ours = content[-SEAL_BYTES:] == _seal(content[:-SEAL_BYTES])
    return "" if is_ours else "which scndsl did not write, or which has been changed since"
