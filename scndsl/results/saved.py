"""What every command's answer has in common: a JSON document and some tables, which can be saved and read back."""

import json
import math
import os
from abc import ABC, abstractmethod
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import attrs
import polars as pl

from scndsl.results.folder import read_folder, write_folder

FORMAT = 1


@attrs.frozen(eq=False)
class Saved:
    """A result as plain data, whether it has just been made or was read from a folder."""

    document: Mapping[str, Any]  # result.json
    tables: Mapping[str, pl.DataFrame]  # by file name, such as "flows.csv"
    texts: Mapping[str, str] = attrs.field(factory=dict)  # .md and .tex files, which are written and never read back

    @classmethod
    def read(cls, folder: str | os.PathLike[str]) -> "Saved":
        """Raises SpecError unless scndsl wrote the folder. Labels are text as they were typed."""
        return cls(*read_folder(Path(folder), FORMAT))


class Savable(ABC):
    __slots__ = ()

    @abstractmethod
    def to_dict(self) -> dict[str, Any]:
        """What `--json` prints. A figure that is not finite is None."""

    @abstractmethod
    def _tables(self) -> dict[str, pl.DataFrame]:
        """By file name."""

    @abstractmethod
    def _record(self) -> Mapping[str, object]:
        """What result.json has besides `to_dict`: the versions, options and inputs that made it."""

    def _texts(self) -> dict[str, str]:
        return {}

    def to_json(self) -> str:
        return json.dumps(self.to_dict(), indent=2, allow_nan=False)

    def write(self, path: str | os.PathLike[str]) -> None:
        """Write a folder of result.json and the tables, or one workbook if the name ends in .xlsx.

        It appears whole or not at all. An earlier result there is replaced, and other files stay. If one of those is
        in the way, or the earlier result has been edited, this raises SpecError and changes nothing.
        """
        saved = self._saved()
        if is_workbook(Path(path)):
            from scndsl.report.workbook import write_workbook

            write_workbook(saved, Path(path))
        else:
            write_folder(Path(path), {**saved.tables, **saved.texts}, saved.document)

    def _saved(self) -> Saved:
        return Saved({**self.to_dict(), **plain(self._record())}, self._tables(), self._texts())

    def _repr_html_(self) -> str:
        from scndsl.report.notebook import result_html

        return result_html(self._saved())


def is_workbook(path: Path) -> bool:
    return path.suffix.lower() == ".xlsx"


def finite_or_none(number: float | None) -> float | None:
    return float(number) if number is not None and math.isfinite(number) else None


def plain(value: Any) -> Any:
    """Only what strict JSON can hold."""
    if isinstance(value, Mapping):
        return {key: plain(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [plain(each) for each in value]
    if hasattr(value, "item"):  # one of NumPy's numbers
        value = value.item()
    return finite_or_none(value) if isinstance(value, float) else value
