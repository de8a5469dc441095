"""The sandbox, PostgreSQL, Valkey and two replicas of the gateway, each a process."""

import asyncio
import copy
import signal
import sys
import time
from contextlib import AsyncExitStack, contextmanager
from dataclasses import dataclass, field
from decimal import Decimal
from urllib.parse import urlsplit

import yaml

from tests.chaos import stepped_clock
from tests.promises.history import History, Margins, Span
from tests.support.client import Client
from tests.support.processes import Process, free_port, start_sandbox
from tests.support.relays import PostgresRelay, Relay
from tests.support.servers import Postgres, Valkey
from venuegate.gen import pb
from venuegate.sandbox.control_client import Control
from venuegate.sandbox.venues import PORT_OFFSETS, load_venue

RATE_LIMIT_SCALE = 40
SWEEP_SECONDS = 5
ALLOWED_ADDRESS = "cold-wallet"
LOT = Decimal("0.1")
"""A quantity of LINK that every venue's step divides."""
# They allow for a busy machine, and for the background faults: throttles of a second and requests that hang.
MARGINS = Margins(travel=1, cancel=3, cancel_all=40, outside=45, deafness=SWEEP_SECONDS + 3, late_call=10)


@dataclass
class Account:
    name: str
    venue: str
    symbols: list
    """Its LINK markets: spot, perpetual or both."""
    history: History
    capabilities: pb.Capabilities = None
    intents: list = field(default_factory=list)
    outside_orders: set = field(default_factory=set)
    edited_orders: set = field(default_factory=set)
    """Each is a symbol and an order id, as in `outside_orders`."""
    removed_symbols: set = field(default_factory=set)


class Cluster:
    """Every third account has a `max_position` of about ten orders. Replica 0 reaches the venues by relays."""

    def __init__(self, folder, orders, venues=(), options=(), position_mode="one_way"):
        self._folder = folder
        self._orders = orders
        self.venues = list(venues) or [name for name in PORT_OFFSETS if load_venue(name).by_default]
        moded = (name for name in self.venues if "position_mode" in load_venue(name).options)
        self._options = [*(f"{name}.position_mode={position_mode}" for name in moded), *options]
        self._stack = AsyncExitStack()
        self._addresses = [f"127.0.0.1:{free_port()}" for _ in range(2)]
        self._replicas = {}

    async def __aenter__(self):
        async with AsyncExitStack() as self._stack:
            enter = self._stack.enter_context
            chosen = [*(f"--venue={name}" for name in self.venues), *(f"--option={each}" for each in self._options)]
            config, url = start_sandbox(self._stack, self._folder, "--rate-limit-scale", RATE_LIMIT_SCALE, *chosen)
            self.control = Control(url)
            self.postgres, self.valkey = enter(Postgres()), enter(Valkey())
            self.journal_relay = enter(PostgresRelay(self.postgres.port))
            config |= {"journal": self.journal_relay.through(self.postgres.new_database()), "budget": self.valkey.url}
            for venue in config["venues"].values():
                venue |= {"timeout": 4, "sweep_interval": SWEEP_SECONDS}
            self.orders_each = -(-self._orders // len(config["accounts"]))
            self.accounts = [
                await self._set_up(name, settings, limited=number % 3 == 0)
                for number, (name, settings) in enumerate(config["accounts"].items())
            ]
            for replica, settings in enumerate((self._through_relays(config), config)):
                (self._folder / f"gateway-{replica}.yaml").write_text(yaml.safe_dump(settings))
                (self._folder / f"clock-{replica}").write_bytes(stepped_clock.OFFSET.pack(0))
            self.clients = [Client(address) for address in self._addresses]
            for client in self.clients:
                self._stack.push_async_callback(client.close)
            await asyncio.gather(self._start(0), self._start(1))
            await self._learn_capabilities()
            self._stack = self._stack.pop_all()
        return self

    async def __aexit__(self, *_):
        await self._stack.aclose()

    @property
    def least_lots(self):
        """Orders are for between this many lots and twice as many."""
        return max(self.orders_each, 10)

    async def kill_and_restart(self, replica):
        self._replicas[replica].stop(signal.SIGKILL)
        await self._start(replica)

    def set_host_clock(self, replica, seconds):
        with (self._folder / f"clock-{replica}").open("r+b") as file:
            file.write(stepped_clock.OFFSET.pack(seconds))

    @contextmanager
    def hindering(self, venue=None, replica=None):
        """Notes that cancels cannot get out while it lasts."""
        began = time.monotonic()
        yield
        for account in self.accounts:
            if venue in (None, account.venue):
                account.history.hindered.append(Span(began, time.monotonic(), replica))

    def faults_logged(self):
        """What the replicas logged as errors. A fault that is handled is a warning at most."""
        logs = (path.read_text().splitlines() for path in self._folder.glob("serve-*.err"))
        return [line for lines in logs for line in lines if '"level":"error"' in line or line.startswith("Traceback")]

    async def _set_up(self, name, settings, limited):
        symbols = [each for each in await self.control.symbols(settings["venue"]) if each.startswith("LINK/USDT")]
        history = History(account=name, margins=MARGINS, allowed_addresses={ALLOWED_ADDRESS})
        settings["withdrawals"] = {"enabled": True, "addresses": {"USDT": [ALLOWED_ADDRESS]}}
        if limited:
            for symbol in symbols:
                held = 0 if ":" in symbol else (await self.control.balances(name))["LINK"].total
                history.opening_position[symbol] = Decimal(held)
                history.max_position[symbol] = held + 14 * self.least_lots * LOT
            settings["risk"] = {"max_position": {symbol: str(most) for symbol, most in history.max_position.items()}}
        return Account(name, settings["venue"], symbols, history)

    def _through_relays(self, config):
        config, self.venue_relays = copy.deepcopy(config), []
        for venue in config["venues"].values():
            relay = self._stack.enter_context(Relay(urlsplit(venue["rest_url"]).port))
            venue |= {key: relay.through(venue[key]) for key in ("rest_url", "ws_url") if key in venue}
            self.venue_relays.append(relay)
        return config

    async def _learn_capabilities(self):
        described = {venue.name: venue.capabilities for venue in (await self.clients[0].ListVenues()).venues}
        for account in self.accounts:
            account.capabilities = described[account.venue]
            account.history.keeps_client_ids = pb.FEATURE_CLIENT_ORDER_ID in account.capabilities.features
            account.history.proves_absence = not account.capabilities.no_proof_of_absence

    async def _start(self, replica):
        process = Process(
            self._folder,
            *("serve", "--config", self._folder / f"gateway-{replica}.yaml", "--listen", self._addresses[replica]),
            program=(sys.executable, "-P", stepped_clock.__file__),
            env={"CLOCK_FILE": str(self._folder / f"clock-{replica}")},
        )
        self._replicas[replica] = self._stack.enter_context(process)
        await asyncio.to_thread(lambda: process.address)
