"""Read the notebooks in a folder or a zip. Nothing is unpacked to disk, and nothing is changed."""

from __future__ import annotations

import io
import json
import os
import re
import zipfile
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path, PurePosixPath
from typing import IO, Any

from pipeworks.grading.errors import CourseError
from pipeworks.grading.running.probe import ANSWER_CELL

MOST_MEGABYTES = 100
MOST_CELLS = 1000
_DEEPEST_ZIP = 2
_COPY = re.compile(r"pipeworks-copy-(\w+)")
_LITTER = ("__MACOSX", "Thumbs.db", "desktop.ini", "__pycache__")


@dataclass(frozen=True, eq=False)
class Submission:
    """One file. ``cells`` is None if it is no readable notebook, and ``problem`` then says why."""

    path: str  # within the folder or zip, with forward slashes
    cells: list[str] | None = None
    copies: frozenset[str] = field(default_factory=frozenset)  # which hand-outs it came from
    problem: str = ""
    inaccessible: bool = False  # the grader could not open it, which is not the student's doing

    @property
    def looks_like_notebook(self) -> bool:
        return self.cells is not None or ".ipynb" in self.path.rpartition("/")[2].lower()


def read_submissions(place: Path, skip: Sequence[Path] = ()) -> list[Submission]:
    """Every file in a folder or a zip, or one notebook. Folders in ``skip`` are passed over."""
    if not place.exists():
        raise CourseError(f"There is no folder or zip {place}. Check its name.")
    if place.is_dir():
        found = list(_folder(place, {path.resolve() for path in skip}))
    elif place.suffix.lower() == ".ipynb":
        found = list(_file(place.name, partial(place.open, "rb"), 0))
    else:
        try:
            found = list(_zip(place, "", 1))
        except (OSError, zipfile.BadZipFile) as error:
            raise CourseError(
                f"{place} is not a readable zip ({error}). Download it again."
            ) from None
    if not any(submission.looks_like_notebook for submission in found):
        raise CourseError(f"{place} holds no notebooks. Give the folder or zip of submissions.")
    return sorted(found, key=lambda submission: submission.path)


def _is_litter(path: str) -> bool:
    parts = PurePosixPath(path).parts
    return any(part in _LITTER or (part.startswith(".") and part != "..") for part in parts)


def _folder(root: Path, skip: set[Path]) -> Iterator[Submission]:
    unopened: list[OSError] = []
    for folder, subfolders, names in os.walk(root, onerror=unopened.append):
        subfolders[:] = [
            name
            for name in subfolders
            if not _is_litter(name) and Path(folder, name).resolve() not in skip
        ]
        for path in (Path(folder, name) for name in names if not _is_litter(name)):
            name = path.relative_to(root).as_posix()
            # A link could point at a key, and opening a pipe would wait for ever.
            if path.is_file() and path.resolve().is_relative_to(root.resolve()):
                yield from _file(name, partial(path.open, "rb"), 0)
            else:
                yield Submission(name, problem="is a link or not a regular file", inaccessible=True)
    for error in unopened:
        name = Path(error.filename).relative_to(root).as_posix()
        yield Submission(name, problem=f"could not be opened ({error.strerror})", inaccessible=True)


def _zip(file: Path | IO[bytes], prefix: str, depth: int) -> Iterator[Submission]:
    with zipfile.ZipFile(file) as archive:
        for member in archive.infolist():
            name = _member_name(member)
            if not name.endswith("/") and not _is_litter(name):
                yield from _file(prefix + name, partial(archive.open, member), depth)


def _member_name(member: zipfile.ZipInfo) -> str:
    name = member.filename.replace("\\", "/")
    try:  # macOS writes UTF-8 without saying so
        return name if member.flag_bits & 0x800 else name.encode("cp437").decode("utf-8")
    except UnicodeError:
        return name


def _file(name: str, opener: Callable[[], IO[Any]], depth: int) -> Iterator[Submission]:
    suffix = PurePosixPath(name).suffix.lower()
    named_as_notebook = Submission(name).looks_like_notebook
    try:
        with opener() as file:
            data = file.read(200)
            wanted = named_as_notebook or suffix == ".zip" or b'"cells"' in data
            data += file.read(MOST_MEGABYTES * 2**20) if wanted else b""
    except Exception as error:  # each kind of damage to a zip has its own exception
        reason = getattr(error, "strerror", None) or error
        yield Submission(name, problem=f"could not be opened ({reason})", inaccessible=True)
        return
    if len(data) > MOST_MEGABYTES * 2**20:
        yield Submission(name, problem=f"is larger than {MOST_MEGABYTES} MB")
    elif suffix == ".zip" and depth < _DEEPEST_ZIP:
        try:
            yield from list(_zip(io.BytesIO(data), name + "/", depth + 1))
        except Exception:
            yield Submission(name, problem="is a damaged zip")
    else:
        yield _notebook(name, data) if wanted else Submission(name, problem="is not a notebook")


def _notebook(name: str, data: bytes) -> Submission:
    copies = frozenset(_COPY.findall(data.replace(b"\0", b"").decode("latin-1")))
    try:
        try:
            notebook = json.loads(data, strict=False)
        except UnicodeDecodeError:
            notebook = json.loads(data.decode("cp1252", "replace"), strict=False)
        cells = [source for cell in notebook["cells"] if (source := _code(cell))]
    except (ValueError, KeyError, TypeError, RecursionError):
        problem = "is damaged, or is not a Jupyter notebook" if data.strip() else "is empty"
        return Submission(name, None, copies, problem)
    if len(cells) > MOST_CELLS:
        return Submission(name, None, copies, f"has more than {MOST_CELLS} code cells")
    return Submission(name, cells, copies)


def _code(cell: Any) -> str:
    """A cell's code. One key press turns an answer cell into text, so such a cell counts too."""
    source = cell.get("source") if isinstance(cell, dict) else None
    if isinstance(source, list):
        source = "".join(line for line in source if isinstance(line, str))
    if not isinstance(source, str):
        return ""
    source = source.replace("\r\n", "\n").encode("utf-8", "replace").decode()
    is_answer = ANSWER_CELL.match(source) and re.search(r"^(\w+ =|def |import )", source, re.M)
    return source if cell.get("cell_type") == "code" or is_answer else ""
