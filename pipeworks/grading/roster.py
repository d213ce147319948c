"""Read a class list as spreadsheets and learning platforms save it."""

from __future__ import annotations

import csv
import io
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pipeworks.formats.tables.csv_file import is_legacy
from pipeworks.formats.tables.rows import GARBLED
from pipeworks.formats.text import read_bytes, read_text
from pipeworks.grading.errors import CourseError
from pipeworks.model.errors import listing

_HEADER_WITHIN = 20
# Rows that Canvas puts among its students.
_NOT_STUDENTS = ("points possible", "student, test")


@dataclass(frozen=True)
class Student:
    """A student's id, and their whole row of the roster by column name."""

    id: str
    row: dict[str, str]


def read_roster(path: Path, column: str = "student") -> list[Student]:
    """The students in a CSV or xlsx file. Every cell stays text, so ids keep their zeros."""
    is_workbook = path.suffix.lower() in (".xlsx", ".xlsm")
    tables = _workbook_tables(path) if is_workbook else _text_tables(path)
    for table in tables:
        for index, row in enumerate(table[:_HEADER_WITHIN]):
            names = [_tidy(cell).casefold() for cell in row]
            if names.count(column.casefold()) > 1:
                raise CourseError(f"{path} has two columns headed {column!r}. Rename one.")
            if column.casefold() in names:
                return _students(path, table, index, names.index(column.casefold()))
    first = max((next((r for r in t if any(r)), []) for t in tables), key=len, default=[])
    found = f"Its first row holds {listing(repr(cell[:30]) for cell in first)}. " if first else ""
    raise CourseError(
        f"{path} has no column headed {column!r}. {found}"
        f"Head the column of ids {column!r}, or name it with --id-column."
    )


def _tidy(cell: str) -> str:
    """A cell without invisible characters, or the ="007" that keeps zeros in a spreadsheet."""
    text = " ".join(re.sub("[\u200b\ufeff]", "", cell).split())
    return match[1] if (match := re.fullmatch(r'="(.*)"', text)) else text


def _text_tables(path: Path) -> list[list[list[str]]]:
    """The file read with each likely delimiter. The one that finds the id column is right."""
    text, delimiters = read_text(path), ",;\t|"
    if (garbled := GARBLED.search(text)) and is_legacy(read_bytes(path)):
        line = text.count("\n", 0, garbled.start()) + 1
        raise CourseError(
            f"{path}, row {line} reads as {garbled[0]!r} in part, since the file does not say its "
            'alphabet. Save it as "CSV UTF-8", or as .xlsx.'
        )
    if declared := re.match(r'"?sep=(.)"?\n', text):
        text, delimiters = text[declared.end() - 1 :], declared[1]
    try:
        tables = [
            list(csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True))
            for delimiter in delimiters
        ]
    except csv.Error as error:
        raise CourseError(f"{path} is not a CSV file ({error}). Save it as CSV or xlsx.") from None
    # A quote that is never closed swallows every later student into the last cell.
    if text.count('"') % 2 and any("\n" in "".join(row).strip() for t in tables for row in t[-1:]):
        raise CourseError(f"{path} has a quote mark that is never closed. Close it or remove it.")
    return tables


def _workbook_tables(path: Path) -> list[list[list[str]]]:
    import openpyxl

    data = read_bytes(path)
    try:
        book = openpyxl.load_workbook(io.BytesIO(data), data_only=True, read_only=True)
        return [[list(map(_cell_text, row)) for row in sheet.rows] for sheet in book.worksheets]
    except Exception as error:  # openpyxl raises many unrelated types
        raise CourseError(f"{path} is not a readable workbook ({error}). Save it again.") from None


def _cell_text(cell: Any) -> str:
    value = cell.value
    if isinstance(value, int | float) and not isinstance(value, bool) and value == int(value):
        padded = re.fullmatch("0+", cell.number_format or "")
        return str(int(value)).zfill(len(padded[0]) if padded else 0)
    return "" if value is None else str(value)


def _is_total(row: list[str]) -> bool:
    label, *rest = (cell for cell in row if cell)
    is_label = label.casefold().rstrip(":") in ("total", "totals", "average")
    return is_label and not any(map(str.isalpha, "".join(rest)))


def _students(path: Path, table: list[list[str]], header: int, place: int) -> list[Student]:
    rows = [[cell.strip() for cell in row] for row in table[header + 1 :]]
    names = [_tidy(cell) for cell in table[header]]
    only_column = sum(map(bool, names)) == 1
    names += [""] * (max(map(len, rows), default=0) - len(names))
    columns: dict[str, int] = {}
    for index, name in enumerate(names):
        if name or any(index < len(row) and row[index] for row in rows):
            columns[name if name and name not in columns else f"{name} ({index + 1})".strip()] = (
                index
            )
    students = []
    lines: dict[str, int] = {}
    for line, row in enumerate(rows, header + 2):
        row += [""] * (len(names) - len(row))
        student = row[place] = _tidy(row[place])
        if not any(row) or _tidy(row[0]).casefold() in _NOT_STUDENTS:
            continue
        if student.casefold() == names[place].casefold() or _is_total(row):
            continue
        where = f"{path}, row {line}"
        if only_column and sum(map(bool, row)) > 1:
            raise CourseError(f"{where} has more cells than the header. Put quotes round the id.")
        if not student:
            raise CourseError(f"{where} has no {names[place]}. Fill it in, or delete the row.")
        if re.fullmatch(r"\d[.,]\d+E\+\d+", student, re.IGNORECASE):
            raise CourseError(
                f"{where}: a spreadsheet has rounded the id to {student}. Export the roster again, "
                "with that column as text."
            )
        if student.casefold() in lines:
            raise CourseError(
                f"{where} repeats {student!r} from row {lines[student.casefold()]}. Every student "
                "needs an id of their own."
            )
        lines[student.casefold()] = line
        students.append(Student(student, {name: row[index] for name, index in columns.items()}))
    if not students:
        raise CourseError(f"{path} lists no students under its header.")
    return students
