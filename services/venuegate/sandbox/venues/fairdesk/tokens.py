"""The tokens that name Fairdesk's account streams."""

import secrets

from venuegate.sandbox.engine.account import Account
from venuegate.sandbox.engine.exchange import Exchange
from venuegate.sandbox.venues.fairdesk.errors import ok, reject
from venuegate.sandbox.venues.fairdesk.shapes import Json
from venuegate.sandbox.wire import Call

_LIFETIME = 3_600_000


class Tokens:
    def __init__(self, exchange: Exchange) -> None:
        self._exchange = exchange

    def owner(self, token: str) -> Account | None:
        accounts = self._exchange.accounts.values()
        return next((account for account in accounts if self.current(account) == token), None)

    def current(self, account: Account) -> str | None:
        token, _, expiry = account.settings.get("token", " 0").partition(" ")
        return token if int(expiry) > self._exchange.now() else None

    def create(self, call: Call) -> Json:
        return self._grant(call, self.current(call.account) or secrets.token_hex(24))

    def refresh(self, call: Call) -> Json:
        token = self.current(call.account)
        if token is None:
            # The venue documents the text but no code.
            raise reject(-1, "error-code.api.ws-token.not-created")
        return self._grant(call, token)

    def delete(self, call: Call) -> Json:
        self._exchange.remember(call.account.name, "token", " 0")
        return ok(True)

    def _grant(self, call: Call, token: str) -> Json:
        expiry = self._exchange.now() + _LIFETIME
        self._exchange.remember(call.account.name, "token", f"{token} {expiry}")
        return ok({"apiKey": call.account.name, "wsToken": token, "expiry": expiry})
