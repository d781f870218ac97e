"""What calamine does not tell about a sheet: errors, formulas with no saved value, and how far its cells reach."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from xml.etree import ElementTree

import attrs

from scndsl.tables.cells import check_size

Cell = tuple[int, int]  # row and column, from 0

UNSAVED = "(formula)"

_BYTES_FOR_A_CELL = 32  # calamine keeps the whole rectangle, blanks and all
_XLSX_FILLED_CELL = re.compile(rb'<(?:\w+:)?c [^>]*?\br="([A-Z]+)(\d+)"[^>]*(?<!/)>')
_XLSX_FORMULA_VALUE = re.compile(rb"(?:</(?:\w+:)?f>|<(?:\w+:)?f(?: [^>]*)?/>)\s*(?:<(?:\w+:)?v>([^<]*))?")
_XLSX_SHARED_TEXT = re.compile(rb"<(?:\w+:)?si\b")
_XLSX_TEXT_CELL = re.compile(rb"""t=["']s["'][^<>]*>\s*<(?:\w+:)?v>(\d+)""")
_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_OFFICE = "{urn:oasis:names:tc:opendocument:xmlns:office:1.0}"
_CALC = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}"


@attrs.frozen
class Hidden:
    errors: dict[Cell, str] = attrs.Factory(dict)  # such as #N/A, or UNSAVED
    merges: list[tuple[Cell, Cell]] = attrs.Factory(list)  # first and last cells, where calamine gives none


def in_xlsx(data: bytes, sheet: str) -> Hidden:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        book = archive.read("xl/workbook.xml")
        content = archive.read(_xlsx_part(book, archive.read("xl/_rels/workbook.xml.rels"), sheet))
        shared = b"".join(
            archive.read(part) for part in archive.namelist() if part.lower().endswith("sharedstrings.xml")
        )
    rows = columns = 0
    for cell in _XLSX_FILLED_CELL.finditer(content):
        rows, columns = max(rows, int(cell[2])), max(columns, _column_number(cell[1]))
    check_size(rows * columns * _BYTES_FOR_A_CELL + _shared_text_size(shared, content))

    saved = set(_XLSX_FORMULA_VALUE.findall(content))
    # Libraries that write workbooks save 0 for every formula, and ask for all to be worked out on opening.
    has_placeholders = saved == {b"0"} and re.search(rb'fullCalcOnLoad="(?:1|true)"', book) is not None
    if has_placeholders or b"" in saved or re.search(rb"""\st=["']e["']""", content):
        return Hidden(dict(_xlsx_errors(data, sheet, has_placeholders)))
    return Hidden()


def _shared_text_size(shared: bytes, content: bytes) -> int:
    """A workbook holds each text once, and every cell that shows it gets a copy."""
    sizes = [len(each) for each in _XLSX_SHARED_TEXT.split(shared)[1:]]
    return sum(sizes[number] for number in map(int, _XLSX_TEXT_CELL.findall(content)) if number < len(sizes))


def _xlsx_part(book: bytes, relations: bytes, sheet: str) -> str:
    entry = next(each for each in ElementTree.fromstring(book).iterfind("{*}sheets/*") if each.get("name") == sheet)
    key = next(value for name, value in entry.items() if name.endswith("}id"))
    target = next(each.attrib["Target"] for each in ElementTree.fromstring(relations) if each.get("Id") == key)
    return "xl/" + target.removeprefix("/").removeprefix("xl/")


def _column_number(letters: bytes) -> int:
    number = 0
    for letter in letters:
        number = 26 * number + letter - ord("A") + 1
    return number


