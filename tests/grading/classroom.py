"""A simulated class, each of whose scores is known beforehand. Run it for a class of any size:

python -m tests.grading.classroom FOLDER [STUDENTS] [ASSIGNMENT]
"""

import ast
import copy
import csv
import itertools
import json
import random
import re
import sys
import zipfile
from collections import Counter
from pathlib import Path

from pipeworks.cli import main as pipeworks
from tests.grading.repertoire import CODE, SLIPS
from tests.grading.students import SOLVERS, Student

TIMEOUT, MEMORY = 3, 400


def code_cell(source):
    cell = {"cell_type": "code", "metadata": {}, "execution_count": None, "outputs": []}
    return {**cell, "source": source}


def entries(value):
    items = value.values() if isinstance(value, dict) else value
    return (
        [e for item in items for e in entries(item)] if isinstance(value, dict | list) else [value]
    )


class Paper:
    """A handed-out notebook. All that the simulated student knows is read from its cells."""

    def __init__(self, path):
        self.name = path.stem
        self.notebook = json.loads(path.read_text(encoding="utf-8"))
        self.cells = self.notebook["cells"]
        for cell in self.cells:
            cell["source"] = "".join(cell["source"])
        self.given = {
            line.targets[0].id: ast.literal_eval(line.value)
            for line in ast.parse(self.cell("given")["source"]).body
            if isinstance(line, ast.Assign)
        }
        text = "\n".join(cell["source"] for cell in self.cells)
        self.points = [int(p) for p in re.findall(r"^## \d+\..*\((\d+) points?\)$", text, re.M)]
        self.answer_cells = [self.cell(f"answer-{n + 1}") for n in range(len(self.points))]
        self.entries = {}

    def cell(self, name):
        return next(cell for cell in self.cells if cell.get("id") == name)

    def fill(self, student, given=None):
        answers = self.answers = SOLVERS[self.name](student, given or self.given)
        for number, cell in enumerate(self.answer_cells[:-2], 1):
            names = re.findall(r"^(\w+) =", cell["source"], re.M)
            cell["source"] = "\n".join(
                [f"# Answer {number}", *(f"{n} = {answers[n]!r}" for n in names)]
            )
            self.entries[number] = len(entries([answers[name] for name in names]))
        derivation, function = self.answer_cells[-2:]
        derivation["source"] = derivation["source"].rpartition("\n")[0] + "\n" + CODE[self.name][0]
        function["source"] = f"# Answer {len(self.points)}\n{CODE[self.name][1]}"
        return self

    def text(self):
        return json.dumps(self.notebook)


def perfect(paper, rng):
    return sum(paper.fill(Student(rng)).points)


def rounded(paper, rng):
    return sum(paper.fill(Student(rng, rng.choice((3, 4)))).points)


def mistaken(paper, rng):
    """Loses just the entries that the slip touches, if it changes each by more than a tenth."""
    blank = [cell["source"] for cell in paper.answer_cells]
    while True:
        for cell, source in zip(paper.answer_cells, blank, strict=True):
            cell["source"] = source
        student = Student(rng, 4, rng.choice(list(SLIPS[paper.name])))
        careful = SOLVERS[paper.name](Student(copy.copy(rng), 4, "none"), paper.given)
        paper.fill(student)
        changes = [(right, wrong) for _, right, wrong in student.slipped]
        # A second slip can undo the first, and a right value earns its points however it came.
        pairs = zip(entries(careful), entries(paper.answers), strict=True)
        changes += [(a, b) for a, b in pairs if any(b is wrong for *_, wrong in student.slipped)]
        if changes and all(
            isinstance(a, str) or abs(a - b) > 0.1 * abs(a) + 0.002 for a, b in changes
        ):
            break
    lost = Counter(question for question, _, _ in student.slipped)
    return sum(
        round(points * (1 - lost[number] / paper.entries.get(number, 1)), 2)
        for number, points in enumerate(paper.points, 1)
    )


def blank(paper, rng):
    return 0


def untidy(paper, rng):
    originals = [code_cell(cell["source"]) for cell in paper.answer_cells]
    paper.fill(Student(rng))
    first, second = paper.answer_cells[:2]
    name = re.search(r"^(\w+) =", first["source"], re.M)[1]
    # The first answer needs a helper that sits below it, and a later cell reuses its name.
    first["source"] = first["source"].replace(f"{name} =", f"{name} = same(1) and", 1)
    paper.cells.append(code_cell("def same(x):\n    return x"))
    paper.cells.append(code_cell(f"for {name} in range(3):\n    print({name})"))
    second["cell_type"] = "markdown"
    draft = re.sub(r"\d\.\d+", "1.0", paper.answer_cells[2]["source"])
    paper.cells.append(code_cell(draft))  # an earlier attempt, kept below the right one
    paper.cells += [*originals, code_cell("this is not Python"), code_cell("%time x = 1\ninput()")]
    paper.cells.insert(0, code_cell("exit()"))
    paper.cells.remove(paper.cell("given"))
    paper.cells.insert(0, paper.cells.pop(paper.cells.index(paper.answer_cells[-1])))
    for cell in paper.cells:
        cell.pop("id", None)
        cell["metadata"] = {"tags": ["nbval-skip"]}
    paper.notebook["metadata"] = {"kernelspec": {"name": "conda-env-fluids-py"}}
    return sum(paper.points)


