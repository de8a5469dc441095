"""Rebuild the Go and TypeScript stubs from protos/. Needs Go and Node; the plugins go under .tools/."""

import os
import subprocess
import tempfile
from pathlib import Path

from google.rpc import status_pb2
from protogen.compiler import ROOT, compile_protos, mirror, sources

TOOLS = ROOT / ".tools"
GO_PLUGINS = {
    "go": "google.golang.org/protobuf/cmd/protoc-gen-go@v1.36.12",
    "go-grpc": "google.golang.org/grpc/cmd/protoc-gen-go-grpc@v1.6.2",
}
ES_VERSION = "2.17.0"


def _go_plugin(name: str, package: str) -> Path:
    program = TOOLS / package.rpartition("/")[2].replace("@", "-") / f"protoc-gen-{name}"
    if not program.exists():
        subprocess.run(["go", "install", package], env=os.environ | {"GOBIN": str(program.parent)}, check=True)
    return program


def _es_plugin() -> Path:
    folder = TOOLS / f"protoc-gen-es-{ES_VERSION}"
    program = folder / "node_modules/.bin/protoc-gen-es"
    if not program.exists():
        options = ["--prefix", str(folder), "--ignore-scripts", "--no-audit", "--no-fund", "--loglevel=error"]
        subprocess.run(["npm", "install", *options, f"@bufbuild/protoc-gen-es@{ES_VERSION}"], check=True)
    return program


def generate_go(scratch: Path) -> None:
    for name, package in GO_PLUGINS.items():
        plugin = f"--plugin={_go_plugin(name, package)}"
        compile_protos(plugin, f"--{name}_out=paths=source_relative:{scratch}", *sources())
    mirror(scratch, ROOT / "clients/go/gen")


def generate_typescript(scratch: Path) -> None:
    # Go and Python get the error details from a library. protobuf-es has none, so they are generated too.
    googleapis = Path(status_pb2.__file__).parents[2]
    details = [f"-I{googleapis}", "google/rpc/status.proto", "google/rpc/error_details.proto"]
    output = f"--es_out=target=ts,import_extension=js:{scratch}"
    compile_protos(f"--plugin={_es_plugin()}", output, *sources(), *details)
    modules = [source.removesuffix(".proto") for source in sources() if source.startswith("venuegate/v1/")]
    lines = ["// @generated. All of venuegate.v1 under one name.", *(f'export * from "./{m}_pb.js";' for m in modules)]
    (scratch / "v1.ts").write_text("\n".join(lines) + "\n")
    mirror(scratch, ROOT / "clients/typescript/src/gen")


if __name__ == "__main__":
    for generate in (generate_go, generate_typescript):
        with tempfile.TemporaryDirectory() as folder:
            generate(Path(folder))
