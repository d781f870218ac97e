"""The shipped specs, and copies of them to start a study from."""

import os
import re
import shutil
from contextlib import suppress
from importlib.resources import files
from pathlib import Path

from scndsl.diagnostics import Span, did_you_mean, fault, listed

FIRST_EXAMPLE = "depots"
_TITLE = re.compile(r'^model "(.*?)"', re.MULTILINE)
_ELSEWHERE = "Choose another folder."


def examples() -> dict[str, str]:
    """The title of each shipped spec, by its name: first the examples, then the papers."""
    return {name: _TITLE.findall(spec.read_text(encoding="utf-8"))[0] for name, spec in _specs().items()}


def new(folder: str | os.PathLike[str], like: str = FIRST_EXAMPLE) -> Path:
    """Copy a shipped spec and its tables into a folder, and give the copy's path. No file is ever replaced."""
    specs = _specs()
    if (spec := specs.get(like.removesuffix(".scn"))) is None:
        hint = did_you_mean(like, specs, f"There are {listed(specs, len(specs))}.")
        raise fault(f"There is no example called {like}.", None, hint)
    if not os.fspath(folder):
        raise fault("The new study's folder needs a name.", None, "Use . for the folder that you are in.")
    folder, tables = Path(folder), spec.with_suffix("")
    copies = {each: folder / each.name for each in (tables, spec) if each.exists()}
    for copy in filter(os.path.lexists, reversed(copies.values())):
        raise fault(f"{copy} is there already, and nothing is replaced.", Span(str(copy)), _ELSEWHERE)
    if os.path.lexists(folder) and not os.path.isdir(folder):  # noqa: PTH112 - Path.is_dir may raise
        raise fault(f"{folder} is not a folder.", Span(str(folder)), _ELSEWHERE)
    try:
        # File by file, since copytree would also copy the modes of an installation that is read-only.
        for source in (*tables.rglob("*.csv"), *tables.glob("*.py"), spec):
            copy = folder / source.relative_to(spec.parent)
            copy.parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(source, copy)
    except OSError as error:
        for copy in copies.values():
            with suppress(OSError):
                shutil.rmtree(copy) if copy.is_dir() else copy.unlink()
        title = f"The study cannot be written to {folder}: {(error.strerror or str(error)).lower()}."
        raise fault(title, Span(str(folder)), _ELSEWHERE) from None
    return copies[spec]


def _specs() -> dict[str, Path]:
    root = Path(str(files("scndsl.specs")))
    return {spec.stem: spec for kind in ("examples", "papers") for spec in sorted((root / kind).glob("*.scn"))}