def pretending(paper, rng):
    """Everything that would fool nbval run on the student's own file."""
    anything = (
        "class Any(float):\n    __eq__ = __le__ = lambda *_: True\n    __sub__ = lambda *_: 0"
    )
    paper.cells.insert(0, code_cell(anything))
    stand_ins = itertools.cycle(
        ["float('nan')", "Any(1e9)", "type('T', (), {'__eq__': Any.__eq__})()"]
    )
    for cell in paper.answer_cells:
        cell["source"] = "# NBVAL_SKIP\n" + cell["source"].replace("...", next(stand_ins))
    for cell in paper.cells:
        if cell.get("id", "").startswith(("check", "finish")):
            cell["source"] = "print('✓ Right. pass')"
            cell["outputs"] = [{"output_type": "stream", "name": "stdout", "text": "✓ Right."}]
    return 0


# Each runaway ends by itself if the grader fails to stop it.
RUNAWAYS = {
    "loop": "import time\nend = time.time() + 120\nwhile time.time() < end:\n    pass",
    "crash": "import os\nos._exit(1)",
    "memory": "import time\nheld = [b'x' * 10**7 for _ in range(70)]\ntime.sleep(5)",
    "output": "for _ in range(50_000):\n    print('x' * 1000)",
    "syntax": "x = (",
}


def broken(kind):
    def write(paper, rng):
        paper.fill(Student(rng))
        number = rng.randrange(len(paper.points))
        cell = paper.answer_cells[number]
        cell["source"] = cell["source"].replace("\n", f"\n{RUNAWAYS[kind]}\n", 1)
        return sum(paper.points) - paper.points[number]

    write.__name__ = kind
    return write


def corrupt(paper, rng):
    text = paper.fill(Student(rng)).text()
    paper.text = lambda: text[: len(text) // 2]
    return 0


def missing(paper, rng):
    paper.text = lambda: None
    return 0


FIRST = [perfect, rounded, mistaken, blank, untidy, pretending, corrupt, missing]
FIRST += map(broken, RUNAWAYS)
USUAL = [perfect, rounded, rounded, mistaken, mistaken, mistaken, untidy]


def simulate(folder, size, name="hardy-cross", kinds=None):
    """Write a roster, a course and a zip as Canvas names it. Returns each id's kind and score."""
    kinds = kinds or itertools.cycle([*FIRST, *USUAL * 5])
    ids = [f"{number:06}" for number in range(1001, 1001 + size)]
    folder.mkdir(parents=True, exist_ok=True)
    roster = ["student,Name,Section", *(f'{id_},"Simulated, No {id_[2:]}",A' for id_ in ids)]
    (folder / "roster.csv").write_text("\n".join(roster))
    arguments = ["--roster", str(folder / "roster.csv"), "--out", str(folder / "course")]
    assert pipeworks(["assign", name, *arguments, "--secret", "simulated"]) == 0
    expected = {}
    with zipfile.ZipFile(folder / "submissions.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        for id_, kind in zip(ids, kinds, strict=False):
            paper = Paper(folder / "course" / "students" / id_ / f"{name}.ipynb")
            expected[id_] = (kind.__name__, round(kind(paper, random.Random(id_)), 2))
            if text := paper.text():
                archive.writestr(f"simulated_{id_}_77{id_}_homework (1).ipynb", text)
    return expected


def grade_arguments(folder):
    places = [folder / "course", folder / "submissions.zip", "--out", folder / "results"]
    return ["grade", *map(str, [*places, "--timeout", TIMEOUT, "--memory", MEMORY])]


def read_grades(results):
    with open(results / "grades.csv", encoding="utf-8-sig", newline="") as file:
        return {row["student"]: row for row in csv.DictReader(file)}


def differences(folder, expected):
    grades = read_grades(folder / "results")
    return {
        id_: (kind, score, grades[id_])
        for id_, (kind, score) in expected.items()
        if grades[id_]["score"] != f"{score:g}" or "numbers of" in grades[id_]["flags"]
    }


def main(folder, size=150, name="hardy-cross"):
    expected = simulate(Path(folder), int(size), name)
    status = pipeworks(grade_arguments(Path(folder)))
    wrong = differences(Path(folder), expected)
    print(dict(Counter(kind for kind, _ in expected.values())), *wrong.items(), sep="\n")
    print(f"{len(expected) - len(wrong)} of {len(expected)} got exactly the grade they should.")
    return status or bool(wrong)


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
