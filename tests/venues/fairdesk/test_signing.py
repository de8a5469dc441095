import hmac

import pytest

from tests.support.wire import API_KEY, API_SECRET, failure
from tests.venues.fairdesk.replies import PLACED, PRIVATE, PRODUCT, PUBLIC, ok, page
from venuegate.adapter.protocol import Window
from venuegate.gen import pb
from venuegate.kit.rest import Request
from venuegate.kit.secrets import Credentials, Secret
from venuegate.venues.fairdesk import endpoints, signing

# Path, query and body; then the signature with the secret as it is, and with it decoded.
VECTORS = [
    (
        ("/account/balance", "", b""),
        "7eb37fa0e31263b486e1673cadc7425687649950abd1e22664b807ac431acba9",
        "0b3b37cea95f3d4bafba4780608e1b6c5c18662bd6d0210b5e37879ad6ec6c6b",
    ),
    (
        ("/account/order-histories", "symbol=btcusdt&pageIndex=1", b""),
        "fab1bda672a42d34e5585f9cd0fa49af76fa82df17ce71ccc5ef2d36b8a49126",
        "8c10ff76c9d6b3116544dd9ae86505fed242426f8402705a9b6351216f37dd16",
    ),
    (
        ("/trade/cancel-order", "", b'{"symbol": "btcusdt", "orderId": 42}'),
        "546f31c5e5d5149994296bdf0afac0396a8bc5b0156e7fa34b1fa2a139a57c3a",
        "20f2dfe3ebf377993b3778422633c79a4c15b83e723e588ede5b5cbdd4c6780d",
    ),
]


@pytest.mark.parametrize(("parts", "raw", "decoded"), VECTORS)
def test_signature_matches_the_vectors(parts, raw, decoded):
    path, query, body = parts
    for encoding, expected in (("raw", raw), ("base64url", decoded)):
        request = Request(endpoints.BALANCES, PRIVATE + path, query, body)
        keys = Credentials(Secret("key"), Secret("ZGVtby1zZWNyZXQ="))
        signing.sign(encoding, request, keys, 1_700_000_060_000 - signing.VALIDITY_MS)
        assert request.headers == {
            "x-fairdesk-access-key": "key",
            "x-fairdesk-request-expiry": "1700000060000",
            "x-fairdesk-request-signature": expected,
        }


async def test_signature_covers_the_bytes_that_arrive_and_the_later_cancel_is_a_delete_with_a_body(canned):
    canned.reply(f"{PUBLIC}/products", ok([PRODUCT]))
    canned.reply(f"DELETE {PRIVATE}/trade/cancel-order", ok(PLACED))
    canned.reply(f"{PRIVATE}/account/order-histories", page())
    _, account = await canned.connect("fairdesk", edition="later", secret_encoding="raw")
    await account.cancel(pb.Order(symbol="BTC/USDT:USDT", venue_order_id="42"))
    await account.history(Window(5))

    cancel, history = canned.requests[-2:]
    assert (cancel.json, history.query["startTime"]) == ({"symbol": "btcusdt", "orderId": 42}, "4")
    for sent in (cancel, history):
        message = f"{sent.path}{sent.query_string}{sent.headers['x-fairdesk-request-expiry']}".encode() + sent.body
        assert sent.headers["x-fairdesk-request-signature"] == hmac.digest(API_SECRET.encode(), message, "sha256").hex()
        assert sent.headers["x-fairdesk-access-key"] == API_KEY


async def test_secret_that_is_not_base64_names_the_setting_and_sends_nothing(canned):
    _, account = await canned.connect("fairdesk", account={"api_secret": "not base64!"})
    error = await failure(account.balances())
    assert (error.reason_name, "secret_encoding" in error.message) == ("CREDENTIALS_REFUSED", True)
    assert not canned.sent(f"{PRIVATE}/account/balance")
