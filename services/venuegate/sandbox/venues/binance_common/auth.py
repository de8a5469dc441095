"""API keys, their permissions, signatures and timestamps."""

from decimal import Decimal

from venuegate.sandbox.engine.account import Account
from venuegate.sandbox.keys import signed_with
from venuegate.sandbox.simulator import Context, Login
from venuegate.sandbox.venues.binance_common.endpoints import Endpoint, Json, Request, reject
from venuegate.sandbox.wire import Fields, Rejection, Reply

_MOST_AHEAD = 1000
_LONGEST_WINDOW = 60_000
_MICROSECONDS = 10**14


class Auth:
    def __init__(self, context: Context, *, spot: bool) -> None:
        self._context = context
        self._spot = spot
        self._logins = {login.api_key: login for login in context.logins}

    def login(self, api_key: str) -> Login:
        if not api_key:
            raise reject(-2014, "API-key format invalid.", 401)
        if api_key not in self._logins:
            raise _forbidden()
        return self._logins[api_key]

    def check_signature(self, login: Login, payload: str, params: Fields) -> None:
        signature = params.text("signature")
        if self._context.options["key_type"] == "hmac":
            signature = signature.lower()
        if not signed_with(login.api_secret, payload.encode(errors="replace"), signature):
            raise reject(-1022, "Signature for this request is not valid.")

    def check_time(self, params: Fields) -> None:
        sent = params.integer("timestamp")
        window = Decimal(5000)
        if "recvWindow" in params:
            window = params.amount("recvWindow") if self._spot else Decimal(params.integer("recvWindow"))
        if window > _LONGEST_WINDOW:
            raise reject(-1131, "recvWindow must be less than 60000.")
        age = self._context.clock.now() - (sent // 1000 if self._spot and sent > _MICROSECONDS else sent)
        if age <= -_MOST_AHEAD:
            raise reject(-1021, "Timestamp for this request was 1000ms ahead of the server's time.")
        if age > window:
            raise reject(-1021, "Timestamp for this request is outside of the recvWindow.")

    def authorize(self, login: Login, endpoint: Endpoint) -> Account:
        permissions = self._context.options["permissions"]
        if permissions == "read_only" and endpoint.access == "trade":
            raise _forbidden()
        if permissions == "portfolio_margin" and " /fapi/" in endpoint.target:
            raise _forbidden()
        return self._context.exchange.accounts[login.name]

    def permissions_endpoint(self) -> Endpoint:
        """It belongs to the wallet API on the spot host, which a client reaches here for either market."""
        return Endpoint("GET /sapi/v1/account/apiRestrictions", "permissions", self._permissions, 0, access="read")

    def _permissions(self, request: Request) -> Json | Reply:
        if self._context.options["wallet_api"] == "absent":
            return Reply(b"<html><body><h1>404 Not Found</h1></body></html>", 404, "text/html")
        permissions = self._context.options["permissions"]
        never = ("InternalTransfer", "Margin", "VanillaOptions", "FixApiTrade", "FixReadOnly")
        return {
            "ipRestrict": permissions == "withdraw",
            "createTime": 1_700_000_000_000,
            "enableReading": True,
            "enableWithdrawals": permissions == "withdraw",
            "enableSpotAndMarginTrading": permissions != "read_only",
            "enableFutures": permissions in ("trade", "withdraw"),
            "enablePortfolioMarginTrading": permissions == "portfolio_margin",
            "permitsUniversalTransfer": False,
            **{f"enable{name}": False for name in never},
        }


def _forbidden() -> Rejection:
    return reject(-2015, "Invalid API-key, IP, or permissions for action.", 401)
