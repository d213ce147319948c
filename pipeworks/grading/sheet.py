"""A problem reduced to what marking needs: plain data that a course folder stores as JSON."""

from __future__ import annotations

import base64
import json
import zlib
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from pipeworks.grading.errors import CourseError

FORMAT = 1
SAMPLED = ("expression", "function")


@dataclass(frozen=True)
class KnownSlip:
    """A mistake with its formula, or with its results at a derivation's or function's cases."""

    name: str
    advice: str
    formula: str = ""
    results: list[Any] = field(default_factory=list)


@dataclass(frozen=True, eq=False)
class Entry:
    """One thing that is marked: a number, a cell of a table, a derivation or a function."""

    kind: str  # number, choice, guess, expression or function
    variable: str  # what the student assigns to
    name: str  # what formulas call it
    label: str  # what feedback calls it
    formula: str = ""
    unit: str = ""
    tolerance: float = 0.0
    absolute: float = 0.0
    row: str | None = None
    column: int = 0
    slips: list[KnownSlip] = field(default_factory=list)
    also: list[str] = field(default_factory=list)
    options: list[str] = field(default_factory=list)
    cases: list[Any] = field(default_factory=list)
    results: list[Any] = field(default_factory=list)


@dataclass(frozen=True)
class Part:
    """A question's entries."""

    title: str
    points: float
    entries: list[Entry]


@dataclass(frozen=True)
class Sheet:
    title: str
    given: dict[str, Any]
    steps: dict[str, Any]
    routes: dict[str, list[Any]]
    tables: dict[str, dict[str, list[str]]]  # by variable: its "rows" and "columns"
    balances: dict[str, dict[str, str]]  # by guess: each node's formula
    parts: list[Part]

    def entries(self) -> Iterator[Entry]:
        return (entry for part in self.parts for entry in part.entries)

    def to_data(self) -> dict[str, Any]:
        return {"format": FORMAT, **_to_data(self)}

    @classmethod
    def from_data(cls, data: dict[str, Any]) -> Sheet:
        fields = dict(data)
        if fields.pop("format") != FORMAT:
            raise CourseError("This assignment was made by a later Pipeworks. Update Pipeworks.")
        parts = [
            Part(part["title"], part["points"], [_entry(entry) for entry in part["entries"]])
            for part in fields.pop("parts")
        ]
        return cls(**fields, parts=parts)

    def packed(self) -> str:
        """The sheet as one line that nobody reads by accident. This is not encryption."""
        text = json.dumps(self.to_data(), separators=(",", ":"))
        return base64.b64encode(zlib.compress(text.encode(), 9)).decode()

    @classmethod
    def unpacked(cls, text: str) -> Sheet:
        return cls.from_data(json.loads(zlib.decompress(base64.b64decode(text))))


def _entry(data: dict[str, Any]) -> Entry:
    return Entry(**{**data, "slips": [KnownSlip(**slip) for slip in data.get("slips", [])]})


def _to_data(item: Any) -> Any:
    if isinstance(item, Entry | KnownSlip):
        return {key: _to_data(value) for key, value in vars(item).items() if value}
    if isinstance(item, Sheet | Part):
        return {key: _to_data(value) for key, value in vars(item).items()}
    return [_to_data(member) for member in item] if isinstance(item, list) else item
