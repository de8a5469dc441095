"""The last release, from the repository's history."""

import shutil
import subprocess

import pytest

from tests.support.tools import ROOT

RELEASE = "d5f1565"


def extract_release(folder, *paths):
    """Skips the test where there is no history, as in a shallow clone or a source archive."""
    has_commit = ["git", "cat-file", "-e", f"{RELEASE}^{{commit}}"]
    if not shutil.which("git") or subprocess.run(has_commit, cwd=ROOT, capture_output=True).returncode:
        pytest.skip(f"this checkout's history lacks the released commit {RELEASE}; `git fetch --unshallow` brings it")
    archive = subprocess.run(["git", "archive", RELEASE, *paths], cwd=ROOT, capture_output=True, check=True)
    subprocess.run(["tar", "-x"], input=archive.stdout, cwd=folder, check=True)
