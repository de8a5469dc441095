"""An account has one listen key at a time. It lasts an hour from when it was last asked for or kept alive."""

import secrets

from venuegate.sandbox.engine.account import Account
from venuegate.sandbox.engine.exchange import Exchange
from venuegate.sandbox.engine.tape import HOUR
from venuegate.sandbox.venues.binance_common.endpoints import Json, Request, reject
from venuegate.sandbox.venues.binance_common.streams import Streams


def topic(account: Account) -> str:
    return f"account:{account.name}"


class ListenKeys:
    """When a key ends, its sockets stay open and hear nothing more."""

    def __init__(self, exchange: Exchange, streams: Streams) -> None:
        self._exchange, self._streams = exchange, streams

    def start(self, request: Request) -> Json:
        return self._extend(request.account, self._live(request.account) or secrets.token_hex(32))

    def keep_alive(self, request: Request) -> Json:
        if key := self._live(request.account):
            return self._extend(request.account, key)
        raise reject(-1125, "This listenKey does not exist.")

    def close(self, request: Request) -> Json:
        self._end(request.account, None)
        return {}

    def resolve(self, key: str) -> str | None:
        return next((topic(each) for each in self._exchange.accounts.values() if key == self._live(each)), None)

    def tick(self) -> None:
        for account in self._exchange.accounts.values():
            self._live(account)

    def expire_all(self) -> None:
        for account in self._exchange.accounts.values():
            if key := self._live(account):
                self._expire(account, key)

    def _live(self, account: Account) -> str:
        """Ends a key that has run out."""
        key, _, expiry = account.settings.get("listen_key", "").partition(" ")
        if key and int(expiry) <= self._exchange.now():
            self._expire(account, key)
            return ""
        return key

    def _extend(self, account: Account, key: str) -> Json:
        self._exchange.remember(account.name, "listen_key", f"{key} {self._exchange.now() + HOUR}")
        return {"listenKey": key}

    def _expire(self, account: Account, key: str) -> None:
        self._end(account, {"e": "listenKeyExpired", "E": self._exchange.now(), "listenKey": key})

    def _end(self, account: Account, notice: Json | None) -> None:
        self._exchange.remember(account.name, "listen_key", "")
        self._streams.end(topic(account), notice)
