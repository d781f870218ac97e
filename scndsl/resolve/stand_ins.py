"""The frames that Python gives in place of a spec's files, or of a workbook's sheets."""

from collections.abc import Mapping

from scndsl.diagnostics import Collector, did_you_mean, listed
from scndsl.resolve.mentions import walk
from scndsl.resolve.spec import Spec
from scndsl.syntax import nodes
from scndsl.tables.cells import clean
from scndsl.tables.frames import frame_table
from scndsl.tables.table import Table


def stand_in(frames: Mapping[str, object], file: str, sheet: str | None) -> Table | None:
    """None where the file itself is to be read."""
    if file not in frames:
        return None
    given = frames[file]
    if sheet is None or not isinstance(given, Mapping):
        return frame_table(file, given)
    found = (frame_table(f"{file}, sheet {name}", frame) for name, frame in given.items() if _key(name) == _key(sheet))
    return next(found, None)


def check_stand_ins(spec: Spec, frames: Mapping[str, object], errors: Collector) -> None:
    """Raise unless each frame stands for just one table that the spec reads."""
    if not frames:
        return
    files = [each for each in walk(spec.statements) if isinstance(each, nodes.TableFile)]
    for name, given in frames.items():
        if readers := [each for each in files if each.path.value == name]:
            _check_sheets(name, given, readers, errors)
        else:
            hint = did_you_mean(str(name), (each.path.value for each in files))
            errors.error(f"The spec reads no table called {name}.", None, hint)
    errors.raise_errors()


def _check_sheets(file: str, given: object, readers: list[nodes.TableFile], errors: Collector) -> None:
    sheets = list(map(_sheet_of, readers))
    named = {_key(sheet): sheet for sheet in sheets if sheet}
    if not named:
        return
    if not isinstance(given, Mapping):
        if other := next((r for r, s in zip(readers, sheets, strict=True) if _key(s) != _key(sheets[0])), None):
            title = f"The spec reads more than one sheet of {file}, and one frame cannot stand for them all."
            example = f'tables={{"{file}": {{"{next(iter(named.values()))}": frame}}}}'
            errors.error(title, other.path.span, f"Say which sheet it replaces, as in `{example}`.")
        return
    if "" in sheets:
        title = f"The frames for {file} are given by sheet, and no sheet is named here."
        errors.error(title, readers[sheets.index("")].path.span, 'Add `(sheet = "NAME")`.')
    keys = list(map(_key, given))
    for name, key in zip(given, keys, strict=True):
        if key not in named:
            hint = did_you_mean(str(name), named.values(), f"It reads {listed(named.values())}.")
            errors.error(f"The spec reads no sheet of {file} called {name}.", None, hint)
        elif keys.count(key) > 1:
            errors.error(f"Two frames are given for the sheet {named[key]} of {file}.", None, "Remove one.")


def _sheet_of(file: nodes.TableFile) -> str:
    match next((each.value for each in file.settings if each.name.name == "sheet"), None):
        case nodes.Name(str(word)) | nodes.Text(str(word)) | nodes.Number(label=str(word)):
            return word
        case _:
            return ""


def _key(sheet: object) -> str:
    """As in a workbook, capitals do not tell sheets apart."""
    return clean(str(sheet)).casefold()
