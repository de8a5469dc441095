"""A sandbox and a gateway in the test's event loop, joined by real sockets."""

import copy
from contextlib import AsyncExitStack

from tests.support.client import Client, eventually
from venuegate import runtime
from venuegate.config.load import build
from venuegate.gen import pb
from venuegate.sandbox import Sandbox

TOPOLOGIES = ("together", "apart")


def merged(base, changes):
    """Deep, with None to remove a key."""
    result = copy.deepcopy(base)
    for key, value in changes.items():
        if value is None:
            result.pop(key, None)
        elif isinstance(value, dict) and isinstance(result.get(key), dict):
            result[key] = merged(result[key], value)
        else:
            result[key] = value
    return result


class Gateway:
    """One replica: `serve`, or a router with a service for each venue."""

    def __init__(self, settings, folder, topology):
        self.settings = settings
        self.folder = folder
        self.topology = topology
        self.services = {}
        self.venue_addresses = {}
        self._stack = AsyncExitStack()

    async def start(self):
        settings, enter = self.settings, self._stack.enter_async_context
        if self.topology == "together":
            running = await enter(runtime.serve(build(settings, "test.yaml", self.folder)))
            self.services = running.services
        else:
            for name in settings["venues"]:
                service = await enter(runtime.venue(build(settings, "test.yaml", self.folder), name))
                self.services |= service.services
                self.venue_addresses[name] = service.address
                settings = merged(settings, {"venues": {name: {"address": service.address}}})
            running = await enter(runtime.router(build(settings, "test.yaml", self.folder)))
        self.address = running.address
        self.client = self.connect()
        return self

    def connect(self, address=None, **options):
        client = Client(address or self.address, **options)
        self._stack.push_async_callback(client.close)
        return client

    async def stop(self):
        await self._stack.aclose()


class World:
    """`sandbox`, its `control`, the first replica as `gateway`, and its `client`."""

    def __init__(self, folder, stack):
        self.folder = folder
        self._stack = stack

    async def start(
        self, *venues, topology="together", scale=100, options=None, sockets=True, each_venue=None, **config
    ):
        """`each_venue` and `config` are merged into the gateway's configuration.

        Limits are a hundred times the real ones unless `scale` says otherwise.
        """
        self.sandbox = await self._stack.enter_async_context(Sandbox(venues, rate_limit_scale=scale, options=options))
        self.control = self.sandbox.control
        self.topology = topology
        settings = {"listen": "127.0.0.1:0", "shutdown_grace": 1} | self.sandbox.gateway_config()
        changes = {"poll_interval": 0.1} | ({} if sockets else {"ws_url": None}) | (each_venue or {})
        self.settings = merged(merged(settings, {"venues": dict.fromkeys(venues, changes)}), config)
        self.gateway = await self.replica()
        return self

    @property
    def client(self):
        return self.gateway.client

    async def replica(self, **config):
        gateway = Gateway(merged(self.settings, config), self.folder, self.topology)
        self._stack.push_async_callback(gateway.stop)
        return await gateway.start()

    async def restart(self, meanwhile=None, **config):
        await self.gateway.stop()
        if meanwhile:
            await meanwhile()
        self.gateway = await self.replica(**config)

    async def caught_up(self, account):
        """Wait until the start-up reconciliation is over, so that it cannot take a fault meant for the test."""
        feed = self.client.WatchAccount(account=account)
        await feed.until(lambda event: pb.LINK_STATE_LIVE in (event.snapshot.link_state, event.heartbeat.link_state))
        feed.close()

    async def venue_shows(self, account, count):
        """The sandbox's own record of the account's orders, once it has this many."""

        async def enough():
            orders = await self.control.orders(account)
            return len(orders) >= count and orders

        return await eventually(enough)
