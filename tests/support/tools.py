"""Other people's programs for `make interop`, installed once under .tools/."""

import fcntl
import hashlib
import os
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
TOOLS = ROOT / ".tools"


@contextmanager
def _installing(name, recipe=""):
    """Gives the folder, and whether it has yet to be filled by this recipe. Test workers take turns."""
    folder = TOOLS / name
    done = folder / f".done-{hashlib.sha256(recipe.encode()).hexdigest()[:12]}"
    folder.mkdir(parents=True, exist_ok=True)
    with (folder / ".lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        yield folder, not done.exists()
        done.touch()


def go_program(package, version):
    name = package.rpartition("/")[2]
    with _installing(f"{name}-{version}") as (folder, missing):
        if missing:
            subprocess.run(
                ["go", "install", f"{package}@{version}"], env=os.environ | {"GOBIN": str(folder)}, check=True
            )
    return folder / name


def python_with(name, *pip_commands):
    """The interpreter of an environment of its own. Each command is the arguments of one `pip install`."""
    with _installing(name, repr(pip_commands) + (ROOT / "constraints.txt").read_text()) as (folder, missing):
        if missing:
            subprocess.run([sys.executable, "-m", "venv", folder], check=True)
            for arguments in pip_commands:
                subprocess.run([folder / "bin" / "pip", "install", "--quiet", *arguments], check=True)
    return folder / "bin" / "python"


def grpcurl():
    return go_program("github.com/fullstorydev/grpcurl/cmd/grpcurl", "v1.9.4")
