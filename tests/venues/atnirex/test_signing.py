import hashlib
import hmac

from tests.support.wire import API_KEY, API_SECRET, failure
from tests.venues.atnirex.replies import SIGNED
from venuegate.kit.rest import Request
from venuegate.kit.secrets import Credentials, Secret
from venuegate.venues.atnirex import endpoints, signing


def test_signature_matches_the_published_vector():
    secret = Secret("lH3ELTNiFxCQTmi9pPcWWikhsjO04Yoqw3euoHUuOLC3GYBW64ZqzQsiOEHXQS76")
    query = "symbol=ETHBTC&side=BUY&type=LIMIT&timeInForce=GTC&quantity=1&price=0.1"
    request = Request(endpoints.PLACE, endpoints.PLACE.path, query, b"")
    signature = signing.sign(request, Credentials(Secret("vector-key"), secret), 1538323200000)
    assert signature == "5f2750ad7589d1d40757a55342e621a44037dad23b5128cc70e18ec1d1c3f4c6"
    assert request.query == f"{query}&recvWindow=5000&timestamp=1538323200000&signature={signature}"


async def test_bytes_that_are_sent_are_those_that_were_signed(canned):
    canned.reply(f"{SIGNED}/account", {})
    await canned.account.balances()
    [sent] = canned.sent(f"{SIGNED}/account")
    signed, _, signature = sent.query_string.partition("&signature=")
    assert signed.startswith("recvWindow=")
    assert signature == hmac.new(API_SECRET.encode(), signed.encode(), hashlib.sha256).hexdigest()
    assert (sent.headers["x-ace-key"], sent.body) == (API_KEY, b"")


async def test_url_quoted_back_by_the_venue_loses_its_signature(canned):
    canned.reply(f"{SIGNED}/account", lambda sent: {"code": -1100, "msg": f"bad: {sent.query_string}"}, 400)
    error = await failure(canned.account.balances())
    assert "signature=[redacted]" in error.message
    assert canned.requests[-1].query["signature"] not in f"{error.message}{error.metadata}"
