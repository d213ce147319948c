"""Turn what the submissions held into one result for each student."""

from __future__ import annotations

import ast
import contextlib
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from pipeworks.grading.chain import Chain
from pipeworks.grading.course import Record
from pipeworks.grading.formula import exact
from pipeworks.grading.marking import WRONG, Mark, Marked, mark_answers, total
from pipeworks.grading.sheet import Sheet
from pipeworks.grading.submissions import Submission
from pipeworks.grading.values import plain

GRADED, MISSING, UNREADABLE = "graded", "missing", "unreadable"
UNCLEAR, FAILED = "unclear match", "grader failed"
# This many wrong entries must come right with a classmate's numbers before that is reported.
_EVIDENCE = 3
_LIKELIEST = 3


@dataclass
class Result:
    record: Record
    status: str
    file: str = ""
    marked: list[Marked] = field(default_factory=list)
    flags: list[str] = field(default_factory=list)  # for the instructor
    notices: list[str] = field(default_factory=list)  # for the student
    failures: list[dict[str, Any]] = field(default_factory=list)

    @property
    def score(self) -> float | None:
        """None where a zero might not be the student's doing."""
        return None if self.status in (UNCLEAR, FAILED) else total(self.marked)


def choose_answers(sheet: Sheet, candidates: Mapping[str, Sequence[Any]]) -> dict[str, Any]:
    """Each variable's value from its answer cell, unless another cell gave it a better one."""
    answers = {name: held[0] for name, held in candidates.items() if held}
    changed = {n: held for n, held in candidates.items() if any(v != held[0] for v in held)}
    if not changed:
        return answers

    def score(trial: dict[str, Any]) -> float:
        return total(mark_answers(sheet, trial))

    # Values that were changed together may only be right together.
    sets = ({name: held[place] for name, held in changed.items()} for place in (1, -1))
    answers = max(answers, *({**answers, **together} for together in sets), key=score)
    for name, held in changed.items():
        answers = max(answers, *({**answers, name: value} for value in held), key=score)
    return answers


def _wrong(marked: list[Marked]) -> list[Mark]:
    marks = (mark for question in marked for mark in question.having(WRONG))
    return [mark for mark in marks if isinstance(mark.written, float)]


class Classmates:
    """Recognises answers that were worked from somebody else's numbers.

    Such work is consistent from its first line on, so without this it would all "follow".
    """

    def __init__(self, records: Sequence[Record]) -> None:
        self._keys = {record: Chain.exact(record.sheet) for record in records}

    def source(
        self, own: Record, answers: Mapping[str, Any], marked: list[Marked], suspects: set[Record]
    ) -> Record | None:
        """The classmate whose numbers these answers fit. ``suspects`` need less evidence."""
        wrong = _wrong(marked)
        clues = [mark for mark in wrong if not mark.mistakes and mark.entry.kind == "number"][:12]
        # Marking is slow, so it is tried only with the numbers that match the most clues.
        matches = Counter(
            record
            for record, key in self._keys.items()
            for clue in clues
            if record is not own and _is_close(clue, key)
        )
        likeliest = {record for record, _ in matches.most_common(_LIKELIEST)}
        fits = {}
        for record in sorted(likeliest | suspects, key=lambda record: record.position):
            needed = 1 if record in suspects else max(_EVIDENCE, len(wrong) / 2)
            if len(wrong) >= needed:
                left = len(_wrong(mark_answers(record.sheet, answers)))
                if len(wrong) - left >= needed:
                    fits[record] = left
        return min(fits, key=fits.__getitem__, default=None)


def _is_close(mark: Mark, key: Chain) -> bool:
    entry = mark.entry
    if not key.has(entry.name, entry.row):
        return False
    value = exact(key.lookup(entry.name, entry.row))
    return abs(mark.written - value) <= max(entry.tolerance * abs(value), entry.absolute)


def _fits_edited_data(
    record: Record, cells: Sequence[str], answers: Mapping[str, Any], marked: list[Marked]
) -> bool:
    """Whether the answers fit a changed data cell better. Converting its units does not count."""
    given, opening = record.sheet.given, record.prelude.partition("\n")[0]
    data = dict(given)
    for source in (cell for cell in cells if cell.startswith(opening)):
        with contextlib.suppress(SyntaxError, ValueError, RecursionError, MemoryError):
            for line in ast.parse(source).body:
                match line:
                    case ast.Assign([ast.Name(name)], value) if name in given:
                        with contextlib.suppress(ValueError, TypeError):
                            data[name] = _like(given[name], plain(ast.literal_eval(value)))
    if data == given:
        return False
    return len(_wrong(mark_answers(replace(record.sheet, given=data), answers))) < len(
        _wrong(marked)
    )


def _like(original: Any, value: Any) -> Any:
    """``value`` where it has the original's form, and the original elsewhere."""
    if isinstance(original, dict) and isinstance(value, dict):
        return {key: _like(item, value.get(key)) for key, item in original.items()}
    return value if isinstance(original, float) and isinstance(value, float) else original


def judge(
    result: Result,
    submission: Submission,
    candidates: Mapping[str, Sequence[Any]],
    classmates: Classmates,
    handed_to: set[Record],
) -> None:
    """Mark a submission on its submitter's numbers, and flag it if it used others."""
    record = result.record
    answers = choose_answers(record.sheet, candidates)
    result.marked = mark_answers(record.sheet, answers)
    others, is_foreign = handed_to - {record}, bool(submission.copies) and not handed_to
    for other in sorted(others, key=lambda r: r.position):
        result.flags.append(f"this is the notebook handed to {other.student.id}")
    if is_foreign:
        result.flags.append("this notebook is a practice copy or comes from another course folder")
    source = classmates.source(record, answers, result.marked, others)
    if source:
        result.flags.append(f"the answers fit the numbers of {source.student.id}")
    unexplained = sum(not mark.mistakes for mark in _wrong(result.marked))
    edited = _fits_edited_data(record, submission.cells or [], answers, result.marked)
    if edited:
        result.flags.append("the data cell was edited, and the answers fit the edited data")
    if source or edited or (is_foreign and unexplained >= _EVIDENCE):
        result.marked = mark_answers(record.sheet, answers, follow=False)
        result.notices.append(
            "These answers seem to have been worked from other numbers than the ones you were "
            "given. They were marked against your own. If you were sent the wrong notebook, tell "
            "your instructor."
        )
