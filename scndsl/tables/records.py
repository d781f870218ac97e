"""Splits delimited text into records that know their place. It defines the format; polars only reads it faster."""

import re
from collections.abc import Callable, Iterator
from functools import cache
from typing import Literal

import attrs
import numpy as np

from scndsl.diagnostics import Span
from scndsl.tables.cells import check_width, clean
from scndsl.tables.scans import has_beside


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
        empty_lines = re.compile(rb"[ \t\n%s]*\n" % re.escape(self.delimiter.encode()))
        while start < len(data):
            if skipped := empty_lines.match(data, start):  # a spreadsheet may save a million of them
                start, line = skipped.end(), line + data.count(b"\n", *skipped.span())
                continue
            end = data.index(b"\n", start)
            is_unclosed = False
            if data.find(b'"', start, end) < 0:
                cells = data[start:end].decode().split(self.delimiter)
            else:
                matches = list(self._cells(start))
                cells = [_content(match) for match in matches]
                end, is_unclosed = matches[-1].end(), matches[-1]["unclosed"] is not None
            check_width(len(cells))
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

    def quoting(self, start: int) -> Literal["tight", "loose", "irregular"]:
        """From this byte on. It is irregular unless every quote opens a cell, closes one or is doubled within one.

        It is loose if a quoted cell may be empty, or have spaces at its ends.
        """
        if self.data.find(b'"', start) < 0:
            return "tight"
        content = np.frombuffer(self.data, np.uint8, offset=start - 1)  # from the end of the line before
        places = np.flatnonzero(content == ord('"'))
        before, after = content.take(places - 1), content[1:].take(places)
        outer, inner = (np.concatenate([one[::2], other[1::2]]) for one, other in ((before, after), (after, before)))
        if places.size % 2 or not ((outer == ord(self.delimiter)) | (outer == ord("\n")) | (outer == ord('"'))).all():
            return "irregular"
        return "loose" if (inner <= ord('"')).any() else "tight"

    @property
    def may_have_padding(self) -> bool:
        """Whether a cell may have ASCII spaces round it."""
        ends = f"{self.delimiter}\n".encode()
        return any(has_beside(self.data, space, ends) for space in b" \t\v\f" if space not in ends)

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
