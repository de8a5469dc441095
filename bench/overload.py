"""Ten times as many calls as can be served."""

import json
import subprocess
import time
from collections.abc import Iterator

from bench.rig import Figures, Load, Rig, compare, megabytes
from tests.support.processes import Process


def overload(rig: Rig) -> Iterator[str]:
    gateway = rig.gateway(venues={"ascendex": {"rest_url": rig.venue_url}})
    yield from _overload(rig, gateway, "the venue's limit", 50, seconds=30)
    gateway = rig.gateway()
    rig.place(gateway, 2000)
    capacity = rig.place(gateway, 4000)["rate"]
    yield from _overload(rig, gateway, "what the process can serve", capacity, seconds=10)
    runs = rig.race(Load(gateway), Load(rig.gateway()), orders=2000, turn=500)
    yield compare("  PlaceOrder a second afterwards, against a process that was spared", "rate", *runs)
    figures = _flood(rig, rig.bare("refuse"), 10 * capacity, 10)
    yield f"A bare grpc.aio server that only refuses, at {figures['offered']:.0f} calls a second for 10 s"
    yield from _outcomes(figures)


def _overload(rig: Rig, gateway: Process, what: str, capacity: float, seconds: int) -> Iterator[str]:
    rig.place(gateway, 1, 1)
    before, figures = megabytes(gateway), _flood(rig, gateway, 10 * capacity, seconds)
    first, offered = rig.place(gateway, 1, 1), figures["offered"]
    yield f"Overload: {offered:.0f} calls a second for {seconds} s, {offered / capacity:.1f} times {what}"
    yield from _outcomes(figures)
    yield f"  resident MB: {before:.0f} before, {figures['peak']:.0f} at most; the next call took {first['p50']:.0f} ms"


def _flood(rig: Rig, server: Process, rate: float, seconds: int) -> Figures:
    command, peak = rig.load_command("flood", address=server.address, rate=round(rate), seconds=seconds), 0.0
    with subprocess.Popen(command, stdout=subprocess.PIPE) as flood:
        while flood.poll() is None:
            peak = max(peak, megabytes(server))
            time.sleep(0.05)
        return dict(json.loads(flood.communicate()[0]), peak=peak)


def _outcomes(figures: Figures) -> Iterator[str]:
    for code, each in sorted(figures["codes"].items()):
        yield f"  {code}: {each['count']} calls, p50 {each['p50']:.0f} ms, p99 {each['p99']:.0f} ms"
