"""Run a submission's cells as nbval items, and collect what its answer variables held.

nbval's own verdict on a student's file is no grade: a skip marker or a deleted check passes. So
each cell is run with no markers and no stored output, and only the probe's values count.
"""

from __future__ import annotations

import json
import tempfile
import time
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from queue import Empty
from typing import Any

import pytest
import zmq
from jupyter_client.blocking.client import BlockingKernelClient
from nbformat import NotebookNode
from nbval.kernel import RunningKernel
from nbval.plugin import IPyNbCell, IPyNbFile, NbCellError

from pipeworks.grading import values
from pipeworks.grading.course import Record
from pipeworks.grading.errors import GraderError
from pipeworks.grading.running import probe
from pipeworks.grading.running.host import Host

MOST_RESTARTS = 8
_PROBE = f"__import__({probe.__name__!r}, fromlist=['_'])"
_CRASHED = "crashed the kernel"
_LOOK_EVERY = 0.1  # seconds
# The time limit counts processor time, so a busy machine costs nobody points. A cell that only
# waits is stopped after this many times as long.
_PATIENCE = 6
_LARGEST_MESSAGE = 16 * 2**20


@dataclass
class Outcome:
    """Each variable's candidate values, and the cells that failed."""

    candidates: dict[str, list[Any]] = field(default_factory=dict)
    failures: list[dict[str, Any]] = field(default_factory=list)  # cell, question, what, stopped
    abandoned: bool = False


class _Stopped(Exception):
    """The kernel cannot go on. The message completes "This cell ..."."""


def nbval_session() -> pytest.Session:
    """A pytest session for nbval's items to belong to, untouched by any nearby configuration."""
    options = {"nbval_lax": True, "nbdime": False, "nbval_cell_timeout": None, "color": "no"}
    with tempfile.TemporaryDirectory() as folder:
        settings = Path(folder, "pytest.ini")
        settings.write_text("[pytest]\n")
        arguments = ["-s", "--noconftest", "--assert=plain", "-c", str(settings)]
        return pytest.Session.from_config(pytest.Config.fromdictargs(options, arguments))


class _WatchedKernel(RunningKernel):
    """nbval's kernel, started by a host and watched while nbval waits for it."""

    def __init__(self, host: Host) -> None:
        self.host, self.context = host, zmq.Context()
        self.context.setsockopt(zmq.MAXMSGSIZE, _LARGEST_MESSAGE)
        self.context.setsockopt(zmq.RCVHWM, 100)
        self.kc = BlockingKernelClient(context=self.context)
        self.allow(120)

    def connect(self) -> None:
        self.kc.load_connection_info(self.host.start_kernel())
        self.kc.start_channels(stdin=False, hb=False, control=False)
        self.allow(120)
        while True:  # output is lost until the subscription has reached the kernel
            request = self.kc.kernel_info()
            self.await_reply(request)
            try:
                return self.await_idle(request, _LOOK_EVERY)
            except Empty:
                continue

    def allow(self, seconds: float) -> None:
        self.seconds, self.began = seconds, time.monotonic()
        self.used_before, self.looked = self.host.kernel_seconds(), self.began

    def get_message(self, stream: str, timeout: float | None = None) -> Any:
        receive = self.kc.get_iopub_msg if stream == "iopub" else self.kc.get_shell_msg
        while True:
            if time.monotonic() - self.looked > _LOOK_EVERY:
                self.look()
            try:
                return receive(timeout=_LOOK_EVERY)
            except Empty:
                if timeout is not None:
                    raise

    def look(self) -> None:
        self.looked = time.monotonic()
        self.host.raise_if_cancelled()
        if not self.host.kernel_is_alive():
            raise _Stopped(_CRASHED)
        used, waited = self.host.kernel_seconds() - self.used_before, self.looked - self.began
        if used > self.seconds or waited > _PATIENCE * self.seconds:
            raise _Stopped(f"ran for more than {self.seconds:g} s")
        if excess := self.host.excess():
            raise _Stopped(excess)

    def is_alive(self) -> bool:
        return True  # look() finds a dead kernel, and says so

    def stop(self) -> None:
        self.context.destroy(linger=0)
        self.host.stop_kernel()


def run_submission(
    session: pytest.Session, host: Host, record: Record, cells: Sequence[str]
) -> Outcome:
    """Run the cells. One that stops the kernel is left out, and the rest run again in a new one."""
    fatal: dict[str, str] = {}
    crashed_once = set()
    while len(fatal) <= MOST_RESTARTS:
        run = _Run(session, host, record, cells, fatal)
        try:
            return run.through()
        except _Stopped as stop:
            if str(stop) == _CRASHED and run.current not in crashed_once:
                crashed_once.add(run.current)  # it may have been the machine's doing
            elif run.current is None:
                raise GraderError(f"Setting up the kernel {stop}.") from None
            else:
                fatal[run.current] = str(stop)
        finally:
            run.kernel.stop()
    return Outcome(failures=run.failures(), abandoned=True)


