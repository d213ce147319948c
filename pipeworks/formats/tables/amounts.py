"""Numbers and units as people type them into cells."""

import re
from collections.abc import Iterable
from functools import lru_cache

from ...model.errors import NetworkError

NOTHING = frozenset(("", "-", "--", "–", "—", "n/a", "N/A", "NA"))

_GAPS = " '’\u2009\u202f"
_AMOUNT = re.compile(
    rf"([-+]?)(\d{{1,3}}(?:[{_GAPS}]\d{{3}})+(?:[.,]\d*)?|[.,]?\d[\d.,]*)([eE][-+]?\d+)?\s*(.*)",
    re.ASCII | re.DOTALL,
)
_EITHER_WAY = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")
_FORMS = {
    ".": re.compile(r"(?:\d*|[1-9]\d{0,2}(?:,\d{3})+)(?:\.\d*)?"),
    ",": re.compile(r"(?:\d*|[1-9]\d{0,2}(?:\.\d{3})+)(?:,\d*)?"),
}
_UNITS = {
    spelling: unit
    for unit, spellings in {
        "": "-,–,—,dimensionless,none",
        "m": "m,metre,metres,meter,meters,masl,m asl,m a.s.l.,m aod,maod,m ahd,m amsl",
        "mm": "mm",
        "cm": "cm",
        "km": "km",
        "ft": "ft,ft.,feet,foot,',′",
        "in": 'in,in.,inch,inches,",″,”',
        "m3/s": "m3/s,m3s,cms,cumec,cumecs,m3/sec",
        "m3/h": "m3/h,m3h,cmh,m3/hr",
        "m3/d": "m3/d,m3d,cmd,m3/day",
        "L/s": "l/s,lps,l/sec,ℓ/s",
        "L/min": "l/min,lpm",
        "ML/d": "ml/d,ml/day,mld",  # no network is measured in millilitres a day
        "cfs": "cfs",
        "gpm": "gpm",
    }.items()
    for spelling in spellings.split(",")
}


@lru_cache(maxsize=256)
def usual_unit(unit: str) -> str:
    """A unit as the model spells it.

    >>> usual_unit("[M³/hr]"), usual_unit('"'), usual_unit("(-)")
    ('m3/h', 'in', '')
    """
    unit = re.sub(r"^\((.*)\)$|^\[(.*)\]$", r"\1\2", unit.strip()).strip()
    return _UNITS.get(unit.lower().replace("³", "3").replace("^", ""), unit)


def _match(text: str) -> re.Match[str] | None:
    return _AMOUNT.fullmatch(text.replace("−", "-").replace("–", "-")) if len(text) < 200 else None


def is_amount(cell: object) -> bool:
    """Whether a cell is a number, alone or with something as short as a unit."""
    match = _match(cell) if isinstance(cell, str) else None
    return isinstance(cell, float) or bool(match and len(match[4]) <= 6)


def _readings(digits: str) -> dict[str, str]:
    """The number in Python's form, for each decimal mark under which it makes sense."""
    digits = re.sub(f"[{_GAPS}]", "", digits)
    return {
        mark: digits.replace("," if mark == "." else ".", "").replace(",", ".")
        for mark, form in _FORMS.items()
        if form.fullmatch(digits)
    }


def decimal_marks(cells: Iterable[object]) -> set[str]:
    """The marks that these cells beyond doubt use for decimals."""
    matches = (_match(cell) for cell in cells if isinstance(cell, str) and not cell.isdigit())
    readings = (_readings(digits) for digits in {match[2] for match in matches if match})
    return {mark for reading in readings if len(reading) == 1 for mark in reading}


def read_amount(text: str, decimal_mark: str | None) -> tuple[float, str]:
    """A number and its unit, if any. `decimal_mark` is the file's own, where that is known.

    >>> read_amount("1 500,5 mm", None), read_amount("1,500", ",")
    ((1500.5, 'mm'), (1.5, ''))
    """
    if text.isascii() and text.isdigit():
        return float(text), ""
    match = _match(text)
    readings = _readings(match[2]) if match else {}
    if not match or not readings:
        raise NetworkError(f"{text!r:.60} is not a number. Type one, or leave the cell empty.")
    sign, digits, exponent, unit = match.groups("")
    mark = next(iter(readings))
    if _EITHER_WAY.fullmatch(digits):
        mark = digits[-4]
        if mark != decimal_mark and not exponent:
            whole, decimal = digits.replace(mark, ""), digits.rstrip("0").rstrip(mark)
            decimal += "0" * (decimal == digits)
            raise NetworkError(
                f"{text!r} could mean {whole} or {digits.replace(',', '.')}, since "
                f"{'a comma' if mark == ',' else 'a point'} may mark thousands or decimals. "
                f"Write {whole} or {decimal}."
            )
    return float(sign + readings[mark] + exponent), usual_unit(unit)
