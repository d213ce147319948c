"""Inside a student's kernel: note what the answer variables hold, and send it out as plain data.

Nothing here knows a right answer, so tampering with it gains nothing.
"""

from __future__ import annotations

import io
import json
import re
import sys
from typing import Any

from pipeworks.grading import values
from pipeworks.grading.self_check import Work

MIME = "application/x.pipeworks-answers"
ANSWER_CELL = re.compile(r"^# Answer (\d+)\s*$", re.MULTILINE)
_MOST_OUTPUT = 20_000_000

_probe: Probe


class TooMuchOutput(BaseException):
    """Not an Exception, so that a student's ``except Exception`` does not keep the loop going."""


class _Sink(io.TextIOBase):
    """Printed text earns nothing, so it is only counted."""

    written = 0

    def write(self, text: str) -> int:
        self.written += len(text)
        if self.written > _MOST_OUTPUT:
            self.written = 0
            raise TooMuchOutput(f"it printed more than {_MOST_OUTPUT // 10**6} MB")
        return len(text)


class Probe:
    """Keeps each variable's value from the last and the first copy of its answer cell, and the
    last value of all.
    """

    def __init__(self, shell: Any, questions: dict[str, int], sampled: list[str]) -> None:
        self.shell, self.questions, self.sampled = shell, questions, sampled
        self.in_answer_cell: dict[str, Any] = {}
        self.in_first_copy: dict[str, Any] = {}
        self.last: dict[str, Any] = {}
        self.sink = _Sink()
        self.publish = shell.display_pub.publish
        send_traceback = shell._showtraceback

        def show_error(*_: Any, **__: Any) -> None:
            kind, error, _traceback = sys.exc_info()
            text = error.msg if isinstance(error, SyntaxError) else error
            send_traceback(kind or Exception, str(text)[:200], [])

        shell.showtraceback = shell.showsyntaxerror = shell.showindentationerror = show_error
        shell.display_pub.publish = shell.ask_exit = lambda *_, **__: None
        shell.events.register("post_run_cell", self.note)
        shell.user_ns["work"] = Work(None)
        sys.stdout = sys.stderr = self.sink

    def note(self, result: Any) -> None:
        self.sink.written = 0
        answered = set(map(int, ANSWER_CELL.findall(result.info.raw_cell))) if result else set()
        for name, question in self.questions.items():
            value = self.shell.user_ns.get(name)
            if name not in self.sampled:
                value = values.plain(value)
            if (
                value is None
                or value is ...
                or (name not in self.sampled and values.is_blank(value))
            ):
                continue
            self.last[name] = value
            if question in answered:
                self.in_answer_cell[name] = value
                self.in_first_copy.setdefault(name, value)

    def send(self, candidates: dict[str, list[Any]]) -> None:
        self.publish({MIME: json.dumps(candidates)})

    def candidates(self, name: str) -> list[Any]:
        kept = (self.in_answer_cell, self.in_first_copy, self.last)
        return [held[name] for held in kept if name in held]


def install(shell: Any, questions: dict[str, int], sampled: list[str]) -> None:
    """Start watching. ``questions`` gives each variable's question."""
    global _probe
    _probe = Probe(shell, questions, sampled)


def send_values() -> None:
    """Send every answer but the derivations and functions."""
    _probe.send(
        {name: _probe.candidates(name) for name in _probe.last if name not in _probe.sampled}
    )


def send_samples(name: str, kind: str, cases: list[Any]) -> None:
    """Try one derivation or function, and send its results."""
    distinct = {id(value): value for value in _probe.candidates(name)}.values()
    _probe.send({name: [values.sample(value, kind, cases) for value in distinct]})
