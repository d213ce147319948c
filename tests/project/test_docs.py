"""The docs' examples run, and their links and names are real."""

import re
import shlex
import shutil
from pathlib import Path

import pytest

import pipeworks as pw
from pipeworks import cli

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text("utf-8"), re.M | re.S)


def pages_with(language):
    found = [page for page in PAGES if blocks(page, language)]
    return pytest.mark.parametrize("page", found, ids=lambda page: page.name)


@pages_with("python")
def test_python_examples_run_and_give_what_they_say(page, tmp_path, monkeypatch):
    """A line such as `solution.flows["AB"]  # → 5.00` is checked to the places that it shows."""
    shutil.copytree(ROOT / "notebooks/data", tmp_path / "data")
    monkeypatch.chdir(tmp_path)
    names = {"approx": pytest.approx}

    def checked(claim):
        within = 0.5001 * 10 ** -len(claim[3] or "")
        return f"assert {claim[1]} == approx({claim[2]}, abs={within})"

    for block in blocks(page, "python"):
        exec(re.sub(r"^(\S.*?)  # → (-?\d+(?:\.(\d+))?).*", checked, block, flags=re.M), names)


def test_the_network_file_is_the_lectures_worked_example(tmp_path):
    path = tmp_path / "mine.toml"
    path.write_text(blocks(ROOT / "docs/network-files.md", "toml")[0], "utf-8")
    for method in (pw.solve, pw.hardy_cross, pw.linear_method):
        assert method(pw.load(path)).heads == pytest.approx({"A": 100, "B": 50, "C": 25})


def test_every_command_shown_is_understood():
    lines = [line for page in PAGES for line in page.read_text("utf-8").splitlines()]
    commands = [line for line in lines if line.startswith("pipeworks ")]
    assert commands
    for command in commands:
        assert cli.parse(shlex.split(command, comments=True)[1:]).run, command


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_and_names_are_real(page):
    text = page.read_text("utf-8")
    for link, anchor in re.findall(r"\]\((?!http)([^)#\s]*)#?([^)\s]*)\)", text):
        target = page.parent / link if link else page
        assert target.exists(), link
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]
    assert set(re.findall(r"\bpw\.(\w+)", text)) <= set(pw.__all__)


def test_every_page_and_every_public_name_can_be_found():
    readme, api = ((ROOT / name).read_text("utf-8") for name in ("README.md", "docs/api.md"))
    assert [page.name for page in PAGES[1:] if f"(docs/{page.name})" not in readme] == []
    assert [name for name in pw.__all__ if not re.search(rf"`{name}[`(]", api)] == []
