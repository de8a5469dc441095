import base64

import pytest
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ed25519, padding, rsa

from tests.support.wire import API_KEY
from tests.venues.binance.replies import SPOT, SPOT_ORDER, SPOT_SYMBOL, asked
from venuegate.kit.permit import UNCONDITIONAL
from venuegate.kit.rest import Request
from venuegate.kit.secrets import Credentials, Secret
from venuegate.venues.binance import endpoints, signing
from venuegate.venues.binance.settings import BinanceSettings

# The keys and signatures that Binance publishes.
SPOT_KEYS = Credentials(
    Secret("vmPUZE6mv9SD5VNHk4HlWFsOr6aKE2zvsw0MuIgwCIPy6utIco14y7Ju91duEh8A"),
    Secret("NhqPtmdSJYdKjVHjA7PZj4Mge3R5YNiP1e3UZjInClVN65XAbvqqM6A7H5fATj0j"),
)
USDM_KEYS = Credentials(Secret("key"), Secret("2b5eb11e18796d12d88f13dc27dbbd02c2cc51ff7059765ed9821957d82bb4d9"))


@pytest.mark.parametrize(
    ("keys", "query", "time", "signature"),
    [
        (
            SPOT_KEYS,
            "symbol=LTCBTC&side=BUY&type=LIMIT&timeInForce=GTC&quantity=1&price=0.1",
            1499827319559,
            "c8db56825ae71d6d79447849e617115f4a920fa2acdcab2b053c4b2838bd6b71",
        ),
        (
            USDM_KEYS,
            "symbol=BTCUSDT&side=BUY&type=LIMIT&quantity=1&price=9000&timeInForce=GTC",
            1591702613943,
            "3c661234138461fcc7a7d8746c6558c9842d4e10870d2ecbedf7777cad694af9",
        ),
    ],
)
def test_rest_signature_matches_the_published_vector_and_comes_last(keys, query, time, signature):
    request = Request(endpoints.SPOT.place, "/order", query, b"")
    assert signing.sign(request, keys, time) == signature
    assert request.query == f"{query}&recvWindow=5000&timestamp={time}&signature={signature}"
    assert request.headers == {"X-MBX-APIKEY": keys.api_key.reveal()}


def test_socket_signature_matches_the_published_vector():
    terms = {"symbol": "BTCUSDT", "side": "SELL", "type": "LIMIT", "timeInForce": "GTC", "quantity": "0.01000000"}
    params = signing.signed_params(terms | {"price": "52000.00", "recvWindow": 100}, SPOT_KEYS, 1645423376532)
    assert params["signature"] == "aa1b5712c094bc4e57c05a1a5c1fd8d88dcd628338ea863fec7b88e59fe2db24"


@pytest.mark.parametrize("kind", ["ed25519", "rsa"])
async def test_private_key_signs_the_escaped_query_that_arrives(canned, kind):
    key = ed25519.Ed25519PrivateKey.generate() if kind == "ed25519" else rsa.generate_private_key(65537, 2048)
    pem = key.private_bytes(serialization.Encoding.PEM, serialization.PrivateFormat.PKCS8, serialization.NoEncryption())
    canned.reply("/api/v3/exchangeInfo", {"symbols": [SPOT_SYMBOL | {"symbol": "太阳USDT"}]})
    canned.reply("/api/v3/order", SPOT_ORDER)
    await canned.connect("binance", account={"api_secret": pem.decode()})
    await canned.account.place(asked(SPOT), UNCONDITIONAL)

    [sent] = canned.sent("/api/v3/order")
    signed, _, escaped = sent.query_string.partition("&signature=")
    assert (sent.query["symbol"], sent.headers["X-MBX-APIKEY"]) == ("太阳USDT", API_KEY)
    assert signed.isascii()
    assert not set(escaped) & set("+/=")
    scheme = (padding.PKCS1v15(), hashes.SHA256()) if kind == "rsa" else ()
    key.public_key().verify(base64.b64decode(sent.query["signature"]), signed.encode(), *scheme)


@pytest.mark.parametrize(
    ("given", "host", "production"),
    [
        ({}, "api.binance.com", True),
        ({"testnet": True}, "testnet.binance.vision", False),
        ({"demo": True}, "demo-api.binance.com", False),
        ({"market_type": "linear"}, "fapi.binance.com", True),
        ({"market_type": "linear", "demo": True}, "demo-fapi.binance.com", False),
    ],
)
def test_key_goes_only_to_the_hosts_of_the_chosen_environment(given, host, production):
    settings = BinanceSettings(adapter="binance", **given)
    assert (settings.rest_base, settings.production) == (f"https://{host}", production)
    assert all(("demo" in each or "testnet" in each) != production for each in settings.hosts)
    assert settings.wallet_url == ("https://api.binance.com" if production else None)
    local = BinanceSettings(adapter="binance", rest_url="http://127.0.0.1:1", **given)
    assert (local.wallet_url in (None, local.rest_url), local.uses_sockets) == (True, False)


def test_testnet_for_perpetuals_is_refused_naming_demo():
    with pytest.raises(ValueError, match="use demo: true"):
        BinanceSettings(adapter="binance", market_type="linear", testnet=True)
