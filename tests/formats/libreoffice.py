"""Have LibreOffice open files and save them again."""

import shutil
import subprocess

import pytest


def convert(paths, folder, *options, to="xlsx"):
    """Convert all the files in one call, which takes seconds to start. Returns the new paths."""
    if not (soffice := shutil.which("soffice")):
        pytest.skip("LibreOffice is not installed")
    profile = f"-env:UserInstallation={(folder / 'profile').as_uri()}"
    command = [soffice, profile, "--headless", *options, "--convert-to", to, "--outdir", folder]
    subprocess.run([*command, *paths], check=True, capture_output=True, timeout=300)
    return [folder / path.with_suffix(f".{to}").name for path in paths]
