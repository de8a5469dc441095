"""Rebuild from protos/ the gateway's stubs, the Python client's stubs and docs/api.md."""

import re
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from protogen import reference, schema
from protogen.compiler import ROOT, compile_protos, mirror, sources
from protogen.python_api import ApiModule


@contextmanager
def stubs(package: str, *plugins: str) -> Iterator[Path]:
    """A scratch folder with the stubs, to be imported as `package`."""
    with tempfile.TemporaryDirectory() as scratch:
        compile_protos(*(f"--{name}_out={scratch}" for name in ("python", "pyi", *plugins)), *sources())
        built = Path(scratch) / "venuegate"
        for path in built.rglob("*.py*"):
            # protoc derives imports from the proto package; the stubs live one level further down.
            _write(path, re.sub(r"^from venuegate\.", f"from {package}.", path.read_text("utf-8"), flags=re.M))
        for folder in [built, *(path for path in built.rglob("*") if path.is_dir())]:
            (folder / "__init__.py").touch()
        modules = sorted(path.stem for path in (built / "v1").glob("*_pb2.py"))
        lines = ['"""Generated. Every message and enum value of venuegate.v1 under one name."""', ""]
        lines += [f"from {package}.v1.{module} import *" for module in modules]
        _write(built / "pb.py", "\n".join(lines) + "\n")
        yield built


def _write(path: Path, text: str) -> None:
    path.write_bytes(text.encode())


def main() -> None:
    with stubs("venuegate.gen") as built:
        mirror(built, ROOT / "services/venuegate/gen")
    packages = schema.load()
    with stubs("venuegate_client.gen", "grpc_python") as built:
        for path in built.rglob("*_pb2_grpc.py"):
            if "\nclass " not in path.read_text("utf-8"):
                path.unlink()  # Its proto has no service.
        for package in packages:
            _write(built.joinpath(*package.name.split(".")[1:], "api.py"), ApiModule(package, packages).render())
        mirror(built, ROOT / "clients/python/venuegate_client/gen")
    _write(ROOT / "docs/api.md", reference.render(packages))


if __name__ == "__main__":
    main()
