"""Lay the lessons out in a folder, and open them."""

import os
from collections.abc import Sequence
from pathlib import Path

from .formats.text import write_file
from .model.errors import PipeworksError

FOLDER = "pipeworks-lessons"
FIRST_LESSON = "00_start_here.ipynb"

_PACKAGED = Path(__file__).parent / "notebooks"
_IN_CHECKOUT = Path(__file__).parents[1] / "notebooks"


def prepare(folder: Path | None) -> Path:
    """The folder to work in, with every lesson present. A file that is there is left alone."""
    source = _PACKAGED if _PACKAGED.is_dir() else _IN_CHECKOUT
    if folder is None and source == _IN_CHECKOUT:
        return source
    if folder is None:
        folder = Path() if Path(FIRST_LESSON).exists() else Path(FOLDER)
    folder = folder.expanduser().resolve()
    if folder.exists() and not folder.is_dir():
        raise PipeworksError(f"{folder} is a file. Name a folder for the lessons.")
    for original in sorted(source.rglob("*")):
        name = original.relative_to(source)
        hidden = any(part.startswith((".", "__")) for part in name.parts)
        if original.is_file() and not hidden and not os.path.lexists(folder / name):
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            write_file(folder / name, original.read_bytes())
    return folder


def open_in_jupyterlab(folder: Path, options: Sequence[str]) -> None:
    from jupyterlab.labapp import LabApp

    os.chdir(folder)
    LabApp.launch_instance(
        [
            f"--ServerApp.root_dir={folder}",
            f"--LabApp.default_url=/lab/tree/{FIRST_LESSON}",
            *options,
        ]
    )
