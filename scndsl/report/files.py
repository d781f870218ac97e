"""Single files that appear whole or not at all, and replace only what scndsl wrote and no one has changed since."""

import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from scndsl.diagnostics import Span, fault
from scndsl.report.seals import Seal


def check_file(path: Path, seal: Seal) -> None:
    """Raise a SpecError now if the file could not be written later."""
    with _draft(path, seal):
        pass


def write_file(path: Path, content: bytes, seal: Seal) -> None:
    with _draft(path, seal) as draft:
        draft.write_bytes(seal.applied(content))
        path.parent.mkdir(parents=True, exist_ok=True)
        draft.replace(path)


@contextmanager
def _draft(path: Path, seal: Seal) -> Iterator[Path]:
    """A place on the same disk as `path`, so that the file moves there in one step."""
    place = Span(str(path))
    try:
        if why := _obstacle(path, seal):
            raise fault(f"The {seal.noun} would replace {path.name}, {why}.", place, "Move it, or choose another name.")
        nearest = next(each for each in path.absolute().parents if os.path.lexists(each))
        with tempfile.TemporaryDirectory(prefix=".scndsl-", dir=nearest) as folder:
            draft = Path(folder, path.name)
            draft.touch()
            yield draft
    except OSError as error:
        title = f"The {seal.noun} cannot be written to {path}: {(error.strerror or str(error)).lower()}."
        raise fault(title, place, "Choose another place.") from error


def _obstacle(path: Path, seal: Seal) -> str:
    if not os.path.lexists(path):
        return ""
    if path.is_symlink() or not path.is_file():
        return "which is a folder" if path.is_dir() else "which scndsl did not write"
    is_ours = seal.is_intact(path.read_bytes())
    return "" if is_ours else "which scndsl did not write, or which has been changed since"
