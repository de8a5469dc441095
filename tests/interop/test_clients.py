"""The three clients, built from this checkout, against real processes."""

import asyncio
import itertools
import os
import re
import shutil
import signal
import subprocess

import grpc
import pytest
import yaml

from tests.clients import test_behaviour as behaviour
from tests.clients.driving import ACCOUNT, PYTHON_CLIENT, Driver, python_driver
from tests.clients.relay import hang
from tests.support import processes
from tests.support.client import Client, eventually, limit_order, refusal
from tests.support.tools import ROOT, python_with
from venuegate.gen import pb
from venuegate.sandbox.control_client import Control

pytestmark = [pytest.mark.interop, pytest.mark.timeout(900)]  # A first run downloads and compiles gRPC.

GO, TYPESCRIPT = ROOT / "clients/go", ROOT / "clients/typescript"
every_client = pytest.mark.parametrize("driver", ["sync", "async", "go", "typescript"], indirect=True)


def output_of(*command, cwd):
    done = subprocess.run(command, cwd=cwd, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.fixture(scope="module")
def go(tmp_path_factory):
    """The folder of the programs `driver` and `example`."""
    folder = tmp_path_factory.mktemp("go")
    output_of("go", "build", "-o", folder, "./internal/driver", "./example", cwd=GO)
    return folder


@pytest.fixture(scope="module")
def typescript(tmp_path_factory):
    """A copy, installed from the lock file and compiled."""
    folder = tmp_path_factory.mktemp("typescript") / "client"
    shutil.copytree(TYPESCRIPT, folder, ignore=shutil.ignore_patterns("node_modules", "dist"))
    output_of("npm", "ci", "--ignore-scripts", "--no-audit", "--no-fund", cwd=folder)
    output_of("npm", "run", "build", cwd=folder)
    return folder


@pytest.fixture(params=["go", "typescript"])
def driver(request, tmp_path, stack):
    if request.param == "go":
        program = [request.getfixturevalue("go") / "driver"]
    elif request.param == "typescript":
        program = ["node", request.getfixturevalue("typescript") / "dist/test/driver.js"]
    else:
        program = python_driver(request.param)
    return Driver(program, tmp_path, stack)


class Deployment:
    """A sandbox, and a gateway that keeps its address and journal when it is started again."""

    def __init__(self, folder, stack):
        config, control_url = processes.start_sandbox(stack, folder, "--venue", "fairdesk", "--rate-limit-scale", 100)
        self.control = Control(control_url)
        self.address = f"127.0.0.1:{processes.free_port()}"
        self._folder, self._stack, self._config = folder, stack, folder / "gateway.yaml"
        settings = {"listen": self.address, "journal": f"sqlite:///{folder / 'journal.db'}"}
        self._config.write_text(yaml.safe_dump(config | settings))
        self.start()

    def start(self):
        self.gateway = self._stack.enter_context(processes.Process(self._folder, "serve", "--config", self._config))
        assert self.gateway.address == self.address


@pytest.fixture
def deployment(tmp_path, stack):
    return Deployment(tmp_path, stack)


class TestCalls(behaviour.TestCalls):
    @pytest.mark.parametrize("how", [signal.SIGINT, signal.SIGTERM], ids=["cancel", "close"])
    async def test_stopping_leaves_a_write_in_doubt_and_ends_a_watch(self, driver, relay, how):
        relay.faults += [(0, hang), (0, hang)]
        write = driver.start(relay.address, "PlaceOrder", behaviour.ORDER)
        watch = driver.start(relay.address, "WatchAccount", behaviour.WHOSE)
        await eventually(lambda: len(relay.calls) == 2, 60)
        for run in (write, watch):
            run.process.popen.send_signal(how)
            await run.finished()
        assert write.error["outcomeUnknown"]
        assert (watch.error is None, watch.retries, len(relay.calls)) == (how == signal.SIGTERM, [], 2)


class TestStreams(behaviour.TestStreams):
    pass


class TestSwitch(behaviour.TestSwitch):
    pass


class TestHelpers(behaviour.TestHelpers):
    pass


class TestConnections(behaviour.TestConnections):
    pass


@pytest.mark.parametrize("language", ["python", "go", "typescript"])
async def test_example_places_an_order_sees_its_fill_and_decodes_an_error(language, deployment, request, tmp_path):
    if language == "python":
        # From its own wheel, where the gateway is not installed.
        python = python_with("python-client")
        install = ["install", "--quiet", "--constraint", ROOT / "constraints.txt", "--target", tmp_path / "site"]
        output_of(python, "-m", "pip", *install, PYTHON_CLIENT, cwd=tmp_path)
        program = [python, shutil.copy(PYTHON_CLIENT / "example.py", tmp_path / "site")]
    elif language == "go":
        program = [request.getfixturevalue("go") / "example"]
    else:
        program = ["node", request.getfixturevalue("typescript") / "dist/example.js"]
    printed = output_of(*program, deployment.address, cwd=tmp_path)

    [fill] = await deployment.control.fills(ACCOUNT)
    price = f"{fill.price.normalize():f}"
    assert re.fullmatch(rf"placed \S+\nfilled 0\.01 at {price}\nrefused \w*KEY_REUSED in client_order_id\n", printed)


@every_client
async def test_gateway_killed_in_the_middle_of_a_placement_makes_one_order(driver, deployment):
    control = deployment.control
    await control.inject("fairdesk", "hang", "place", count=1)
    run = driver.start(deployment.address, "PlaceOrder", limit_order("k", account=ACCOUNT), maxAttempts=100)
    await eventually(lambda: control.orders(ACCOUNT), 60)
    deployment.gateway.stop(signal.SIGKILL)
    deployment.start()
    await run.finished()

    assert (run.error, bool(run.retries)) == (None, True)
    assert run.replies[0].order.status in (pb.ORDER_STATUS_OPEN, pb.ORDER_STATUS_UNCONFIRMED)
    assert len(await control.orders(ACCOUNT)) == len(await control.requests("fairdesk", "place")) == 1


@every_client
async def test_watches_cross_restarts_with_every_fill_once_and_the_book_stale_in_between(driver, deployment):
    control = deployment.control
    watch = driver.start(deployment.address, "WatchAccount", {"account": ACCOUNT})
    book = driver.start(deployment.address, "WatchOrderBook", behaviour.MARKET)
    await watch.until(lambda: watch.replies and book.replies)
    placed = await driver.run(deployment.address, "PlaceOrder", limit_order("k", account=ACCOUNT, quantity="0.05"))

    async def fill_and_see(meanwhile=lambda: None):
        await control.fill(ACCOUNT, placed.replies[0].order.venue_order_id, "0.01")
        meanwhile()
        count = len(await control.fills(ACCOUNT))
        await watch.until(lambda: len(watch.fill_ids) >= count)

    await fill_and_see()
    for how in (signal.SIGTERM, signal.SIGKILL):
        deployment.gateway.stop(how)
        await book.until(lambda: book.replies[-1].stale)
        await fill_and_see(meanwhile=deployment.start)
        await book.until(lambda: not book.replies[-1].stale)
        await fill_and_see()

    assert watch.fill_ids == [fill.fill_id for fill in await control.fills(ACCOUNT)]
    assert (len(watch.fill_ids), watch.kinds.count("snapshot")) == (5, 1)


@every_client
async def test_watch_leaves_a_connection_that_died_without_a_word(driver, world):
    await world.start("fairdesk")
    pipes, writers = [], []

    async def pipe(reader, writer):
        while data := await reader.read(65536):
            writer.write(data)

    async def connect(reader, writer):
        upstream_reader, upstream_writer = await asyncio.open_connection(*world.gateway.address.split(":"))
        writers.extend([writer, upstream_writer])
        pipes.extend(map(asyncio.create_task, [pipe(reader, upstream_writer), pipe(upstream_reader, writer)]))

    def swallow():
        for each in pipes:
            each.cancel()

    proxy = await asyncio.start_server(connect, "127.0.0.1", 0)
    address = f"127.0.0.1:{proxy.sockets[0].getsockname()[1]}"
    try:
        watch = driver.start(address, "WatchAccount", {"account": ACCOUNT}, maxSilence=15)
        await watch.until(lambda: watch.replies)
        swallow()
        await world.client.market(ACCOUNT, "k")
        await watch.until(lambda: watch.fill_ids)
    finally:
        swallow()
        for each in (proxy, *writers):
            each.close()
    assert (len(watch.fill_ids), watch.kinds.count("snapshot")) == (1, 1)


NGINX = """
daemon off; master_process off; pid nginx.pid; events {{}}
http {{
  access_log off;
  client_body_temp_path tmp; proxy_temp_path tmp; fastcgi_temp_path tmp; uwsgi_temp_path tmp; scgi_temp_path tmp;
  server {{ listen {address} http2; location / {{ grpc_pass grpc://{gateway}; grpc_read_timeout 3s; }} }}
}}
"""


async def test_quiet_trades_outlast_the_read_timeout_of_nginx_in_every_client(world, stack, go, typescript):
    nginx = shutil.which("nginx", path=f"{os.environ['PATH']}:/usr/sbin")
    assert nginx, "install the Debian package nginx"
    await world.start("fairdesk", topology="apart")
    folder, address = world.folder, f"127.0.0.1:{processes.free_port()}"
    (folder / "nginx.conf").write_text(NGINX.format(address=address, gateway=world.gateway.address))
    stack.enter_context(processes.Process(folder, "-p", folder, "-c", "nginx.conf", "-e", "stderr", program=[nginx]))
    await eventually((folder / "nginx.pid").exists)  # It is written once the port is bound.

    programs = [*map(python_driver, ("sync", "async")), [go / "driver"], ["node", typescript / "dist/test/driver.js"]]
    runs = [
        Driver(each, folder, stack).start(address, "WatchTrades", behaviour.MARKET, maxSilence=3) for each in programs
    ]
    keys = itertools.count()

    async def all_see_a_new_trade():
        before = [len(run.replies) for run in runs]

        async def seen():
            assert [run.error for run in runs] == [None] * 4
            await world.client.market(ACCOUNT, f"k{next(keys)}", quantity="0.001")
            await asyncio.sleep(0.5)
            return all(len(run.replies) > count for run, count in zip(runs, before, strict=True))

        await eventually(seen, 90)

    await all_see_a_new_trade()
    # A caller that asks for no heartbeats shows that the market is quiet, and that nginx does cut such a stream.
    plain = Client(address)
    for _ in range(2):
        assert (await refusal(plain.WatchTrades(**behaviour.MARKET).next())).code is grpc.StatusCode.INTERNAL
    await plain.close()
    await all_see_a_new_trade()


def test_go_passes_gofmt_and_vet_and_is_tidy():
    assert output_of("gofmt", "-l", ".", cwd=GO) == ""
    output_of("go", "vet", "./...", cwd=GO)
    output_of("go", "mod", "tidy", "-diff", cwd=GO)


def test_typescript_refuses_a_number_as_an_amount(typescript):
    script = f"""
        import {{ Client }} from "venuegate-client";
        const client = new Client("127.0.0.1:{processes.free_port()}", {{ retry: {{ maxAttempts: 1 }} }});
        const orders = [{{ stopLoss: {{ triggerPrice: 0.1 + 0.2 }} }}];
        await client.trading.batchPlaceOrders({{ orders }}).catch((error) => console.log(String(error)));
    """
    printed = output_of("node", "--input-type=module", "--eval", script, cwd=typescript)
    assert printed == "TypeError: AttachedTrigger.triggerPrice must be a string, not number\n"


def test_typescript_lock_names_no_registry():
    assert '"resolved"' not in (TYPESCRIPT / "package-lock.json").read_text()
