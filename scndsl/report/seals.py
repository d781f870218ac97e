"""How a page and a workbook carry a checksum of themselves, which shows that no one has changed them."""

import copy
import hashlib
import io
import re
import shutil
import zipfile
import zlib
from collections.abc import Callable
from typing import NamedTuple

PROPERTY, UNSEALED = "scndsl checksum", "unsealed"  # a workbook's custom property, and its value as first written
_PROPERTIES = "docProps/custom.xml"
_VALUE = re.compile(rf'(name="{PROPERTY}"><vt:lpwstr>)\w+'.encode())
_LONGEST_PROPERTIES = 4096  # bytes: ours are far shorter


class Seal(NamedTuple):
    noun: str
    applied: Callable[[bytes], bytes]
    is_intact: Callable[[bytes], bool]


def _comment(page: bytes) -> bytes:
    return b"<!-- scndsl " + hashlib.sha256(page).hexdigest().encode() + b" -->\n"


def _page_is_intact(content: bytes) -> bool:
    length = len(_comment(b""))
    return content[-length:] == _comment(content[:-length])


def _sealed_properties(book: zipfile.ZipFile) -> bytes:
    """A spreadsheet program keeps the property when it saves, so it has to cover every other part."""
    parts = [(each.filename, each.file_size, each.CRC) for each in book.infolist() if each.filename != _PROPERTIES]
    properties = _properties(book)
    checksum = hashlib.sha256(ascii(parts).encode() + _VALUE.sub(rb"\1", properties)).hexdigest()
    return _VALUE.sub(lambda found: found[1] + checksum.encode(), properties)


def _properties(book: zipfile.ZipFile) -> bytes:
    with book.open(_PROPERTIES) as part:
        return part.read(_LONGEST_PROPERTIES)


def _sealed_workbook(content: bytes) -> bytes:
    sealed = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(content)) as old, zipfile.ZipFile(sealed, "w") as new:
        for part in old.infolist():
            source = io.BytesIO(_sealed_properties(old)) if part.filename == _PROPERTIES else old.open(part)
            with source, new.open(copy.copy(part), "w") as target:
                shutil.copyfileobj(source, target)
    return sealed.getvalue()


def _workbook_is_intact(content: bytes) -> bool:
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as book:
            properties = _properties(book)
            return bool(_VALUE.search(properties)) and properties == _sealed_properties(book)
    except (zipfile.BadZipFile, zlib.error, EOFError, KeyError, RuntimeError, ValueError):  # it is not one of ours
        return False


PAGE = Seal("report", lambda content: content + _comment(content), _page_is_intact)
WORKBOOK = Seal("workbook", _sealed_workbook, _workbook_is_intact)
