"""Helpers for tests that need a notebook's cells but no kernel."""

import json


def code_of(text):
    cells = json.loads(text)["cells"]
    return ["".join(cell["source"]) for cell in cells if cell["cell_type"] == "code"]


def run_cells(text):
    namespace = {}
    for source in code_of(text):
        exec(source, namespace)
    return namespace
