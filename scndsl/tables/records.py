"""Splits delimited text into records that know their place. It defines the format; polars only reads it faster."""

import re
from collections.abc import Callable, Iterator
from functools import cache

import attrs
import numpy as np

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
    """A file's content, as UTF-8 with plain line ends."""

    file: str
    data: bytes = attrs.field(repr=False)
    delimiter: str

    def records(self, start: int = 0, line: int = 1) -> Iterator[Record]:
        """The records that are not empty, from a byte that starts a line."""
        data = self.data
        while start < len(data):
            end = _line_end(data, start)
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
            line_end = _line_end(self.data, first)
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
        if self.data.find(b'"', start) < 0:
            return True
        content = np.frombuffer(self.data, np.uint8, offset=start)
        quotes = np.flatnonzero(content == ord('"'))
        is_edge = np.zeros(256, bool)
        is_edge[[ord(self.delimiter), ord("\n"), ord('"')]] = True
        # At either end of the text, clipping finds the quote itself.
        before, after = content.take(quotes[::2] - 1, mode="clip"), content.take(quotes[1::2] + 1, mode="clip")
        return quotes.size % 2 == 0 and bool(is_edge[before].all() and is_edge[after].all())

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


def _line_end(data: bytes, start: int) -> int:
    end = data.find(b"\n", start)
    return len(data) if end < 0 else end
