"""Read a CSV file, whatever separates its cells."""

import codecs
import csv
import io
from collections.abc import Iterator
from pathlib import Path

from ...model.errors import NetworkError
from ..text import read_bytes, read_text
from .grid import Grid, Row, check_size, tidy
from .headings import table_kind

DELIMITERS = ",;\t|"


def read_csv(path: Path) -> Grid:
    text = read_text(path)
    if text.startswith("PK\3\4"):
        raise NetworkError(f"{path.name} is a workbook. Rename it to end in .xlsx.")
    delimiter = _delimiter(text[:100_000])
    check_size(path.name, text.count("\n"), text.count(delimiter))
    grid = Grid(path.name, [], delimiter, not text.isascii() and is_legacy(read_bytes(path)))
    quoted = '"' in text
    try:
        for row in _rows(text, delimiter):
            if quoted:
                _check_quotes(grid, row)
            grid.rows.append(row)
    except csv.Error:
        after = grid.rows[-1].number if grid.rows else 0
        raise grid.error(
            after + 1, None, "a cell runs on and on. Look for a quotation mark that is not closed."
        ) from None
    return grid


def _records(text: str, delimiter: str) -> Iterator[list[str]]:
    return csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)


def _rows(text: str, delimiter: str) -> Iterator[Row]:
    for number, record in enumerate(_records(text, delimiter), 1):
        row = Row(number, [tidy(cell) for cell in record])
        if any(row.cells):
            yield row


def _delimiter(opening: str) -> str:
    """The separator that reveals a line of headings, or else the most common one."""
    for delimiter in DELIMITERS:
        if delimiter in opening and any(table_kind(row) for row in _rows(opening, delimiter)):
            return delimiter
    return max(DELIMITERS, key=opening.count)


def _check_quotes(grid: Grid, row: Row) -> None:
    """A stray quotation mark in a note would swallow the rows below it."""
    for column, cell in enumerate(row.cells):
        later_lines = str(cell).split("\n")[1:]
        if any(line.count(grid.delimiter) >= max(column, 1) for line in later_lines):
            raise grid.error(
                row.number,
                column,
                "a quotation mark is not closed, so this cell takes in the rows below. "
                "Remove the mark.",
            )


def is_legacy(data: bytes) -> bool:
    """Whether the text is in some code page, which the file itself does not name."""
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)) or b"\0" in data[:400]:
        return False
    try:
        data.decode("utf-8")
    except UnicodeDecodeError:
        return True
    return False
