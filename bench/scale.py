"""A large journal, memory over many orders, and many accounts."""

import asyncio
import time
from collections.abc import Iterator
from functools import partial
from pathlib import Path

from bench.rig import INTERNAL_TOKEN, Figures, Load, Rig, compare, cpu_seconds, megabytes
from tests.support.processes import Process
from venuegate.gen import pb
from venuegate.kit import times
from venuegate.orders.journal.journal import Journal
from venuegate.orders.journal.sqlite import Sqlite
from venuegate.orders.journal.tables import AccountTables
from venuegate.orders.model import terms
from venuegate.orders.model.records import Record, Tracking


async def _fill(path: Path, orders: int) -> None:
    """Finished orders, each with its event, under the keys that the load generator would give them."""

    def add(first: int, tables: AccountTables) -> None:
        for number in range(first, first + 5000):
            key, now = f"old{number:09d}", times.now_ms()
            digest = terms.key_digest("bench", key).hex()
            order = pb.Order(
                account="bench",
                venue="ascendex",
                client_order_id=key,
                venue_client_order_id=digest[:32],
                venue_order_id=f"a{now:011x}U0000000001{digest[:9]}",
                symbol="BTC/USDT",
                status=pb.ORDER_STATUS_CANCELED,
                quantity="0.01",
                price="50000",
                create_time=times.timestamp(now),
                update_time=times.timestamp(now),
            )
            tracking = Tracking(fingerprint=digest[:32], since_ms=now, valid_until_ms=now, venue_valid_until_ms=now)
            tables.save(Record(order, tracking), publish=True)

    journal = Journal(Sqlite.open(path, ["ascendex"]))
    for first in range(0, orders, 5000):
        await journal.write("bench", "ascendex", partial(add, first))
    await journal.close()


def journal(rig: Rig) -> Iterator[str]:
    def open_journal(size: int) -> Process:
        gateway = rig.gateway(journal=f"sqlite:///{rig.folder / f'{size}.db'}")
        rig.place(gateway, 1, 1)
        return gateway

    def start_up(size: int) -> Figures:
        began, gateway = time.perf_counter(), open_journal(size)
        seconds = time.perf_counter() - began
        gateway.stop()
        return {"seconds": seconds}

    sizes = 1_000_000, 100_000
    for size in sizes:
        asyncio.run(_fill(rig.folder / f"{size}.db", size))
    starts = rig.in_turns(*(partial(start_up, size) for size in sizes))
    readers = [Load(open_journal(size), 1, keys=size) for size in sizes]
    look_ups = [rig.load("get", readers, 2000, turn=100, prefix="old") for _ in range(rig.pairs)]
    runs = rig.race(*(Load(reader.server) for reader in readers), orders=3000, turn=500)
    yield compare("Journal of 1,000,000 orders against 100,000: PlaceOrder a second", "rate", *runs)
    yield compare("  GetOrder p50 in ms", "p50", *map(list, zip(*look_ups, strict=True)), digits=2)
    yield compare("  seconds from start to the first order", "seconds", *starts, digits=2)
    yield f"  size of the larger file: {(rig.folder / '1000000.db').stat().st_size / 1e6:.0f} MB"


def memory(rig: Rig) -> Iterator[str]:
    service, readings = rig.gateway("venue", "ascendex"), []
    for _ in range(10):
        rig.place(service, 20_000, token=INTERNAL_TOKEN)
        readings.append(f"{megabytes(service):.0f}")
    yield f"A venue service's resident MB after each 20,000 of 200,000 orders: {', '.join(readings)}"


def accounts(rig: Rig) -> Iterator[str]:
    many = {
        f"bench-{n}": {"venue": "ascendex", "api_key": f"bench-key-{n}", "api_secret": "bench-secret"}
        for n in range(1000)
    }
    gateway = rig.gateway(accounts=many)
    assert gateway.address
    time.sleep(35)
    cpu = cpu_seconds(gateway)
    time.sleep(60)
    used = (cpu_seconds(gateway) - cpu) / 60
    yield f"1,000 idle accounts, polled: {megabytes(gateway):.0f} MB resident, {used:.0%} of a core"
