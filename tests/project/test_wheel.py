"""The wheel holds everything that the commands need, away from the checkout."""

import csv
import json
import os
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest
from hatchling.builders.wheel import WheelBuilder

ROOT = Path(__file__).parents[2]


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    folder = tmp_path_factory.mktemp("installed") / "Zoë's site"
    (wheel,) = WheelBuilder(str(ROOT)).build(directory=str(folder.parent), versions=["standard"])
    with zipfile.ZipFile(wheel) as archive:
        archive.extractall(folder)
    return folder


@pytest.fixture
def python(site, tmp_path):
    def run(*arguments):
        environment = {**os.environ, "PYTHONPATH": str(site), "PYTHONUTF8": "1"}
        command = [sys.executable, *map(str, arguments)]
        done = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True)
        assert done.returncode == 0, done.stderr.decode()
        return done.stdout.decode()

    assert run("-c", "import pipeworks; print(pipeworks.__file__)").startswith(str(site))
    return run


def test_it_holds_the_package_and_nothing_else(site):
    (metadata,) = site.glob("*.dist-info")
    assert {path.name for path in site.iterdir()} == {"pipeworks", metadata.name}
    assert "pipeworks = pipeworks.cli:main" in (metadata / "entry_points.txt").read_text()


def test_lab_lays_out_the_lessons_and_keeps_edits(python, tmp_path):
    folder = tmp_path / "pipeworks-lessons"
    python("-m", "pipeworks", "lab", "--version")  # JupyterLab prints its version and stops
    for pattern in ("*.ipynb", "assignments/*.ipynb", "data/*"):
        originals = {path.name: path.read_bytes() for path in (ROOT / "notebooks").glob(pattern)}
        assert {path.name: path.read_bytes() for path in folder.glob(pattern)} == originals
    (folder / "00_start_here.ipynb").write_text("mine")
    (folder / "04_hardy_cross.ipynb").unlink()
    python("-m", "pipeworks", "lab", "--version")
    assert (folder / "00_start_here.ipynb").read_text() == "mine"
    assert (folder / "04_hardy_cross.ipynb").exists()


def test_solve_assign_and_grade(python, site, tmp_path):
    example = site / "pipeworks/examples/linear_example.toml"
    heads = json.loads(python("-m", "pipeworks", "solve", example, "--json"))["heads"]
    assert heads == pytest.approx({"A": 100, "B": 50, "C": 25})
    (tmp_path / "roster.csv").write_text("student\n007\n")
    python("-m", "pipeworks", "assign", "hardy-cross", "--roster=roster.csv", "--out=été 1")
    python("-m", "pipeworks", "grade", "été 1", "été 1/key", "--out=résultats")
    with (tmp_path / "résultats/grades.csv").open(encoding="utf-8-sig") as file:
        (row,) = csv.DictReader(file)
    assert row["student"] == "007" and float(row["score"]) == float(row["max_score"]) > 0
