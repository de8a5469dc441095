"""Throughput, latency and CPU time, against the baseline."""

import os
import statistics
import time
from collections.abc import Iterator

from bench.rig import INTERNAL_TOKEN, Load, Rig, compare, spread
from tests.support.servers import Postgres, Valkey


def throughput(rig: Rig) -> Iterator[str]:
    loads = Load(rig.gateway()), Load(rig.gateway(), in_flight=16, batch=10), Load(rig.baseline("serve"))
    singles, batches, baseline = rig.race(*loads, orders=6000, turn=1000)
    yield compare("PlaceOrder a second, 64 in flight", "rate", singles, baseline)
    yield compare("  CPU µs an order", "cpu", singles, baseline)
    yield compare("Orders a second in batches of 10, 16 in flight", "rate", batches, baseline)
    yield compare("  CPU µs an order", "cpu", batches, baseline)
    runs = rig.in_turns(lambda: rig.place_on([loads[1]], 4000)[0], lambda: rig.baseline_figures("direct", 4000))
    yield compare("  against ccxt in process", "rate", *runs)


def seam(rig: Rig) -> Iterator[str]:
    runs = rig.race(Load(rig.gateway()), Load(rig.gateway(script="without_httpx.py")), orders=6000, turn=500)
    yield compare("PlaceOrder a second, against the gateway without httpx's objects", "rate", *runs)
    yield compare("  CPU µs an order", "cpu", *runs)


def latency(rig: Rig) -> Iterator[str]:
    servers = rig.gateway(), rig.baseline("serve"), rig.baseline("durable", rig.folder / "baseline.db")
    ours, theirs, durable = rig.race(*(Load(server, 1) for server in servers), orders=2000, turn=100)
    for key in ("p50", "p99"):
        yield compare(f"PlaceOrder {key} in ms, one in flight", key, ours, theirs, digits=2)
        yield compare("  against the baseline with one bare commit", key, ours, durable, digits=2)
        yield compare("  that against the baseline", key, durable, theirs, digits=2)
    yield compare("CPU µs an order, one in flight", "cpu", ours, theirs)
    yield f"  one write and fsync of this disk, in ms: {spread([fsync_ms(rig) for _ in range(rig.pairs)], 2)}"


def fsync_ms(rig: Rig) -> float:
    took = []
    with (rig.folder / "fsync").open("wb", buffering=0) as file:
        file.write(bytes(1 << 23))
        os.fsync(file.fileno())
        for page in range(200):
            began = time.perf_counter()
            os.pwrite(file.fileno(), bytes(32768), page * 32768)
            os.fdatasync(file.fileno())
            took.append(time.perf_counter() - began)
    return statistics.median(took) * 1000


def router(rig: Rig) -> Iterator[str]:
    service = rig.gateway("venue", "ascendex")
    venues = {"ascendex": {"rest_url": rig.venue_url, "address": service.address}}
    ours, bare = rig.gateway("router", venues=venues), rig.bare("forward", service.address, INTERNAL_TOKEN)
    runs = rig.race(Load(ours), Load(bare), orders=5000, turn=1000)
    yield compare("Router's CPU µs a call, against a bare forwarder", "cpu", *runs)
    yield compare("  PlaceOrder a second through it", "rate", *runs)


def shared(rig: Rig) -> Iterator[str]:
    postgres, valkey = rig.stack.enter_context(Postgres()), rig.stack.enter_context(Valkey())
    ours = rig.gateway(journal=postgres.new_database(), budget=valkey.url)
    busy, alone = rig.in_turns(lambda: rig.place(ours, 2000), lambda: rig.place(ours, 500, 1))
    yield f"PostgreSQL and Valkey, PlaceOrder a second, 64 in flight: {spread([run['rate'] for run in busy])}"
    yield f"  CPU µs an order, in the gateway: {spread([run['cpu'] for run in busy])}"
    for key in ("p50", "p99"):
        yield f"  {key} in ms, one in flight: {spread([run[key] for run in alone], 2)}"
