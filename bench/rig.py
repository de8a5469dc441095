"""The processes that the measures share, and how to drive and weigh them."""

import json
import secrets
import statistics
import subprocess
import sys
import urllib.request
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

import psutil
import yaml

from tests.support.processes import Process, free_port
from tests.support.tools import ROOT, TOOLS, python_with
from venuegate.server.access import token_hash

TOKEN, INTERNAL_TOKEN = "bench-caller-token", "bench-internal-token"
BENCH = ROOT / "bench"
Figures = dict[str, Any]


class Load(NamedTuple):
    server: Process
    in_flight: int = 64
    batch: int = 0  # Orders in each call; 0 for PlaceOrder.
    keys: int = 0  # For look-ups: how many exist.


class Rig:
    def __init__(self, folder: Path, stack: ExitStack, pairs: int) -> None:
        self.folder = folder
        self.stack = stack
        self.pairs = pairs
        self.program = TOOLS / "load"
        subprocess.run(["go", "build", "-o", self.program, "."], cwd=BENCH / "load", check=True)
        self.venue_url = f"http://{self.start('venue', program=[self.program]).address}"

    def start(self, *arguments: object, **options: Any) -> Process:
        return self.stack.enter_context(Process(self.folder, *arguments, **options))

    def config(self, **changes: Any) -> dict[str, Any]:
        """Durability, validation, authentication, metrics and the audit log are all on."""
        scopes = ["read", "trade"]
        return {
            "journal": f"sqlite:///{self.folder / secrets.token_hex(4)}.db",
            "metrics_listen": f"127.0.0.1:{free_port()}",
            "venues": {"ascendex": {"rest_url": self.venue_url, "rate_limit_scale": 10_000, "native_batches": False}},
            "accounts": {"bench": {"venue": "ascendex", "api_key": "bench-key", "api_secret": "bench-secret"}},
            "callers": {"bench": {"token_sha256": token_hash(TOKEN), "accounts": ["*"], "scopes": scopes}},
            "internal": {"token": INTERNAL_TOKEN},
        } | changes

    def gateway(self, *command: str, script: str = "", **changes: Any) -> Process:
        path = self.folder / f"{secrets.token_hex(4)}.yaml"
        path.write_text(yaml.safe_dump(self.config(**changes)))
        options = {"program": [sys.executable, "-P", BENCH / script]} if script else {}
        return self.start(*(command or ["serve"]), "--config", path, "--listen", "127.0.0.1:0", **options)

    @cached_property
    def _baseline(self) -> dict[str, Any]:
        pins = [
            line
            for line in (ROOT / "constraints.txt").read_text().split()
            if line.startswith(("grpcio=", "protobuf=", "uvloop="))
        ]
        python = python_with("bench-baseline", ["ccxt==4.5.63", *pins])
        return {"program": [python, BENCH / "baseline.py"], "env": {"PYTHONPATH": str(ROOT / "services")}}

    def baseline(self, mode: str, *arguments: object) -> Process:
        return self.start(mode, self.venue_url, *arguments, **self._baseline)

    def baseline_figures(self, mode: str, *arguments: object) -> Figures:
        return dict(json.loads(self.baseline(mode, *arguments).wait_for(r"\{.*\}", 300)[0]))

    def bare(self, mode: str, *arguments: object) -> Process:
        return self.start(mode, *arguments, program=[sys.executable, BENCH / "bare.py"])

    def load_command(self, mode: str, **flags: object) -> list[str]:
        flags = {"token": TOKEN, "prefix": secrets.token_hex(4)} | flags
        return [str(self.program), *(f"-{name.replace('_', '-')}={value}" for name, value in flags.items()), mode]

    def load(self, mode: str, loads: Sequence[Load], orders: int, **flags: object) -> list[Figures]:
        """Each load's figures, with its server's CPU time for each order, in µs."""
        targets = [load._asdict() | {"server": load.server.address} for load in loads]
        command = self.load_command(mode, targets=json.dumps(targets), orders=orders, **flags)
        before = [cpu_seconds(load.server) for load in loads]
        results = json.loads(subprocess.run(command, check=True, stdout=subprocess.PIPE, timeout=900).stdout)
        return [
            figures | {"cpu": (cpu_seconds(load.server) - cpu) / orders * 1e6}
            for load, cpu, figures in zip(loads, before, results, strict=True)
        ]

    def place_on(self, loads: Sequence[Load], orders: int, **flags: object) -> list[Figures]:
        """Every order must succeed and reach the venue once."""
        assert all(load.server.address for load in loads)
        placed, results = self.placed(), self.load("place", loads, orders, **flags)
        assert self.placed() - placed == orders * len(loads), "the venue did not get each order exactly once"
        return results

    def place(self, server: Process, orders: int, in_flight: int = 64, **flags: object) -> Figures:
        return self.place_on([Load(server, in_flight)], orders, **flags)[0]

    def race(self, *loads: Load, orders: int, turn: int) -> list[list[Figures]]:
        """For each load, `pairs` runs after one to warm up. Within a run they alternate, `turn` orders at a time."""
        runs = [self.place_on(loads, orders, turn=turn) for _ in range(self.pairs + 1)]
        return [list(each) for each in zip(*runs[1:], strict=True)]

    def placed(self) -> int:
        with urllib.request.urlopen(f"{self.venue_url}/placed") as reply:
            return int(reply.read())

    def in_turns(self, *runs: Callable[[], Figures]) -> list[list[Figures]]:
        """Each once to warm up, then `pairs` times, taking turns at going first."""
        results: list[list[Figures]] = [[] for _ in runs]
        for turn in range(self.pairs + 1):
            for index, run in sorted(enumerate(runs), reverse=turn % 2 == 1):
                results[index].append(run())
        return [each[1:] for each in results]


def cpu_seconds(server: Process) -> float:
    times = psutil.Process(server.popen.pid).cpu_times()
    return float(times.user + times.system)


def megabytes(server: Process) -> float:
    return float(psutil.Process(server.popen.pid).memory_info().rss / 1e6)


def spread(values: Sequence[float], digits: int = 0) -> str:
    """The median, then the least and the most."""
    return f"{statistics.median(values):.{digits}f} ({min(values):.{digits}f} to {max(values):.{digits}f})"


def compare(label: str, key: str, ours: list[Figures], theirs: list[Figures], digits: int = 0) -> str:
    mine, other = [run[key] for run in ours], [run[key] for run in theirs]
    ratios = [left / right for left, right in zip(mine, other, strict=True)]
    return f"{label}: {spread(mine, digits)} against {spread(other, digits)}; ratio {spread(ratios, 2)}"
