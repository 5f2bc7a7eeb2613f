"""A sheet's error cells, such as #DIV/0!, which the workbook library reads as empty."""

import io
import re
import zipfile
from collections.abc import Iterator
from xml.etree import ElementTree

_ERROR_TYPE = re.compile(rb"""\st=["']e["']""")


def error_cells(data: bytes, sheet: str) -> dict[int, dict[int, str]]:
    """The error's text by column and row, both counted from 0."""
    errors: dict[int, dict[int, str]] = {}
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        xml = archive.read(_member(archive, sheet))
    if _ERROR_TYPE.search(xml):
        for row, column, cell in _cells(xml):
            if cell.get("t") == "e":
                errors.setdefault(column, {})[row] = cell.findtext("{*}v") or "#VALUE!"
    return errors


def column_number(letters: str) -> int:
    """1 for A, 27 for AA."""
    return sum((ord(letter) - 64) * 26**place for place, letter in enumerate(reversed(letters.upper())))


def _member(archive: zipfile.ZipFile, name: str) -> str:
    members = {member.lower(): member for member in archive.namelist()}
    sheets = ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet")
    sheet = next(sheet for sheet in sheets if sheet.get("name") == name)
    link = next(value for key, value in sheet.items() if key.endswith("}id"))
    links = ElementTree.fromstring(archive.read(members["xl/_rels/workbook.xml.rels"]))
    target = next(each.attrib["Target"] for each in links if each.get("Id") == link)
    return members["xl/" + target.lower().lstrip("/").removeprefix("xl/")]


def _cells(xml: bytes) -> Iterator[tuple[int, int, ElementTree.Element]]:
    """A row or a cell that gives no position follows the one before it."""
    row = 0
    for _, element in ElementTree.iterparse(io.BytesIO(xml)):
        if element.tag.rpartition("}")[2] == "row":
            row, column = int(element.get("r", row + 1)), 0
            for cell in element:
                column = column_number(cell.get("r", "").rstrip("0123456789")) or column + 1
                yield row - 1, column - 1, cell
            element.clear()
