"""The sandbox, PostgreSQL, Valkey and two replicas of the gateway, each a process."""

import asyncio
import signal
from contextlib import AsyncExitStack

import yaml

from tests.support.client import Client
from tests.support.processes import VENUEGATE, Process, free_port, start_sandbox
from tests.support.servers import Postgres, Valkey
from venuegate.sandbox.control_client import Control

RATE_LIMIT_SCALE = 40


class Cluster:
    def __init__(self, folder, venues=(), program=VENUEGATE):
        self._folder = folder
        self._venues = venues
        self._program = program
        self._stack = AsyncExitStack()
        self._addresses = [f"127.0.0.1:{free_port()}" for _ in range(2)]
        self._replicas = {}

    async def __aenter__(self):
        async with AsyncExitStack() as self._stack:
            chosen = [argument for venue in self._venues for argument in ("--venue", venue)]
            config, control_url = start_sandbox(
                self._stack, self._folder, "--rate-limit-scale", RATE_LIMIT_SCALE, *chosen
            )
            self.postgres, self.valkey = self._stack.enter_context(Postgres()), self._stack.enter_context(Valkey())
            config |= {"journal": self.postgres.new_database(), "budget": self.valkey.url}
            for venue in config["venues"].values():
                venue |= {"timeout": 4, "sweep_interval": 10}
            (self._folder / "gateway.yaml").write_text(yaml.safe_dump(config))
            self.control = Control(control_url)
            self.venues = list(config["venues"])
            self.accounts = {name: account["venue"] for name, account in config["accounts"].items()}
            self.clients = [Client(address) for address in self._addresses]
            for client in self.clients:
                self._stack.push_async_callback(client.close)
            await asyncio.gather(self._start(0), self._start(1))
            self._stack = self._stack.pop_all()
        return self

    async def __aexit__(self, *_):
        await self._stack.aclose()

    async def kill_and_restart(self, replica):
        self._replicas[replica].stop(signal.SIGKILL)
        await self._start(replica)

    def faults_logged(self):
        """What the replicas logged as errors. A fault that is handled is a warning at most."""
        logs = (path.read_text().splitlines() for path in self._folder.glob("serve-*.err"))
        return [line for lines in logs for line in lines if '"level":"error"' in line or line.startswith("Traceback")]

    async def _start(self, replica):
        arguments = ("serve", "--config", self._folder / "gateway.yaml", "--listen", self._addresses[replica])
        process = self._stack.enter_context(Process(self._folder, *arguments, program=self._program))
        self._replicas[replica] = process
        await asyncio.to_thread(lambda: process.address)
