"""Running protoc, and putting its output in place."""

import sys
from importlib.resources import files
from pathlib import Path

from grpc_tools import protoc  # type: ignore[import-untyped]

ROOT = Path(__file__).resolve().parents[2]
PROTOS = ROOT / "protos"


def sources() -> list[str]:
    return sorted(path.relative_to(PROTOS).as_posix() for path in PROTOS.rglob("*.proto"))


def compile_protos(*arguments: str) -> None:
    if protoc.main(["protoc", f"-I{PROTOS}", f"-I{files('grpc_tools') / '_proto'}", *arguments]):
        sys.exit("protoc failed")


def mirror(built: Path, target: Path) -> None:
    """Make `target` hold just the files of `built`. Those that are already right are not touched."""
    wanted = _files(built)
    for name in wanted:
        path, content = target / name, (built / name).read_bytes()
        if not (path.exists() and path.read_bytes() == content):
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(content)
    for name in _files(target) - wanted:
        (target / name).unlink()


def _files(folder: Path) -> set[Path]:
    return {path.relative_to(folder) for path in folder.rglob("*") if path.is_file() and path.suffix != ".pyc"}
