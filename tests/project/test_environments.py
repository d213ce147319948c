"""The conda and Binder environments, and the checks' own set-up, agree with the project."""

import re
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest
import yaml

ROOT = Path(__file__).parents[2]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]


@pytest.mark.parametrize(
    ("path", "extra"), [("environment.yml", ["-e ."]), ("binder/environment.yml", [])]
)
def test_dependencies_agree(path, extra):
    *conda, pip = yaml.safe_load((ROOT / path).read_text("utf-8"))["dependencies"]
    expected = [*PROJECT["dependencies"], "python=3.12", "pip", *extra]
    assert sorted(conda + pip["pip"]) == sorted(expected)


def test_repo2docker_uses_the_environment_and_then_installs_the_package(tmp_path):
    shutil.copytree(ROOT / "binder", tmp_path / "binder")
    for name in ("environment.yml", "pyproject.toml"):
        shutil.copy(ROOT / name, tmp_path)
    command = [sys.executable, "-m", "repo2docker", "--no-build", "--user-id=1000"]
    command += ["--user-name=student", str(tmp_path)]
    run = subprocess.run(command, capture_output=True, text=True, check=True)
    # repo2docker exits with 0 on a broken layout too, so its Dockerfile is the only evidence.
    recipe = run.stdout
    assert "conda environment for python=3.12" in run.stderr + recipe
    update = re.search(r'env update .*--file "binder/environment.yml"', recipe)
    assert update and update.start() < recipe.index("RUN ./binder/postBuild")


def test_the_checks_run_the_readmes_test_command():
    (command,) = re.findall(r"^uv run .*pytest.*$", (ROOT / "README.md").read_text("utf-8"), re.M)
    assert command in (ROOT / ".ci/run").read_text("utf-8").splitlines()
    workflow = yaml.safe_load((ROOT / ".github/workflows/checks.yml").read_text("utf-8"))
    assert {"run": "bash .ci/run"} in workflow["jobs"]["checks"]["steps"]
    assert {"push", "schedule"} <= workflow[True].keys()  # YAML reads the key `on` as true
