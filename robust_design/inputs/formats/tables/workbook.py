"""A sheet of an Excel workbook."""

import io
import re
import zipfile
from collections.abc import Collection
from typing import TYPE_CHECKING

import polars as pl

from robust_design import limits
from robust_design.errors import InputError
from robust_design.inputs.formats.tables.cells import Cells, header_key
from robust_design.inputs.formats.tables.error_cells import column_number, error_cells
from robust_design.inputs.formats.tables.numbers import two_faced
from robust_design.inputs.spec.source import TableSpec
from robust_design.model.problem import Note
from robust_design.wording import listed, shown

if TYPE_CHECKING:
    from fastexcel import ExcelSheet

_SHEET_ROWS, _SHEET_COLUMNS = 2**20, 2**14


def sheet_cells(data: bytes, label: str, spec: TableSpec, expected: Collection[str]) -> Cells:
    import fastexcel

    try:
        _check_size(data, label)
        book = fastexcel.read_excel(data)
        names = book.sheet_names

        def load(name: str, rows: int | None = None, kind: str = "string") -> fastexcel.ExcelSheet:
            options = {"header_row": None, "skip_rows": 0, "n_rows": rows, "dtypes": kind}
            return book.load_sheet(name, **options)  # type: ignore[call-overload]

        if spec.sheet is not None or len(names) == 1:
            name = _named(names, 1 if spec.sheet is None else spec.sheet, label)
        else:
            name = _only_table({name: load(name, 30).to_polars() for name in names}, label, expected)
        texts = _with_errors(load(name), error_cells(data, name))
        # Read as yes or no, a cell is null unless it holds a number.
        kinds = zip(texts, *(load(name, kind=kind).to_polars() for kind in ("float", "boolean")), strict=True)
        columns = [_column(text, numbers, flags.is_not_null(), spec.decimal) for text, numbers, flags in kinds]
    except (InputError, KeyboardInterrupt, MemoryError):
        raise
    except BaseException:  # The reader is compiled, and reports some damage as a panic.
        raise InputError(f"{label} is not a workbook that can be read. Save it again as XLSX or CSV.") from None
    notes = [Note("info", f"{label}: read the sheet {shown(name)}.")] if len(names) > 1 else []
    frame = pl.DataFrame([column for column, _ in columns])
    return Cells(frame, points_in_doubt=any(doubt for _, doubt in columns), notes=notes)


def _check_size(data: bytes, label: str) -> None:
    """A sheet is loaded as a full rectangle, so one stray cell far away costs as much as a filled sheet."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        unpacked = sum(member.file_size for member in archive.infolist())
        limits.check_unpacked(label, unpacked)
        limits.check_memory(f"Reading {label}", 2 * unpacked)
        if "xl/workbook.xml" not in archive.namelist():
            raise InputError(f"{label} is a zip archive, not an XLSX workbook. Unpack it, or save it as XLSX.")
        for member in archive.namelist():
            if member.endswith(".xml") and (xml := archive.read(member)).find(b"sheetData") >= 0:
                filled = re.finditer(rb"""c [^<>]*?\br=["']([A-Za-z]+)(\d+)["'][^<>/]*>""", xml)
                rows, last = 0, (0, b"")
                for cell in filled:
                    rows, last = max(rows, int(cell[2])), max(last, (len(cell[1]), cell[1].upper()))
                columns = column_number(last[1][:9].decode())
                if rows > _SHEET_ROWS or columns > _SHEET_COLUMNS:
                    raise InputError(f"{label} is damaged: a cell lies beyond Excel's sheet. Save it again.")
                limits.check_cells(label, rows, columns)


def _named(names: list[str], sheet: str | int, label: str) -> str:
    for name in names:
        if name.strip().casefold() == str(sheet).strip().casefold():
            return name
    if isinstance(sheet, int) and 1 <= sheet <= len(names):
        return names[sheet - 1]
    raise InputError(f"{label} has no sheet {shown(sheet)}. Its sheets are {listed(names, 20)}.")


def _only_table(heads: dict[str, pl.DataFrame], label: str, expected: Collection[str]) -> str:
    """The sheet that holds the table, if only one can."""
    names = [name for name, head in heads.items() if head.height > 1]
    headed = [
        name
        for name in names
        if any(header_key(cell) in expected for row in heads[name].rows() for cell in row if cell)
    ]
    wide = [name for name in names if heads[name].width > 1]
    # A matrix has no telling header, so a headed sheet is taken only where no other has several columns.
    if len(candidates := {*headed, *wide} or set(names)) == 1:
        return candidates.pop()
    raise InputError(
        f"{label} has the sheets {listed(heads, 20)}. Say which to read: "
        f'{{ file = "{label}", sheet = "{(headed or list(heads))[0]}" }}.'
    )


def _with_errors(sheet: "ExcelSheet", errors: dict[int, dict[int, str]]) -> list[pl.Series]:
    """The columns with each error as its text, so that it is refused where it is used and nowhere else."""
    columns = sheet.to_polars().get_columns()
    for column, position in zip(columns, sheet.selected_columns, strict=True):
        if found := errors.get(position.absolute_index):
            column.scatter(list(found), list(found.values()))
    return columns


def _column(text: pl.Series, numbers: pl.Series, is_number: pl.Series, decimal: str | None) -> tuple[pl.Series, bool]:
    """The cells as text, and whether a text cell looks like 1.234.

    Read as text, a number loses its last decimals; read as a number, the id 007 loses its zeros.
    """
    shortened = (is_number & (text.cast(pl.Float64, strict=False) != numbers)).fill_null(False)
    text = numbers.cast(pl.String).zip_with(shortened, text).alias(text.name)
    if decimal == ",":
        text = text.str.replace(".", ",", literal=True).zip_with(is_number, text)
    return text, bool(two_faced(text.filter(~is_number)).any())
