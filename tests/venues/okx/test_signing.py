"""The vectors are OKX's own examples, signed by its SDK with the secret that its guide prints."""

import pytest

from tests.venues.okx import replies as r
from tests.venues.okx.replies import API, ok, result, results
from venuegate.config.load import ConfigError, build
from venuegate.gen import pb
from venuegate.kit.permit import UNCONDITIONAL
from venuegate.kit.rest import Request
from venuegate.kit.secrets import Credentials, Secret
from venuegate.venues.okx import endpoints, signing
from venuegate.venues.okx.settings import OkxSettings

KEYS = Credentials(Secret("the-api-key"), Secret("22582BD0CFF14C41EDBF1AB98506286D"), Secret("the-passphrase"))
SIGNED_MS = 1607418537715


@pytest.mark.parametrize(
    ("endpoint", "query", "body", "signature"),
    [
        (endpoints.BALANCES, "ccy=BTC", b"", "HiZhvSfMtWJA3uUIVXV3a/bSXNPCWvYFXoGCVS8V4zY="),
        (
            endpoints.LEVERAGE,
            "",
            b'{"instId":"BTC-USDT","lever":"5","mgnMode":"isolated"}',
            "eCnnCgWLjlQ9XnpUkrcny3qNq3WW/81KNrDr/XR6Xv8=",
        ),
    ],
)
def test_request_is_signed_as_the_sdk_signs_it(endpoint, query, body, signature):
    request = Request(endpoint, endpoint.path, query, body)
    assert signing.sign(request, KEYS, SIGNED_MS) == signature
    assert request.headers == {
        "OK-ACCESS-KEY": "the-api-key",
        "OK-ACCESS-PASSPHRASE": "the-passphrase",
        "OK-ACCESS-TIMESTAMP": "2020-12-08T09:08:57.715Z",
        "OK-ACCESS-SIGN": signature,
    }


def test_whole_second_keeps_its_milliseconds():
    request = Request(endpoints.CONFIG, endpoints.CONFIG.path, "", b"")
    signing.sign(request, KEYS, SIGNED_MS - 715)
    assert request.headers["OK-ACCESS-TIMESTAMP"] == "2020-12-08T09:08:57.000Z"


def test_login_is_signed_in_seconds():
    [login] = signing.login(KEYS, 1704876947999)["args"]
    assert (login["timestamp"], login["sign"]) == ("1704876947", "5/36BgGV6m/6pmdc20zdqk0mzF5ZalmzzPD2fo3wavU=")


@pytest.mark.parametrize(
    ("endpoint", "deadline"),
    [
        (endpoints.PLACE, str(SIGNED_MS + 5000)),
        (endpoints.PLACE_BATCH, str(SIGNED_MS + 5000)),
        (endpoints.PLACE_STOP, None),
        (endpoints.CANCEL, None),
    ],
)
def test_only_an_order_has_a_deadline(endpoint, deadline):
    request = Request(endpoint, endpoint.path, "", b"{}")
    signing.sign(request, KEYS, SIGNED_MS)
    assert request.headers.get("expTime") == deadline


@pytest.mark.parametrize(("demo", "header"), [(True, "1"), (False, None)])
async def test_demo_trading_is_named_in_every_request(canned, demo, header):
    canned.requests.clear()
    _, account = await canned.connect(demo=demo)
    canned.reply(f"{API}/trade/order", results(result(ordId="1")))
    await account.prepare(order := r.request())
    assert (await account.place(order, UNCONDITIONAL)).status == pb.ORDER_STATUS_PENDING
    assert {seen.headers.get("x-simulated-trading") for seen in canned.requests} == {header}


@pytest.mark.parametrize(
    ("settings", "rest", "socket"),
    [
        ({}, "https://openapi.okx.com", "wss://ws.okx.com"),
        ({"demo": True}, "https://openapi.okx.com", "wss://wspap.okx.com"),
        ({"site": "eea", "demo": True}, "https://eea.okx.com", "wss://wseeapap.okx.com"),
        ({"site": "us"}, "https://us.okx.com", "wss://wsus.okx.com"),
        ({"rest_url": "http://127.0.0.1:1", "ws_url": "ws://127.0.0.1:2"}, "http://127.0.0.1:1", "ws://127.0.0.1:2"),
    ],
)
def test_hosts_follow_the_site_and_the_environment(settings, rest, socket):
    chosen = OkxSettings(adapter="okx", **settings)
    assert (chosen.rest_base, chosen.service_url("business")) == (rest, f"{socket}/ws/v5/business")


@pytest.mark.parametrize(
    ("venue", "said"), [({"testnet": True}, "use demo: true"), ({}, "passcode"), ({"site": "mars"}, "site")]
)
def test_configuration_that_cannot_work_is_refused(tmp_path, venue, said):
    given = {"venues": {"okx": venue}, "accounts": {"main": {"venue": "okx", "api_key": "k", "api_secret": "s"}}}
    with pytest.raises(ConfigError, match=said):
        build(given, "test.yaml", tmp_path)


@pytest.mark.parametrize(
    ("changes", "modes", "may_withdraw"),
    [
        ({}, {"account level": "futures", "position mode": "one-way"}, False),
        (
            {"acctLv": "3", "posMode": "long_short_mode", "autoLoan": True, "perm": "read_only,withdraw,trade"},
            {"account level": "multi-currency margin", "position mode": "hedge", "automatic borrowing": "on"},
            True,
        ),
    ],
)
async def test_account_describes_its_modes_and_its_key(canned, changes, modes, may_withdraw):
    canned.reply(f"{API}/account/config", ok(r.CONFIG | changes))
    assert await canned.account.describe() == (modes, may_withdraw)
