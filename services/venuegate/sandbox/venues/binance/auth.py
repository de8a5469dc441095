"""Binance's HMAC signature and timestamp, as REST and the socket API both use them."""

import hmac

from venuegate.sandbox.engine.account import Account
from venuegate.sandbox.simulator import Context
from venuegate.sandbox.venues.binance.errors import reject
from venuegate.sandbox.wire import Fields, same_text

_MOST_AHEAD = 1000


def authenticate(context: Context, api_key: str, payload: str, params: Fields) -> Account:
    """`payload` is the text that was signed."""
    login = next((each for each in context.logins if each.api_key == api_key), None)
    if login is None:
        raise reject(-2015, "Invalid API-key, IP, or permissions for action.", 401)
    expected = hmac.digest(login.api_secret.encode(), payload.encode(errors="replace"), "sha256").hex()
    if not same_text(expected, params.text("signature").lower()):
        raise reject(-1022, "Signature for this request is not valid.")
    age = context.clock.now() - params.integer("timestamp")
    if not -_MOST_AHEAD < age <= params.integer("recvWindow", 5000, high=60_000):
        raise reject(-1021, "Timestamp for this request is outside of the recvWindow.")
    return context.exchange.accounts[login.name]
