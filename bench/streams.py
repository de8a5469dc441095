"""From a venue's push to its watchers, against the sandbox's Fairdesk."""

import asyncio
import itertools
import json
import subprocess
import time
from collections.abc import Awaitable, Callable, Iterator

from bench.rig import Rig, megabytes
from tests.support.processes import start_sandbox
from venuegate.sandbox.control_client import Control

ACCOUNT = "fairdesk-demo"


def streams(rig: Rig) -> Iterator[str]:
    config, control_url = start_sandbox(rig.stack, rig.folder, "--venue", "fairdesk", "--rate-limit-scale", 100)
    gateway, control = rig.gateway(venues=config["venues"], accounts=config["accounts"]), Control(control_url)
    prices = itertools.cycle(range(60_001, 60_100))
    causes: dict[str, Callable[[], Awaitable[object]]] = {
        "books": lambda: control.move_price("fairdesk", "BTC", next(prices)),
        "orders": lambda: control.place(ACCOUNT, "ETH", "buy", "0.01", 2000),
    }
    for (mode, cause), watchers in itertools.product(causes.items(), (1, 200)):
        lasting = mode == "books" and watchers > 1
        command = rig.load_command(
            mode, address=gateway.address, account=ACCOUNT, in_flight=watchers, seconds=90 if lasting else 15
        )
        with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as watching:
            assert watching.stderr is not None
            assert (line := watching.stderr.readline()) == "watching\n", line
            readings, subscriptions, read_at = [], {}, 0.0
            while watching.poll() is None:
                asyncio.run(_once(cause))
                if time.monotonic() > read_at:
                    read_at = time.monotonic() + 10
                    readings.append(f"{megabytes(gateway):.0f}")
                    subscriptions = subscriptions or asyncio.run(control.stats("fairdesk")).subscriptions
            delay = json.loads(watching.communicate()[0])
        took = f"p50 {delay['p50']:.1f} ms, p99 {delay['p99']:.1f} ms"
        yield f"Push to {watchers} watchers of {mode}: {took} ({delay['count']} messages)"
        if lasting:
            books = sum(count for topic, count in subscriptions.items() if "depth" in topic)
            yield f"  with one more that never reads: {books} subscription at the venue"
            yield f"  resident MB every 10 s: {', '.join(readings)}"


async def _once(cause: Callable[[], Awaitable[object]]) -> None:
    await cause()
    await asyncio.sleep(0.1)
