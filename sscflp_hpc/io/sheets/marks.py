"""What a workbook shows besides its values, and the libraries that stream its cells do not give."""

import posixpath
from dataclasses import dataclass, field
from typing import IO
from xml.etree import ElementTree
from zipfile import ZipFile

TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
YES = ("1", "true")


@dataclass
class Marks:
    """Of one sheet. Rows count from 1 and columns from 0.

    A `merged` cell is its rows and its first column. `uncomputed` formulas have no stored result.
    """

    merged: list[tuple[range, int]] = field(default_factory=list)
    hidden: list[range] = field(default_factory=list)
    uncomputed: list[tuple[int, int]] = field(default_factory=list)


def xlsx_marks(archive: ZipFile, main: str, name: str) -> Marks:
    """Of the sheet with this `name`, in the workbook whose `main` part lists the sheets."""
    from openpyxl.utils import coordinate_to_tuple, range_boundaries

    folder, file = posixpath.split(main)
    book = ElementTree.fromstring(archive.read(main))
    links = ElementTree.fromstring(archive.read(f"{folder}/_rels/{file}.rels"))
    sheet = next(one for one in book.iterfind(".//{*}sheet") if one.get("name") == name)
    link = next(value for key, value in sheet.items() if key.endswith("}id"))
    target = next(one.attrib["Target"] for one in links if one.get("Id") == link)
    marks, row, formulas, results = Marks(), 0, [], set()
    for _, element in ElementTree.iterparse(archive.open(posixpath.join("/", folder, target)[1:])):
        if element.tag.endswith("}row"):
            row = int(element.get("r", row + 1))
            marks.hidden += [range(row, row + 1)] * (element.get("hidden") in YES)
            formula, value = (element.tag.removesuffix("row") + tag for tag in "fv")
            for k, cell in enumerate(element):
                if cell.find(formula) is not None:
                    column = coordinate_to_tuple(at)[1] - 1 if (at := cell.get("r")) else k
                    formulas.append((row, column))
                    results.add(result := cell.findtext(value))
                    if not result and cell.get("t") != "str":  # else its result is ""
                        marks.uncomputed.append((row, column))
            element.clear()
        elif element.tag.endswith("}mergeCell"):
            left, top, _, bottom = range_boundaries(element.get("ref"))
            marks.merged.append((range(top, bottom + 1), left - 1))
    # Some programs store 0 for every result, and ask Excel to work them out.
    if results == {"0"} and any(one.get("fullCalcOnLoad") in YES for one in book):
        marks.uncomputed = formulas
    return marks


def ods_marks(content: IO[bytes]) -> dict[str, Marks]:
    """Of all sheets. A row or a cell of this format may stand for any number of equal ones."""
    sheets, marks, row = {}, Marks(), 1
    for _, element in ElementTree.iterparse(content):
        if element.tag == f"{TABLE}table":
            sheets[element.get(f"{TABLE}name", "")], marks, row = marks, Marks(), 1
        elif element.tag == f"{TABLE}table-row":
            rows, column = range(row, row + int(element.get(f"{TABLE}number-rows-repeated", 1))), 0
            marks.hidden += [rows] * (element.get(f"{TABLE}visibility", "visible") != "visible")
            for cell in element:
                if height := cell.get(f"{TABLE}number-rows-spanned"):
                    marks.merged.append((range(row, row + int(height)), column))
                if cell.get(f"{TABLE}formula") and "value" not in " ".join(cell.keys()):
                    marks.uncomputed.append((row, column))
                column += int(cell.get(f"{TABLE}number-columns-repeated", 1))
            row = rows.stop
            element.clear()
    return sheets
