"""Imports point one way through the layers, and the large libraries load only when needed."""

import ast
import importlib.util
import subprocess
import sys
from pathlib import Path

import pytest

import pipeworks as pw

PACKAGE = Path(pw.__file__).parent
LAYERS = ["model", "solvers", "formats", "views", "grading", "workbook", "cli"]
# The lowest layer that may use each library.
LIBRARIES = {
    "qdldl": "solvers",
    "networkx": "solvers",
    "openpyxl": "formats",
    "xlsxwriter": "formats",
    "matplotlib": "views",
    "ipywidgets": "views",
    "sympy": "grading",
    "nbval": "grading",
    "nbformat": "grading",
}


def imported(path):
    package = ".".join(path.relative_to(PACKAGE.parent).parent.parts)
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            module = importlib.util.resolve_name("." * node.level + (node.module or ""), package)
            yield from (f"{module}.{alias.name}" for alias in node.names)


def layer_of(name):
    top, second, *_ = [*name.split("."), ""]
    if top == "pipeworks":
        return second if second in LAYERS else "views"  # the package's face draws and solves
    return LIBRARIES.get(top, "model")


@pytest.mark.parametrize("layer", LAYERS)
def test_a_layer_imports_nothing_above_it(layer):
    files = [*PACKAGE.glob(f"{layer}/**/*.py"), *PACKAGE.glob(f"{layer}.py")]
    upward = [
        (path.name, name)
        for path in files
        for name in imported(path)
        if LAYERS.index(layer_of(name)) > LAYERS.index(layer)
    ]
    assert files and not upward


def test_solving_loads_no_large_library():
    script = (
        "import sys, pipeworks as pw\n"
        "print(pw.solve(pw.example('two_loops')), *sys.modules, sep='\\n', file=sys.stderr)"
    )
    run = subprocess.run([sys.executable, "-c", script], capture_output=True, check=True)
    loaded = set(run.stderr.decode(errors="replace").splitlines())
    assert "numpy" in loaded
    assert not loaded & {"sympy", "matplotlib", "ipywidgets", "pint", "openpyxl", "networkx"}


def test_a_misspelt_name_gets_a_suggestion():
    with pytest.raises(AttributeError, match="hardy_cross"):
        pw.hardycross  # noqa: B018