class _Run:
    """One pass through a submission, in one kernel."""

    def __init__(
        self,
        session: pytest.Session,
        host: Host,
        record: Record,
        cells: Sequence[str],
        fatal: dict[str, str],
    ) -> None:
        self.host, self.record, self.cells, self.fatal = host, record, cells, fatal
        self.kernel = _WatchedKernel(host)
        self.file = IPyNbFile.from_parent(session, path=session.path / "submission.ipynb")
        self.file.kernel = self.kernel
        self.current: str | None = None  # the source to blame if the kernel stops
        self.errors: dict[int, str] = {}

    def through(self) -> Outcome:
        sheet = self.record.sheet
        questions = {e.variable: n for n, part in enumerate(sheet.parts, 1) for e in part.entries}
        sampled = [entry for entry in sheet.entries() if entry.cases]
        self.kernel.connect()
        watch = f"{_PROBE}.install(get_ipython(), {questions!r}, {[e.variable for e in sampled]!r})"
        if error := self.execute(f"{self.record.prelude}\n{watch}")[1]:
            raise GraderError(f"Setting up the kernel stopped with {error}.")
        self.run_cells()
        outcome = Outcome(failures=self.failures())
        requests = {f"{_PROBE}.send_values()": [e.variable for e in sheet.entries() if not e.cases]}
        for e in sampled:
            requests[f"{_PROBE}.send_samples({e.variable!r}, {e.kind!r}, {e.cases!r})"] = [
                e.variable
            ]
        for request, names in requests.items():
            outcome.candidates |= self.collect(request, names)
        return outcome

    def run_cells(self) -> None:
        unchanged = {source.strip() for source in self.record.template}
        waiting = [
            index
            for index, source in enumerate(self.cells)
            if source.strip() and source.strip() not in unchanged and source not in self.fatal
        ]
        for _ in range(4):
            for index in waiting:
                self.current = self.cells[index]
                self.errors[index] = self.execute(self.current)[1]
            # A cell that was moved above what it needs gets another turn.
            early = [
                i
                for i in waiting
                if self.errors[i].startswith("NameError") or "ellipsis" in self.errors[i]
            ]
            if len(early) == len(waiting):
                break
            waiting = early

    def collect(self, request: str, names: list[str]) -> dict[str, list[Any]]:
        problem = self.fatal.get(request)
        if problem is None:
            self.current = request
            outputs, error = self.execute(request)
            for output in outputs:
                if (sent := _received(output)) is not None:
                    return {name: sent[name][:3] for name in names if name in sent}
            problem = f"stopped with {error}" if error else "sent nothing back"
        return {name: [values.unusable(f"{problem} when the grader tried it")] for name in names}

    def execute(self, source: str) -> tuple[list[Any], str]:
        """Run one cell as an nbval item. Returns its outputs, and its error if it had one."""
        cell = NotebookNode(source=source, execution_count=None, outputs=[])
        item = IPyNbCell.from_parent(
            self.file, name="cell", cell_num=0, cell=cell, options=defaultdict(bool)
        )
        item.output_timeout = None
        self.kernel.allow(120 if self.current is None else self.host.limits.seconds)
        try:
            item.runtest()
        except NbCellError:
            error = item.test_outputs[-1]
            if error.ename.endswith("MemoryError"):
                raise _Stopped(self.host.too_much_memory) from None
            return item.test_outputs, f"{error.ename}: {error.evalue}"[:300].rstrip(": .")
        return item.test_outputs, ""

    def failures(self) -> list[dict[str, Any]]:
        found = []
        for index, source in enumerate(self.cells):
            error = self.errors.get(index)
            if what := self.fatal.get(source) or (error and f"stopped with {error}"):
                marker = probe.ANSWER_CELL.search(source)
                found.append(
                    {
                        "cell": source.strip().splitlines()[0][:80],
                        "question": int(marker[1][:6]) if marker else None,
                        "what": what,
                        "stopped": source in self.fatal,
                    }
                )
        return found


def _received(output: Any) -> dict[str, list[Any]] | None:
    try:
        sent = json.loads(output["data"][probe.MIME])
        return {name: [values.plain(item) for item in items] for name, items in sent.items()}
    except (KeyError, TypeError, ValueError, AttributeError, RecursionError):
        return None
