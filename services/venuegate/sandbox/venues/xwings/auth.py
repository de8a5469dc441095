"""Xwings' two signature schemes."""

import base64
import hmac
from collections.abc import Iterable

from venuegate.sandbox.engine.account import Account
from venuegate.sandbox.simulator import Context
from venuegate.sandbox.venues.xwings.errors import Rejected
from venuegate.sandbox.wire import Call, Fields, header_integer, same_text

_DEFAULT_EXPIRY = 5


def signature(secret: str, message: str, later: bool) -> str:
    if later:
        return hmac.digest(base64.b64encode(secret.encode()), message.encode(), "sha256").hex()
    return base64.b64encode(hmac.digest(base64.b64decode(secret), message.encode(), "sha256")).decode()


class Auth:
    def __init__(self, context: Context, later: bool) -> None:
        self._context = context
        self._later = later
        self._logins = {login.api_key: login for login in context.logins}

    def request(self, call: Call) -> Account:
        """Neither the query nor the body is signed."""
        headers, stamp = call.headers, header_integer(call, "API-TIMESTAMP") or 0
        account = self._verify(
            headers.get("API-KEY", ""),
            headers.get("API-PASSCODE", ""),
            headers.get("API-SIGN", ""),
            [f"{stamp}{call.method}{call.path}"],
        )
        expiry = header_integer(call, "API-EXPIRY") if "API-EXPIRY" in headers else _DEFAULT_EXPIRY
        if expiry is None:
            raise Rejected("API_BAD_REQUEST")
        self._check_time(stamp if self._later else stamp * 1000, expiry)
        return account

    def socket(self, message: Fields) -> Account:
        """The documents disagree on the signed text and the time's unit, so both readings pass."""
        stamp = message.integer("timestamp")
        readings = [f"{stamp}authenticate", *([str(stamp)] if self._later else [])]
        account = self._verify(message.text("apiKey"), message.text("passcode"), message.text("signature"), readings)
        in_seconds = not self._later and stamp < 10**11
        self._check_time(stamp * 1000 if in_seconds else stamp, message.integer("expiry", _DEFAULT_EXPIRY))
        return account

    def _verify(self, key: str, passcode: str, signed: str, messages: Iterable[str]) -> Account:
        login = self._logins.get(key)
        if login is None:
            raise Rejected("APIKEY_NOT_EXIST", 401)
        if not same_text(str(login.config["passcode"]), passcode):
            raise Rejected("BAD_PASSCODE", 401)
        if not any(same_text(signature(login.api_secret, each, self._later), signed) for each in messages):
            raise Rejected("API_CALL_UNAUTHORIZED", 401)
        return self._context.exchange.accounts[login.name]

    def _check_time(self, stamp: int, expiry: int) -> None:
        # The venue has no code for this, so it cannot be told from a bad signature.
        if abs(self._context.clock.now() - stamp) > expiry * 1000:
            raise Rejected("API_CALL_UNAUTHORIZED", 401)
