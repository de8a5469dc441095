"""Rebuild the gateway's Python stubs from protos/."""

import filecmp
import re
import shutil
import sys
import tempfile
from importlib.resources import files
from pathlib import Path

from grpc_tools import protoc

ROOT = Path(__file__).resolve().parent.parent
PROTOS = ROOT / "protos"


def _copy_if_changed(source: str, target: str) -> None:
    if not (Path(target).exists() and filecmp.cmp(source, target, shallow=False)):
        shutil.copyfile(source, target)


def generate(target: Path, package: str, *, grpc_stubs: bool = False) -> None:
    """Write the stubs into `target`, which is imported as `package`."""
    sources = sorted(str(path.relative_to(PROTOS)) for path in PROTOS.rglob("*.proto"))
    with tempfile.TemporaryDirectory() as scratch:
        plugins = ["python", "pyi", *(["grpc_python"] if grpc_stubs else [])]
        includes = [f"-I{PROTOS}", f"-I{files('grpc_tools') / '_proto'}"]
        if protoc.main(["protoc", *includes, *(f"--{name}_out={scratch}" for name in plugins), *sources]):
            sys.exit("protoc failed")
        built = Path(scratch) / "venuegate"
        for path in built.rglob("*.py*"):
            # protoc derives imports from the proto package; the stubs live one level further down.
            path.write_text(re.sub(r"^from venuegate\.", f"from {package}.", path.read_text(), flags=re.M))
        for folder in [built, *(path for path in built.rglob("*") if path.is_dir())]:
            (folder / "__init__.py").touch()
        modules = sorted(path.stem for path in (built / "v1").glob("*_pb2.py"))
        lines = ['"""Generated. Every message and enum value of venuegate.v1 under one name."""', ""]
        lines += [f"from {package}.v1.{module} import *" for module in modules]
        (built / "pb.py").write_text("\n".join(lines) + "\n")
        shutil.copytree(built, target, dirs_exist_ok=True, copy_function=_copy_if_changed)
        for path in target.rglob("*_pb2*.py*"):
            if path.suffix != ".pyc" and not (built / path.relative_to(target)).exists():
                path.unlink()


if __name__ == "__main__":
    generate(ROOT / "services/venuegate/gen", "venuegate.gen")
