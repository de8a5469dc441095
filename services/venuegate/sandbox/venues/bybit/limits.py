"""Bybit's rate limits: by IP, with a ban for a breach, and by user and endpoint, with usage headers."""

from collections.abc import MutableMapping

from venuegate.sandbox.engine.account import Account
from venuegate.sandbox.limits import Limit, Throttled
from venuegate.sandbox.simulator import Context
from venuegate.sandbox.wire import Rejection, Reply

REQUESTS = Limit("requests by IP", 600, 5)
CONNECTIONS = Limit("connections by IP", 500, 300)
FORBIDDEN = Reply(b"<html><body><h1>403 Forbidden</h1>access too frequent</body></html>", 403, "text/html")
_BAN_SECONDS = 600
_RAISED = 4

_TRADING = {
    # A second, on linear and on spot. A batch counts its orders.
    "/v5/order/create": (10, 20),
    "/v5/order/amend": (10, 10),
    "/v5/order/cancel": (10, 20),
    "/v5/order/cancel-all": (10, 20),
    "/v5/order/create-batch": (10, 20),
    "/v5/order/amend-batch": (10, 20),
    "/v5/order/cancel-batch": (10, 20),
}
_OTHERS = {
    # A second, over both categories.
    "/v5/order/realtime": 50,
    "/v5/order/history": 50,
    "/v5/order/disconnected-cancel-all": 5,
    "/v5/execution/list": 50,
    "/v5/position/list": 50,
    "/v5/position/set-leverage": 10,
    "/v5/position/switch-mode": 10,
    "/v5/position/trading-stop": 10,
    "/v5/position/add-margin": 10,
    "/v5/account/wallet-balance": 50,
    "/v5/account/transaction-log": 25,
    "/v5/account/fee-rate": 5,
    "/v5/account/info": 50,
    "/v5/account/query-dcp-info": 5,
    "/v5/account/set-margin-mode": 5,
    "/v5/asset/coin/query-info": 5,
    "/v5/user/query-api": 10,
}


class Limits:
    def __init__(self, context: Context) -> None:
        self._limiter, self._clock = context.limiter, context.clock
        self._multiple = _RAISED if context.options["order_limits"] == "raised" else 1

    def charge_ip(self, ip: str) -> None:
        if self._limiter.banned_for(ip):
            self._limiter.refusals += 1
            raise Rejection(FORBIDDEN)
        try:
            self._limiter.charge((REQUESTS, ip, 1))
        except Throttled:
            self._limiter.ban(ip, _BAN_SECONDS)
            raise

    def charge_connection(self, ip: str) -> None:
        """Sockets have a host of their own, which a ban on requests does not reach."""
        self._limiter.charge((CONNECTIONS, ip, 1))

    def charge_user(self, account: Account, path: str, category: object, headers: MutableMapping[str, str]) -> None:
        """Writes the usage headers, whether or not the limit refuses."""
        if path in _TRADING:
            spot = category == "spot"
            limit = Limit(f"{path} {'spot' if spot else 'linear'}", _TRADING[path][spot] * self._multiple, 1)
        else:
            limit = Limit(path, _OTHERS[path], 1)
        wait = 0.0
        try:
            self._limiter.charge((limit, account.name, 1))
        except Throttled as throttled:
            wait = throttled.retry_after
            raise
        finally:
            usage = self._limiter.usage(limit, account.name)
            headers["X-Bapi-Limit"] = str(int(usage.allowed))
            headers["X-Bapi-Limit-Status"] = str(int(usage.remaining))
            headers["X-Bapi-Limit-Reset-Timestamp"] = str(self._clock.now() + round(wait * 1000))

    def try_user(self, account: Account, path: str, category: object, headers: MutableMapping[str, str]) -> bool:
        """For a refusal that is answered inside a batch or on a socket."""
        try:
            self.charge_user(account, path, category, headers)
        except Throttled:
            self._limiter.refusals += 1
            return False
        return True
