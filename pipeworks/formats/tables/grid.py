"""Rows of cells as a file holds them, and the way a message points at one."""

from dataclasses import dataclass, field
from typing import NamedTuple

from ...model.errors import NetworkError

MOST_ROWS = 2_000_000
MOST_CELLS = 30_000_000


class Unreadable(NamedTuple):
    """A cell with no usable value. It is an error only in a column that is read."""

    reason: str
    empty: bool = False


Cell = str | float | Unreadable  # text is stripped, and an empty cell is ""


class Row(NamedTuple):
    number: int  # as a spreadsheet shows it
    cells: list[Cell]

    def at(self, column: int | None) -> Cell:
        return self.cells[column] if column is not None and column < len(self.cells) else ""


@dataclass
class Grid:
    """A CSV file or one sheet, without its empty rows."""

    source: str
    rows: list[Row]
    delimiter: str = ""
    guessed_encoding: bool = False
    hidden_rows: set[int] = field(default_factory=set)
    decimal_marks: set[str] = field(default_factory=set)  # those its numbers clearly use

    def place(self, row: int, column: int | None = None) -> str:
        where = f"row {row}" if column is None else f"cell {_letters(column)}{row}"
        return f"{self.source}, {where}"

    def error(self, row: int, column: int | None, message: str) -> NetworkError:
        return NetworkError(f"{self.place(row, column)}: {message}")


def _letters(column: int) -> str:
    return (_letters(column // 26 - 1) if column >= 26 else "") + chr(ord("A") + column % 26)


_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\u2060\u00ad"))


def tidy(text: str) -> str:
    """Text without the spaces and invisible marks that copying and pasting leaves."""
    return (text if text.isascii() else text.translate(_INVISIBLE).replace("\xa0", " ")).strip()


def check_size(source: str, rows: int, cells: int = 0) -> None:
    for count, most, what in ((rows, MOST_ROWS, "rows"), (cells, MOST_CELLS, "cells")):
        if count > most:
            raise NetworkError(
                f"{source} has over {most:,} {what}, which is the limit. "
                "Delete what is not part of the network."
            )