def _xlsx_errors(data: bytes, sheet: str, has_placeholders: bool) -> Iterator[tuple[Cell, str]]:
    import openpyxl

    with warnings.catch_warnings(action="ignore"):  # of styles and extensions that it would drop on saving
        values, formulas = (
            openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=only)[sheet] for only in (True, False)
        )
        values.reset_dimensions()
        formulas.reset_dimensions()
        for row, cells in enumerate(zip(values.iter_rows(), formulas.iter_rows(), strict=True)):
            for column, (value, formula) in enumerate(zip(*cells, strict=True)):
                # A formula whose saved value is empty text is a true blank.
                is_unsaved = has_placeholders or (value.value is None and value.data_type != "str")
                if value.data_type == "e":
                    yield (row, column), str(value.value or "#N/A")
                elif formula.data_type == "f" and is_unsaved:
                    yield (row, column), UNSAVED


def in_xls(data: bytes) -> dict[str, Hidden]:
    import xlrd

    def errors(sheet: xlrd.sheet.Sheet) -> Iterator[tuple[Cell, str]]:
        for row in range(sheet.nrows):
            for column, cell in enumerate(sheet.row(row)):
                if cell.ctype == xlrd.XL_CELL_ERROR:
                    yield (row, column), xlrd.error_text_from_code[cell.value]
                elif cell.ctype == xlrd.XL_CELL_TEXT and not cell.value:  # all that is kept of a formula never run
                    yield (row, column), UNSAVED

    book = xlrd.open_workbook(file_contents=data, logfile=io.StringIO(), ragged_rows=True)
    return {sheet.name: Hidden(dict(errors(sheet))) for sheet in book.sheets()}


def in_ods(data: bytes) -> dict[str, Hidden]:
    """Streams the XML, since a few bytes may repeat a cell a billion times and must be refused before they are read."""
    sheets: dict[str, Hidden] = {}
    hidden, row, width, area = Hidden(), 0, 0, 0
    earlier_area = text_size = 0
    with zipfile.ZipFile(io.BytesIO(data)) as archive, archive.open("content.xml") as content:
        for _, element in ElementTree.iterparse(content):
            if element.tag == f"{_TABLE}table-row":
                rows = range(row, row + _count(element, "rows-repeated"))
                for cell, columns in _filled_ods_cells(element):
                    width = max(width, columns.stop)
                    area = rows.stop * width
                    text_size += len(rows) * len(columns) * sum(map(len, cell.itertext()))
                    check_size((earlier_area + area) * _BYTES_FOR_A_CELL + text_size)
                    _note_ods_cell(cell, rows, columns, hidden)
                row = rows.stop
                element.clear()
            elif element.tag == f"{_TABLE}table":
                sheets[element.get(f"{_TABLE}name", "")] = hidden
                earlier_area += area
                hidden, row, width, area = Hidden(), 0, 0, 0
    return sheets


def _count(element: ElementTree.Element, what: str) -> int:
    return int(element.get(f"{_TABLE}number-{what}", 1))


def _filled_ods_cells(row: ElementTree.Element) -> Iterator[tuple[ElementTree.Element, range]]:
    columns = range(0)
    for cell in row:
        columns = range(columns.stop, columns.stop + _count(cell, "columns-repeated"))
        if len(cell) or any(name.startswith(_OFFICE) or name == f"{_TABLE}formula" for name in cell.attrib):
            yield cell, columns


def _note_ods_cell(cell: ElementTree.Element, rows: range, columns: range, hidden: Hidden) -> None:
    down, across = _count(cell, "rows-spanned") - 1, _count(cell, "columns-spanned") - 1
    if down or across:
        hidden.merges.append(((rows.start, columns.start), (rows.start + down, columns.start + across)))
    shown = "".join(cell.itertext()).strip()
    has_formula = f"{_TABLE}formula" in cell.attrib
    has_value = any(name.startswith(_OFFICE) and name.endswith("value") for name in cell.attrib)
    if cell.get(f"{_CALC}value-type") == "error" or (has_formula and shown.startswith(("#", "Err:"))):
        error = shown or "#N/A"
    elif has_formula and not has_value and not len(cell):
        error = UNSAVED
    else:
        return
    hidden.errors.update(((row, column), error) for row in rows for column in columns)
