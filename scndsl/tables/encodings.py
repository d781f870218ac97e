"""From a text file's bytes to UTF-8 in which every line has a plain end."""

import codecs

from scndsl.diagnostics import Span, fault
from scndsl.tables.cells import UnreadableError
from scndsl.tables.scans import beyond_ascii, has_lone_return

# UTF-32's little-endian mark starts with UTF-16's, so it comes first.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_SAVE_AGAIN = 'Save it as "CSV UTF-8", or name its encoding, as in `(encoding = "cp1250")`.'


def to_utf8(data: bytes, encoding: str | None, file: str) -> bytes:
    if encoding is not None or b"\0" in data or not data.isascii():
        data = _transcode(data, encoding, file).removeprefix(codecs.BOM_UTF8)
        if b"\0" in data:
            raise UnreadableError("is not a table that can be read", "Save it as CSV, a workbook or Parquet.")
    if b"\r" in data:
        data = _plain_line_ends(data)
    data = data.removesuffix(b"\x1a")  # how DOS programs end a file
    return data if data.endswith(b"\n") else data + b"\n"


def _plain_line_ends(data: bytes) -> bytes:
    if not has_lone_return(data):
        return data.replace(b"\r", b"")  # faster than replacing pairs
    return data.replace(b"\r\n", b"\n").replace(b"\r", b"\n")


def _transcode(data: bytes, stated: str | None, file: str) -> bytes:
    marked = next((name for mark, name in _MARKS.items() if data.startswith(mark)), None)
    encoding = marked or stated or _guess(data)
    if encoding == "utf-8" and _is_utf8(data):
        return data
    try:
        return data.decode(encoding).encode()
    except UnicodeDecodeError as error:
        span = Span(file, data.count(b"\n", 0, error.start) + 1)
        raise fault(f"This line is not {encoding} text.", span, _SAVE_AGAIN) from None
    except (LookupError, ValueError):
        hint = 'Try "utf-8", "utf-16" or "cp1252".'
        raise UnreadableError(f'cannot be read with the encoding "{encoding}"', hint) from None


def _guess(data: bytes) -> str:
    start = data[:200]
    even, odd = start[::2].count(0), start[1::2].count(0)
    if abs(even - odd) > len(start) // 4:
        return "utf-16-be" if even > odd else "utf-16-le"
    if _is_utf8(data):
        return "utf-8"
    # cp1252 text hardly ever forms UTF-8 by chance, so a file where most of it does is UTF-8 with a flaw.
    text = data.decode(errors="replace")
    flaws = text.count("\ufffd")
    sound = len(text) - len(text.encode("ascii", errors="ignore")) - flaws
    return "utf-8" if sound >= flaws else "cp1252"


def _is_utf8(data: bytes) -> bool:
    try:
        beyond_ascii(data).decode()
    except UnicodeDecodeError:
        return False
    return True
