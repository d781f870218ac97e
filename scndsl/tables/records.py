"""Splits delimited text into records that know their place. It defines the format; polars only reads it faster."""

import re
from collections.abc import Callable, Iterator
from functools import cache

import attrs
import numpy as np
from numpy.typing import NDArray

from scndsl.diagnostics import Span
from scndsl.tables.cells import clean


@attrs.frozen
class Record:
    line: int
    start: int  # in bytes
    end: int
    cells: list[str]  # clean
    is_unclosed: bool = False  # its last cell opens a quote that is never closed


@attrs.frozen
class Text:
    """A file's content, as UTF-8 in which every line has a plain end."""

    file: str
    data: bytes = attrs.field(repr=False)
    delimiter: str

    def records(self, start: int = 0, line: int = 1) -> Iterator[Record]:
        """The records that are not empty, from a byte that starts a line."""
        data = self.data
        while start < len(data):
            end = data.index(b"\n", start)
            is_unclosed = False
            if data.find(b'"', start, end) < 0:
                cells = data[start:end].decode().split(self.delimiter)
            else:
                matches = list(self._cells(start))
                cells = [_content(match) for match in matches]
                end, is_unclosed = matches[-1].end(), matches[-1]["unclosed"] is not None
            cells = [clean(cell) for cell in cells]
            if any(cells):
                yield Record(line, start, end, cells, is_unclosed)
            line += data.count(b"\n", start, end) + 1
            start = end + 1

    def spans(self, start: int, line: int) -> Callable[[int, str], Span]:
        """Locates a cell, given its number and its note, in the record that starts at this byte and line."""
        bounds = [match.span() for match in self._cells(start)]

        def span(column: int, note: str) -> Span:
            # A cell that a short row lacks is at its end.
            first, last = bounds[column] if column < len(bounds) else (bounds[-1][1], bounds[-1][1])
            line_start = self.data.rfind(b"\n", 0, first) + 1
            line_end = self.data.index(b"\n", first)
            cell = self.data[first : min(last, line_end)].decode()
            indent = len(cell) - len(cell.lstrip()) if cell.strip() else 0
            return Span(
                self.file,
                line + self.data.count(b"\n", start, first),
                column + 1,
                text=self.data[line_start:line_end].decode(),
                offset=len(self.data[line_start:first].decode()) + indent,
                width=max(1, len(cell.strip())),
                note=note,
            )

        return span

    def has_regular_quotes(self, start: int) -> bool:
        """Whether, from this byte on, every quote opens a cell, closes one or is doubled within one."""
        before, after = self._neighbours(b'"', start)
        return before.size % 2 == 0 and bool(before[::2].all() and after[1::2].all())

    def may_have_padding(self, start: int) -> bool:
        """Whether, from this byte on, a cell may have ASCII spaces round it."""
        spaces = (space.encode() for space in " \t\v\f" if space != self.delimiter)
        return any(side.any() for space in spaces for side in self._neighbours(space, start))

    def _neighbours(self, byte: bytes, start: int) -> tuple[NDArray[np.bool_], NDArray[np.bool_]]:
        """For each such byte, whether a cell may start just before it, and whether one may end just after it."""
        if self.data.find(byte, start) < 0:
            return np.empty(0, bool), np.empty(0, bool)
        content = np.frombuffer(self.data, np.uint8, offset=start)
        places = np.flatnonzero(content == byte[0])
        is_edge = np.zeros(256, bool)
        is_edge[[ord(self.delimiter), ord("\n"), ord('"'), byte[0]]] = True
        # At the start of the text, clipping finds the byte itself.
        return is_edge[content.take(places - 1, mode="clip")], is_edge[content.take(places + 1, mode="clip")]

    def _cells(self, start: int) -> Iterator[re.Match[bytes]]:
        pattern, delimiter = _cell_pattern(self.delimiter), self.delimiter.encode()
        while match := pattern.match(self.data, start):
            yield match
            if not self.data.startswith(delimiter, match.end()):
                return
            start = match.end() + 1


@cache
def _cell_pattern(delimiter: str) -> re.Pattern[bytes]:
    end = re.escape(delimiter) + r"\n"
    spaces = rf"(?:(?![{end}])[ \t]|\xc2\xa0)*+"
    quoted = rf'{spaces}"(?P<quoted>(?:[^"]++|"")*+)"{spaces}(?![^{end}])'
    unclosed = rf'(?P<unclosed>{spaces}"(?![^"{end}]*+"[^{end}])[^\n]*)'  # but `"Big" depot` is plain text
    return re.compile(rf"{quoted}|{unclosed}|[^{end}]*".encode())


def _content(cell: re.Match[bytes]) -> str:
    return (cell[0] if cell["quoted"] is None else cell["quoted"].replace(b'""', b'"')).decode()
