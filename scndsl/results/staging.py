"""Files are made in a hidden workspace and then moved, so that they appear together however the process ends."""

import hashlib
import os
import shutil
import tempfile
from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path


@contextmanager
def workspace_for(folder: Path) -> Iterator[Path]:
    """On the same disk as `folder`, so that files move between them in one step."""
    nearest = next(each for each in (folder, *folder.absolute().parents) if os.path.lexists(each))
    with tempfile.TemporaryDirectory(prefix=_prefix(folder), dir=nearest) as workspace:
        yield Path(workspace)


def abandoned(folder: Path) -> list[Path]:
    """The workspaces that a process left behind when it was killed as it wrote this folder."""
    real = folder.resolve()
    return [each for place in (real, real.parent) for each in place.glob(f"{_prefix(folder)}*")]


def publish(workspace: Path, folder: Path, old: Sequence[str], new: Sequence[str]) -> None:
    """Put the files of `workspace / "new"` in place of the old ones. Each list ends in the file that readers go by."""
    if not folder.exists():
        _move_all([(workspace / "new", folder)])
    elif not _swapped(workspace, folder, old):
        leaving = [(folder / name, workspace / "old" / name) for name in reversed(old)]
        _move_all([*leaving, *((workspace / "new" / name, folder / name) for name in new)])
        for inner in {Path(name).parent for name in old} - {Path()}:
            with suppress(OSError):  # it stays if anything is in it
                (folder / inner).rmdir()
    for each in abandoned(folder):
        shutil.rmtree(each, ignore_errors=True)


def _swapped(workspace: Path, folder: Path, old: Collection[str]) -> bool:
    """Replace the folder itself, if it holds nothing of the user's and they are not working in it."""
    real = folder.resolve()
    if Path.cwd().is_relative_to(real) or not _holds_only(real, old):
        return False
    coming, going = (real.with_name(f"{workspace.name}-{side}") for side in ("new", "old"))
    try:
        shutil.copymode(real, workspace / "new")
        _move_all([(workspace / "new", coming), (real, going), (coming, real)])
    except OSError:  # a mount point, a parent that cannot be written, or a folder that Windows holds open
        return False
    return True


def _holds_only(folder: Path, names: Collection[str]) -> bool:
    inner = {Path(name).parent.as_posix() for name in names}
    for entry in folder.iterdir():
        if entry.name in inner and not entry.is_symlink():
            if any(f"{entry.name}/{each.name}" not in names for each in entry.iterdir()):
                return False
        elif entry.name not in names and not entry.name.startswith(_prefix(folder)):
            return False
    return True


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


def _prefix(folder: Path) -> str:
    """Each folder has its own, since runs that write side by side must not clear away each other's work."""
    return f".scndsl-{hashlib.sha256(os.fsencode(folder.resolve())).hexdigest()[:8]}-"
