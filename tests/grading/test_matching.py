import io
import json
import zipfile

import pytest

from pipeworks.grading.course import Record
from pipeworks.grading.errors import CourseError
from pipeworks.grading.matching import Matcher
from pipeworks.grading.roster import Student
from pipeworks.grading.submissions import Submission, read_submissions

ROWS = [
    ("007", "Ann", "Lee", "alee@example.edu"),
    ("1", "Ann", "Lee-Park", "ap@example.edu"),
    ("ann", "Zoë", "Cross", "zc@example.edu"),
    ("ann-marie", "Sam", "Wu", "sw1@example.edu"),
    ("2024", "Sam", "Wu", "sw22@example.edu"),
]
HEADINGS = ("student", "First name", "Last name", "Email address")
MATCHER = Matcher(
    [
        Record(
            Student(row[0], dict(zip(HEADINGS, row, strict=True))), n, row[0], f"c{n}", "", [], None
        )
        for n, row in enumerate(ROWS)
    ],
    "hardy-cross",
)


@pytest.mark.parametrize(
    ("path", "copy", "expected"),
    [
        ("007/anything.ipynb", "", ["007"]),
        ("section B/007.ipynb", "c2", ["007"]),
        ("leeann_LATE_55012_99817_hardy-cross-1.ipynb", "", ["007"]),
        ("Zoe\u0308 Cross_2024_assignsubmission_file_/hardy-cross (1).ipynb", "", ["ann"]),
        ("Homework 3_alee_attempt_2024-10-01-09-30-00_work.ipynb", "", ["007"]),
        ("5501-998 - Ann Lee-Park - Oct 1, 2024 930 AM - hw.ipynb", "", ["1"]),
        ("hw_ann-marie.ipynb", "", ["ann-marie"]),
        ("Sam Wu/sw22.ipynb", "", ["2024"]),
        ("final FINAL 1.ipynb", "c2", ["ann"]),
        ("hardy-cross (1).ipynb", "c0", ["007"]),
        ("0071.ipynb", "", []),
        ("Sam Wu_881_assignsubmission_file_/hw.ipynb", "", ["2024", "ann-marie"]),
        ("007_and_ann.ipynb", "c0", ["007", "ann"]),
    ],
)
def test_whose_file_it_is(path, copy, expected):
    found = MATCHER.candidates(Submission(path, [], frozenset([copy])))
    assert sorted(record.student.id for record in found) == expected


NOTEBOOK = json.dumps(
    {"cells": [{"cell_type": "code", "source": ["x = 'é'\r\n", "y = 2"]}]}, ensure_ascii=False
)


def zipped(files):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return buffer.getvalue()


def test_a_zip_is_read_without_unpacking(tmp_path):
    files = {
        "../up.ipynb": NOTEBOOK,
        "a\\marked.ipynb": NOTEBOOK.encode("utf-8-sig"),
        "b/wide.IPYNB": NOTEBOOK.encode("utf-16"),
        "c/renamed.txt": NOTEBOOK.encode("cp1252"),
        "d.zip": zipped({"inner.ipynb": NOTEBOOK}),
        "__MACOSX/a/._marked.ipynb": "x",
        "a/.ipynb_checkpoints/marked-checkpoint.ipynb": NOTEBOOK,
        "e.ipynb": "",
        "f.ipynb": "[" * 10**5,
        "g.ipynb": '{"cells": 3}',
        "h.pdf": "%PDF",
        "i.zip": "not a zip",
    }
    (tmp_path / "all.zip").write_bytes(zipped(files))
    found = {s.path: s.cells or s.problem for s in read_submissions(tmp_path / "all.zip")}
    readable = [
        "../up.ipynb",
        "a/marked.ipynb",
        "b/wide.IPYNB",
        "c/renamed.txt",
        "d.zip/inner.ipynb",
    ]
    assert found == {
        **dict.fromkeys(readable, ["x = 'é'\ny = 2"]),
        **dict.fromkeys(["f.ipynb", "g.ipynb"], "is damaged, or is not a Jupyter notebook"),
        "e.ipynb": "is empty",
        "h.pdf": "is not a notebook",
        "i.zip": "is a damaged zip",
    }
    assert [path.name for path in tmp_path.iterdir()] == ["all.zip"]


def test_a_place_without_submissions(tmp_path):
    (tmp_path / "bad.zip").write_text("x")
    for name, words in (
        ("nowhere", "no folder"),
        ("bad.zip", "not a readable"),
        ("", "no notebooks"),
    ):
        with pytest.raises(CourseError, match=words):
            read_submissions(tmp_path / name)
