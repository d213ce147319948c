"""The slips that the checks can name, in the words a student reads."""

from __future__ import annotations

from dataclasses import dataclass


@dataclass(frozen=True)
class Mistake:
    """A kind of slip: a short name for the class summary, and advice that gives no value away."""

    name: str
    advice: str


SIGN = Mistake("Wrong sign", "The size is right. Check which direction counts as positive.")
LITRES = Mistake("L/s and m³/s mixed up", "1 m³/s is 1000 L/s. Check the unit of each flow.")
MILLIMETRES = Mistake("mm and m mixed up", "1 m is 1000 mm. Convert every length before using it.")
INCHES = Mistake("Inches and feet mixed up", "1 ft is 12 in. Convert every length before using it.")
WATTS = Mistake("W and kW mixed up", "1 kW is 1000 W.")
PASCALS = Mistake("Pa and kPa mixed up", "1 kPa is 1000 Pa.")
PERCENT = Mistake("A fraction given for a percentage", "Multiply the fraction by 100.")
GALLONS = Mistake("gpm and cfs mixed up", "1 cfs is 448.8 US gallons a minute.")

# For an answer asked in a unit: the factor by which a value in the wrong unit is off.
UNIT_SLIPS: dict[str, tuple[float, Mistake]] = {
    "m3/s": (1000, LITRES),
    "L/s": (0.001, LITRES),
    "m": (1000, MILLIMETRES),
    "mm": (0.001, MILLIMETRES),
    "ft": (12, INCHES),
    "in": (1 / 12, INCHES),
    "kW": (1000, WATTS),
    "W": (0.001, WATTS),
    "kPa": (1000, PASCALS),
    "%": (0.01, PERCENT),
    "cfs": (448.83, GALLONS),
    "gpm": (1 / 448.83, GALLONS),
}


def common_slips(unit: str) -> list[tuple[float, Mistake]]:
    """The slips open to any answer in this unit, each as the factor it puts on the value."""
    by_unit = UNIT_SLIPS.get(unit.replace("³", "3"))
    return [(-1, SIGN), by_unit] if by_unit else [(-1, SIGN)]
