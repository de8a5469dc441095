import base64
import hmac
from pathlib import Path

import pytest
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import padding

from tests.support.wire import API_KEY, API_SECRET
from tests.venues.bybit import replies as r
from venuegate.config.load import build
from venuegate.kit.permit import UNCONDITIONAL
from venuegate.kit.rest import Request
from venuegate.kit.secrets import Credentials, Secret
from venuegate.sandbox.keys import demo_secret
from venuegate.venues.bybit import endpoints, signing
from venuegate.venues.bybit.settings import BybitAccountSettings

# The texts of Bybit's guide, as its own SDK signs them with this secret.
KEYS = Credentials(Secret("XXXXXXXXXX"), Secret("test-secret"))
VECTORS = [
    (
        (1658384314791, "category=option&symbol=BTC-29JUL22-25000-C", b""),
        "236d8f7132d3e4c8bad803010e296f3d07211356e54c01455b26c8229a682297",
    ),
    (
        (1658385579423, "", b'{"category": "option"}'),
        "17a6bfe3e7a2aa41dffd3f16bfa0febb8b18ff79bb33de625705dc86876feffe",
    ),
]


@pytest.mark.parametrize(("parts", "expected"), VECTORS)
def test_signature_matches_the_vectors(parts, expected):
    now, query, body = parts
    request = Request(endpoints.WALLET, "/v5/any", query, body)
    assert signing.sign(request, KEYS, now) == expected
    assert request.headers == {
        "X-BAPI-API-KEY": "XXXXXXXXXX",
        "X-BAPI-TIMESTAMP": str(now),
        "X-BAPI-RECV-WINDOW": "5000",
        "X-BAPI-SIGN": expected,
    }


def test_socket_login_matches_the_vector():
    signature = "f072aab6fa18cd774da998325df6cfc87c3ccf10d5722e6b43b570c5feaf6172"
    assert signing.login(KEYS, 1662350390000) == {"op": "auth", "args": ["XXXXXXXXXX", 1662350400000, signature]}


def signed_text(sent):
    return f"{sent.headers['X-BAPI-TIMESTAMP']}{API_KEY}5000{sent.query_string}".encode() + sent.body


async def test_signature_covers_the_bytes_that_arrive_and_a_cursor_keeps_its_own_escapes(canned):
    cursor = "page_args%3Do-1%26symbol%3D6%26"
    canned.reply(r.RECENT, lambda seen: r.page() if "cursor" in seen.query else r.page(r.ORDER, cursor=cursor))
    canned.reply(r.PLACE, r.ok(r.TAKEN))
    await canned.account.open_orders()
    await canned.account.place(r.order(), UNCONDITIONAL)

    assert canned.sent(r.RECENT)[1].query_string == f"category=spot&limit=50&cursor={cursor}"
    for sent in (*canned.sent(r.RECENT), *canned.sent(r.PLACE)):
        assert sent.headers["X-BAPI-SIGN"] == hmac.digest(API_SECRET.encode(), signed_text(sent), "sha256").hex()


async def test_rsa_key_signs_with_pkcs1_padding_in_base64(canned):
    pem = demo_secret("bybit-test", "rsa")
    _, account = await canned.connect("bybit", account={"api_secret": pem})
    await account.open_orders()
    sent = canned.requests[-1]
    public = serialization.load_pem_private_key(pem.encode(), None).public_key()
    signature = base64.b64decode(sent.headers["X-BAPI-SIGN"], validate=True)
    assert public.verify(signature, signed_text(sent), padding.PKCS1v15(), hashes.SHA256()) is None


def test_ed25519_key_is_refused_at_the_start():
    settings = BybitAccountSettings(venue="bybit", api_key="key", api_secret=demo_secret("bybit-test", "ed25519"))
    with pytest.raises(ValueError, match="only HMAC or RSA"):
        settings.credentials()


@pytest.mark.parametrize(
    ("entry", "rest", "private", "public"),
    [
        ({}, "https://api.bybit.com", "wss://stream.bybit.com", "wss://stream.bybit.com"),
        ({"testnet": True}, "https://api-testnet.bybit.com", *["wss://stream-testnet.bybit.com"] * 2),
        ({"demo": True}, "https://api-demo.bybit.com", "wss://stream-demo.bybit.com", "wss://stream.bybit.com"),
        ({"rest_url": "https://a.test", "ws_url": "wss://b.test"}, "https://a.test", *["wss://b.test"] * 2),
    ],
)
def test_each_environment_has_its_own_hosts(entry, rest, private, public):
    settings = build({"venues": {"bybit": entry}}, "test.yaml", Path.cwd()).venues["bybit"]
    assert (settings.rest_base, settings.private_socket_url) == (rest, f"{private}/v5/private")
    assert settings.public_socket_url("linear") == f"{public}/v5/public/linear"
