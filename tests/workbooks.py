"""Writers of small workbooks in every format. A sheet is its values by (row, column), from 0.

In place of a value there may be a `Merged` cell, or one in a `Hidden` row.
"""

import struct
import zipfile
from dataclasses import dataclass
from itertools import groupby

import pytest

OFFICE = "urn:oasis:names:tc:opendocument:xmlns"


@dataclass
class Merged:
    """A value that covers this cell and the one below."""

    value: object


@dataclass
class Hidden:
    value: object


def _plain(value):
    return getattr(value, "value", value)


def _is_hidden(filled):
    return any(isinstance(value, Hidden) for _, value in filled)


def write_xlsx(path, sheets):
    book = pytest.importorskip("openpyxl").Workbook()
    book.remove(book.active)
    for name, cells in sheets.items():
        sheet = book.create_sheet(name)
        for (row, column), value in cells.items():
            sheet.cell(row + 1, column + 1, _plain(value)).number_format = "0.0"
            if isinstance(value, Merged):
                sheet.merge_cells(None, row + 1, column + 1, row + 2, column + 1)
            if isinstance(value, Hidden):
                sheet.row_dimensions[row + 1].hidden = True
    book.save(path)


def write_xls(path, sheets):
    book = pytest.importorskip("xlwt").Workbook()
    for name, cells in sheets.items():
        sheet = book.add_sheet(name)
        for (row, column), value in cells.items():
            if isinstance(value, Merged):
                sheet.write_merge(row, row + 1, column, column, value.value)
            elif value == "#REF!":
                sheet.row(row).set_cell_error(column, value)
            else:
                sheet.write(row, column, _plain(value))
            if isinstance(value, Hidden):
                sheet.row(row).hidden = True
    book.save(path)


def _rows(cells):
    rows = groupby(sorted(cells.items()), key=lambda cell: cell[0][0])
    return [(row, list(filled)) for row, filled in rows]


def ods_cell(value, repeats=1):
    start = f'<table:table-cell table:number-columns-repeated="{repeats}"'
    start, value = (
        start + ' table:number-rows-spanned="2"' * isinstance(value, Merged),
        _plain(value),
    )
    if isinstance(value, str):
        return f'{start} office:value-type="string"><text:p>{value}</text:p></table:table-cell>'
    return start + (
        "/>" if value is None else f' office:value-type="float" office:value="{value}"/>'
    )


def ods_row(cells, repeats=1, hidden=False):
    state = ' table:visibility="filter"' * hidden
    return (
        f'<table:table-row table:number-rows-repeated="{repeats}"{state}>{cells}</table:table-row>'
    )


def write_ods(path, sheets, below=""):
    """`below` is XML for further rows of each sheet."""
    tables = ""
    for name, cells in sheets.items():
        rows, height = "", 0
        for row, filled in _rows(cells):
            line, width = "", 0
            for (_, column), value in filled:
                line += ods_cell(None, column - width) * (column > width) + ods_cell(value)
                width = column + 1
            rows += ods_row(ods_cell(None), row - height) * (row > height)
            rows += ods_row(line, hidden=_is_hidden(filled))
            height = row + 1
        tables += f'<table:table table:name="{name}">{rows}{below}</table:table>'
    spaces = " ".join(f'xmlns:{name}="{OFFICE}:{name}:1.0"' for name in ("office", "table", "text"))
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest/>")
        archive.writestr(
            "content.xml",
            f"<office:document-content {spaces}><office:body><office:spreadsheet>{tables}"
            "</office:spreadsheet></office:body></office:document-content>",
        )


def _record(kind, body=b""):
    assert len(body) < 128
    return (
        bytes([kind] if kind < 128 else [kind & 127 | 128, kind >> 7]) + bytes([len(body)]) + body
    )


def _text(text):
    return struct.pack("<I", len(text)) + text.encode("utf-16-le")


def _xlsb_sheet(cells):
    data = _record(129) + _record(148, bytes(16)) + _record(145)
    for row, filled in _rows(cells):
        data += _record(0, struct.pack("<I7xB5x", row, 0x10 * _is_hidden(filled)))
        for (_, column), cell in filled:
            place, value = struct.pack("<II", column, 0), _plain(cell)
            if isinstance(value, str):
                data += _record(6, place + _text(value))
            else:
                data += _record(1, place) if value is None else _record(5, place + _double(value))
    data += _record(146)
    for (row, column), cell in cells.items():
        data += _record(176, struct.pack("<4I", row, row + 1, column, column)) * isinstance(
            cell, Merged
        )
    return data + _record(130)


def _double(value):
    return struct.pack("<d", value)


def write_xlsb(path, sheets):
    listed, links = b"", ""
    with zipfile.ZipFile(path, "w") as archive:
        for k, (name, cells) in enumerate(sheets.items(), 1):
            listed += _record(156, struct.pack("<II", 0, k) + _text(f"rId{k}") + _text(name))
            links += (
                f'<Relationship Id="rId{k}" Target="worksheets/sheet{k}.bin" Type="http://schemas.'
                'openxmlformats.org/officeDocument/2006/relationships/worksheet"/>'
            )
            archive.writestr(f"xl/worksheets/sheet{k}.bin", _xlsb_sheet(cells))
        book = _record(131) + _record(143) + listed + _record(144) + _record(157) + _record(132)
        archive.writestr("xl/workbook.bin", book)
        archive.writestr("xl/_rels/workbook.bin.rels", f"<Relationships>{links}</Relationships>")
        archive.writestr(
            "_rels/.rels",
            '<Relationships><Relationship Id="rId1" Target="xl/workbook.bin" Type="http://schemas.'
            'openxmlformats.org/officeDocument/2006/relationships/officeDocument"/></Relationships>',
        )


WRITERS = {".xlsx": write_xlsx, ".xls": write_xls, ".xlsb": write_xlsb, ".ods": write_ods}
