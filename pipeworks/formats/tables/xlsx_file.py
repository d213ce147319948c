"""Read the sheets of a workbook, with whatever makes a cell's value untrustworthy."""

import io
import re
import warnings
import zipfile
from pathlib import Path
from typing import Any
from xml.parsers import expat

from ...model.errors import NetworkError
from ..text import read_bytes
from .grid import Cell, Grid, Row, Unreadable, check_size, tidy

MOST_UNPACKED_BYTES = 500_000_000
MOST_BYTES_BESIDE_CELLS = 20_000_000  # in any one part, such as styles, that is held whole
LAST_ROW = 1_048_576

_DATE = Unreadable(
    "the spreadsheet has turned this into a date, as it does with 1-2 or 1.5. Format the column "
    "as text (for names) or as a number, and type it again."
)
_UNCALCULATED = Unreadable(
    "this formula has no stored value. Open the file in a spreadsheet, recalculate and save it."
)
_MERGED = Unreadable("this cell is merged with another. Unmerge them, and fill in each.", True)
_WORTH_A_SCAN = re.compile(rb"hidden=|[<:]f[ >/]|mergeCell")


def read_xlsx(path: Path, notes: list[str]) -> list[Grid]:
    data = read_bytes(path)
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive, warnings.catch_warnings():
            warnings.simplefilter("ignore")  # openpyxl remarks on features that it does not keep
            _check_unpacked_size(path, archive)
            return _read_sheets(path, data, archive, notes)
    except (NetworkError, MemoryError):
        raise
    except Exception:  # a damaged file raises many unrelated types
        raise NetworkError(
            f"{path.name} is damaged, has a password, or is not an .xlsx workbook. "
            "Open it in a spreadsheet and save it again as .xlsx or CSV."
        ) from None


def _check_unpacked_size(path: Path, archive: zipfile.ZipFile) -> None:
    """The sizes can be trusted, since zipfile never unpacks more than a part declares."""
    parts = archive.infolist()
    streamed = re.compile(r"worksheets/[^/]*$|sharedStrings|calcChain|media/|Cache", re.IGNORECASE)
    held = max((part.file_size for part in parts if not streamed.search(part.filename)), default=0)
    for size, most in (
        (sum(part.file_size for part in parts), MOST_UNPACKED_BYTES),
        (held, MOST_BYTES_BESIDE_CELLS),
    ):
        if size > most:
            raise NetworkError(
                f"{path.name} unpacks to more than the limit of {most // 10**6} MB. "
                "Save its pipes and nodes as CSV."
            )


def _read_sheets(path: Path, data: bytes, archive: zipfile.ZipFile, notes: list[str]) -> list[Grid]:
    import openpyxl

    book = openpyxl.load_workbook(
        io.BytesIO(data), read_only=True, data_only=True, keep_links=False
    )
    # Programs that cannot calculate store 0 for every formula, and ask for a recalculation.
    index = archive.read("xl/workbook.xml") if "xl/workbook.xml" in archive.namelist() else b""
    zeros_are_stale = bool(re.search(rb'fullCalcOnLoad="(1|true)"', index))
    grids, rows, cells = [], 0, 0
    for sheet in book.worksheets:
        grid = Grid(f"{path.name}, sheet {sheet.title!r}", [])
        if sheet.sheet_state != "visible":
            notes.append(f"{grid.source} is hidden, so it was not read.")
            continue
        markup = archive.read(sheet._worksheet_path)
        rows += markup.count(b"</row>")
        check_size(path.name, rows, markup.count(b"<c "))
        flaws = _Flaws(markup if _WORTH_A_SCAN.search(markup) else None, zeros_are_stale)
        del markup
        grid.hidden_rows = flaws.hidden_rows
        sheet.reset_dimensions()  # the size that a sheet declares may be too small
        for number, values in enumerate(sheet.iter_rows(values_only=True), 1):
            cells += len(values)
            check_size(path.name, number, cells)
            row = Row(number, [_cell(value) for value in values])
            flaws.mark(row)
            if any(cell != "" and cell is not _MERGED for cell in row.cells):
                grid.rows.append(row)
        grids.append(grid)
    return grids


def _cell(value: object) -> Cell:
    if value is None:
        return ""
    if isinstance(value, str | bool):
        return tidy(str(value))
    return float(value) if isinstance(value, int | float) else _DATE


class _Flaws:
    """Hidden rows, merged cells and uncalculated formulas, which openpyxl's fast reader omits."""

    def __init__(self, markup: bytes | None, zeros_are_stale: bool) -> None:
        self.hidden_rows: set[int] = set()
        self._cells: dict[int, dict[int, Unreadable]] = {}
        self._zeros_are_stale = zeros_are_stale
        self._row = self._column = self._merged = 0
        self._tag = self._type = self._value = ""
        self._has_formula = False
        if markup is not None:
            parser: Any = expat.ParserCreate()
            parser.StartElementHandler, parser.EndElementHandler = self._start, self._end
            parser.CharacterDataHandler = self._text
            parser.Parse(markup, True)

    def mark(self, row: Row) -> None:
        for column, flaw in self._cells.get(row.number, {}).items():
            row.cells.extend([""] * (column - len(row.cells)))
            row.cells[column - 1] = flaw

    def _start(self, name: str, attributes: dict[str, str]) -> None:
        from openpyxl.utils.cell import coordinate_to_tuple, range_boundaries

        self._tag = name.rpartition(":")[2]
        if self._tag == "row":
            self._row, self._column = int(attributes.get("r", self._row + 1)), 0
            if attributes.get("hidden") in ("1", "true"):
                self.hidden_rows.add(self._row)
        elif self._tag == "c":
            address = attributes.get("r")
            self._column = coordinate_to_tuple(address)[1] if address else self._column + 1
            self._type, self._value, self._has_formula = attributes.get("t", ""), "", False
        elif self._tag == "f":
            self._has_formula = True
        elif self._tag == "mergeCell":
            # Across a row, a merge is a title. Down a column, it hides whose value it is.
            column, top, _, bottom = range_boundaries(attributes["ref"])
            rows = range(top + 1, min(bottom, self._row) + 1)
            self._merged += len(rows)
            if self._merged > LAST_ROW:
                raise ValueError("too many merged cells")
            for row in rows:
                self._cells.setdefault(row, {})[column] = _MERGED

    def _text(self, text: str) -> None:
        if self._tag == "v":
            self._value += text.strip()

    def _end(self, name: str) -> None:
        if name.rpartition(":")[2] == "c" and self._has_formula:
            missing = not self._value and self._type != "str"
            if missing or (self._value == "0" and self._zeros_are_stale):
                self._cells.setdefault(self._row, {})[self._column] = _UNCALCULATED
