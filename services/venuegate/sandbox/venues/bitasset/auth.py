"""BitAsset's signature. It covers the query alone: not the method, the path or the body."""

import hashlib
import hmac
from collections.abc import Mapping

from venuegate.sandbox.engine.account import Account
from venuegate.sandbox.simulator import Context
from venuegate.sandbox.venues.bitasset import errors
from venuegate.sandbox.wire import Call, same_text

_TOLERANCE_MS = 30_000


def signature(secret: str, parameters: Mapping[str, str]) -> str:
    message = "&".join(f"{name}={parameters[name]}" for name in sorted(parameters) if name != "apiSign")
    return hmac.digest(hashlib.sha1(secret.encode()).hexdigest().encode(), message.encode(), "sha256").hex()


class Auth:
    def __init__(self, context: Context) -> None:
        self._context = context
        self._logins = {login.api_key: login for login in context.logins}

    def signer(self, call: Call) -> Account:
        params = call.params
        key, stamp, signed = params.text("apiAccessKey"), params.integer("apiTimeStamp"), params.text("apiSign")
        login = self._logins.get(key)
        if login is None:
            raise errors.Rejected(errors.BAD_KEY, "access key is not valid")
        if not same_text(signature(login.api_secret, params.values), signed.lower()):
            raise errors.Rejected(errors.BAD_SIGNATURE, "signature does not match")
        if abs(self._context.clock.now() - stamp) > _TOLERANCE_MS:
            raise errors.Rejected(errors.BAD_TIMESTAMP, "timestamp is out of range")
        return self._context.exchange.accounts[login.name]
