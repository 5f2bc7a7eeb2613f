import io

import xlsxwriter

AB_XY = {"sites": "id / A / B", "places": "id / x / y"}


def warnings(problem):
    return "\n".join(note.text for note in problem.notes if note.level == "warning")


def notes(problem):
    return "\n".join(note.text for note in problem.notes)


def has(text, *parts):
    missing = [part for part in parts if part not in text]
    assert not missing, f"{missing} not in: {text}"


def workbook(**sheets):
    """XLSX bytes. A sheet is a list of rows, or {cell: value}."""
    data = io.BytesIO()
    with xlsxwriter.Workbook(data, {"in_memory": True}) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            if isinstance(rows, dict):
                for cell, value in rows.items():
                    sheet.write(cell, value)
            else:
                for number, row in enumerate(rows):
                    sheet.write_row(number, 0, row)
    return data.getvalue()
