"""CSV that a spreadsheet can open safely."""

import csv
import io
import math
import re
from collections.abc import Iterable
from numbers import Integral, Real

_FORMULA = re.compile(r"[\t\r\n]|\s*[-+=@＝＋－＠]")


def csv_text(rows: Iterable[Iterable[object]]) -> str:
    """Rows as CSV. Numbers keep every digit, and None and NaN leave the cell empty.

    Text that a spreadsheet would run as a formula gets an apostrophe in front, so pass numbers
    as numbers. Save the result with a byte-order mark, without which Excel garbles "m³/s".

    >>> csv_text([["AB", -1.5, None], ["=1+1", 2, "a, b"]]).splitlines()
    ['AB,-1.5,', '\\'=1+1,2,"a, b"']
    """
    out = io.StringIO()
    csv.writer(out).writerows([_cell(value) for value in row] for row in rows)
    return out.getvalue()


def _cell(value: object) -> str:
    if value is None:
        return ""
    if isinstance(value, Integral):
        return str(value)
    if isinstance(value, Real):
        return "" if math.isnan(value) else repr(float(value) + 0.0)
    # Where the list separator is a semicolon, Excel starts a new cell after each one.
    text = re.sub(r"([;\t])(?=[\s\"]*[-+=@])", r"\1'", str(value))
    return f"'{text}" if _FORMULA.match(text) else text
