"""Workbooks of each format, as bytes.

Each writer takes rows by sheet, in which "=..." is a formula with no saved value and "#N/A" an error. It merges the
cell at `merge` with the one below.
"""

import io
import zipfile

import openpyxl
import xlwt
from odf import opendocument
from odf import table as odf_table
from odf import text as odf_text


def saved(save):
    content = io.BytesIO()
    save(content)
    return content.getvalue()


def xlsx(sheets, merge=None):
    book = openpyxl.Workbook()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
        if merge:
            row, column = merge
            sheet.merge_cells(None, row + 1, column + 1, row + 2, column + 1)
    return saved(book.save)


def xls(sheets, merge=None):
    book = xlwt.Workbook()
    for name, rows in sheets.items():
        sheet = book.add_sheet(name)
        for row, values in enumerate(rows):
            for column, value in enumerate(values):
                if (row, column) == merge:
                    sheet.write_merge(row, row + 1, column, column, value)
                elif value == "#N/A":
                    sheet.row(row).set_cell_error(column, "#N/A!")
                elif value is not None:
                    sheet.write(row, column, xlwt.Formula(value[1:]) if str(value).startswith("=") else value)
    return saved(book.save)


def ods_cell(value):
    if value is None:
        return odf_table.TableCell()
    if not isinstance(value, str):
        return odf_table.TableCell(valuetype="float", value=value)
    if value.startswith("="):
        return odf_table.TableCell(formula=f"of:{value}")
    error = {"formula": "of:=NA()", "stringvalue": ""} if value == "#N/A" else {}
    cell = odf_table.TableCell(valuetype="string", **error)
    cell.addElement(odf_text.P(text=value))
    return cell


def ods(sheets, merge=None, repeats=1):
    book = opendocument.OpenDocumentSpreadsheet()
    for name, rows in sheets.items():
        sheet = odf_table.Table(name=name)
        for row, values in enumerate(rows):
            element = odf_table.TableRow(numberrowsrepeated=repeats)
            for column, value in enumerate(values):
                cell = ods_cell(value)
                cell.setAttribute("numbercolumnsrepeated", repeats)
                if (row, column) == merge:
                    cell.setAttribute("numberrowsspanned", 2)
                element.addElement(cell)
            sheet.addElement(element)
        book.spreadsheet.addElement(sheet)
    return saved(book.write)


def repacked(content, part, change):
    """A zipped workbook with one part changed."""
    copy = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(content)) as source, zipfile.ZipFile(copy, "w", zipfile.ZIP_DEFLATED) as target:
        for name in source.namelist():
            target.writestr(name, change(source.read(name)) if name == part else source.read(name))
    return copy.getvalue()
