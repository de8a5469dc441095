import asyncio
import re
import subprocess
import sys
from pathlib import Path

import ccxt.async_support
import ccxt.pro
import pytest

from tests.venues.ccxt.gateways import on_fixed_replies
from venuegate.config.load import build
from venuegate.config.schema import ConfigError
from venuegate.gen import pb
from venuegate.kit.budget.memory import MemoryStore
from venuegate.kit.connector import Connector
from venuegate.venues.ccxt import ADAPTER
from venuegate.venues.ccxt.settings import EXCHANGES

LOAD = """
import sys
from pathlib import Path
from venuegate.config.load import build
{before}
build({{"venues": {{"okx": {{"adapter": "ccxt", "exchange": "okx"}}}}}}, "test.yaml", Path.cwd())
print("ccxt" in sys.modules)
"""


def load(before=""):
    return subprocess.run([sys.executable, "-c", LOAD.format(before=before)], capture_output=True, text=True)


def settings_of(**given):
    return build({"venues": {"main": {"adapter": "ccxt", **given}}}, "test.yaml", Path.cwd()).venues["main"]


def test_reading_the_configuration_does_not_import_ccxt():
    assert load().stdout == "False\n"


def test_missing_extra_is_a_configuration_error():
    assert "needs ccxt; install venuegate[ccxt]" in load("sys.modules['ccxt'] = None").stderr


@pytest.mark.parametrize(
    ("given", "problem"),
    [
        ({"exchange": "Binanse"}, "did you mean binance"),
        ({"exchange": "okx", "ws_url": "ws://127.0.0.1:1"}, "without rest_url"),
        ({"exchange": "okx", "testnet": True, "demo": True}, "choose one"),
    ],
)
def test_bad_setting_is_named(given, problem):
    with pytest.raises(ConfigError, match=problem):
        settings_of(**given)


@pytest.mark.parametrize(
    ("given", "problem"),
    [({"testnet": True}, "testnet: ccxt knows no testnet"), ({"market_type": "linear"}, "market_type: ccxt has no")],
)
async def test_what_the_exchange_lacks_stops_the_start(given, problem):
    settings = settings_of(exchange="kraken", rest_url="http://127.0.0.1:1", **given)
    connector = Connector("main", settings.host, MemoryStore())
    with pytest.raises(ValueError, match=problem):
        ADAPTER.build(connector, settings)
    await connector.close()


@pytest.mark.parametrize("url", ["https://a.example/v1/x?y=%2F", "https://b.example:8443/v1/x?y=%2F"])
def test_override_takes_the_place_of_any_host(url):
    settings = settings_of(exchange="okx", rest_url="http://127.0.0.1:1/proxy/")
    assert settings.destination(url) == "http://127.0.0.1:1/proxy/v1/x?y=%2F"
    with pytest.raises(ValueError, match="no socket"):
        settings.destination(url, socket=True)


@pytest.mark.parametrize(("switch", "part"), [("testnet", "testnet"), ("demo", "demo")])
async def test_switch_chooses_ccxts_test_hosts(canned, switch, part):
    venue, _ = await canned.connect("ccxt", exchange="binance", load=False, **{switch: True})
    assert part in venue._public.exchange.urls["api"]["private"]


async def test_every_exchange_is_constructed_and_yields_its_capabilities(canned):
    assert sorted(ccxt.async_support.exchanges) == EXCHANGES
    trading = set()
    for name in EXCHANGES:
        has = getattr(ccxt.pro if name in ccxt.pro.exchanges else ccxt.async_support, name)().has
        for market_type in [ours for ours, theirs in (("spot", "spot"), ("linear", "swap")) if has[theirs]]:
            venue, account = await canned.connect("ccxt", exchange=name, market_type=market_type, load=False)
            features = venue.capabilities.features
            assert (pb.FEATURE_CLIENT_ORDER_ID in features) == bool(account.client_id(bytes(32))), name
            assert pb.TIME_IN_FORCE_GTC in venue.capabilities.times_in_force, name
            assert market_type == "linear" or pb.FEATURE_POSITIONS not in features, name
            trading |= {name} if venue.capabilities.order_types else set()
    assert len(trading) > 0.9 * len(EXCHANGES)
    assert not canned.requests


@pytest.mark.parametrize(
    ("exchange", "has_client_id", "proves_absence"),
    [("binance", True, True), ("kraken", True, False), ("bitstamp", False, False)],
)
async def test_nothing_is_promised_that_is_not_known_of_the_exchange(canned, exchange, has_client_id, proves_absence):
    venue, _ = await canned.connect("ccxt", exchange=exchange, load=False)
    assert (pb.FEATURE_CLIENT_ORDER_ID in venue.capabilities.features) == has_client_id
    assert venue.capabilities.no_proof_of_absence != proves_absence


async def test_validity_covers_a_longer_receive_window(canned):
    _, account = await canned.connect("ccxt", exchange="binance", load=False, options={"recvWindow": 45_000})
    assert account.validity_ms == 45_000


async def test_list_venues_and_the_manual_agree_on_how_far_each_exchange_was_checked(world, canned):
    manual = (Path(__file__).parents[3] / "docs" / "ccxt.md").read_text()
    rows = dict(re.findall(r"^\| `VERIFICATION_(\w+)` \| (.*?) \|", manual, re.MULTILINE))
    for name in EXCHANGES:
        levels = {settings_of(exchange=name, market_type=kind).verification for kind in ("spot", "linear")}
        documented = next((level for level, cell in rows.items() if f"`{name}`" in cell), "STARTS")
        assert pb.Verification.Name(max(levels)) == f"VERIFICATION_{documented}", name
    [venue] = (await (await on_fixed_replies(world, canned, "kraken")).ListVenues()).venues
    assert venue.verification == pb.VERIFICATION_FIXED_REPLIES


@pytest.mark.parametrize(("exchange", "advised"), [("okx", True), ("kraken", False)])
async def test_check_and_the_log_point_to_an_adapter_of_our_own(world, canned, caplog, exchange, advised):
    await on_fixed_replies(world, canned, exchange)
    file = world.folder / "check.yaml"
    file.write_text(f"venues: {{main: {{adapter: ccxt, exchange: {exchange}, rest_url: '{canned.url}'}}}}")
    command = [sys.executable, "-m", "venuegate", "check", "--offline", "--config", str(file)]
    checked = await asyncio.to_thread(subprocess.run, command, capture_output=True, text=True, check=True)
    assert [f"set adapter: {exchange}" in text for text in (checked.stdout, caplog.text)] == [advised] * 2
