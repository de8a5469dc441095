"""Signatures, the receive window, and what an API key may do."""

from typing import Literal

from venuegate.sandbox.engine.account import Account
from venuegate.sandbox.keys import signed_with
from venuegate.sandbox.simulator import Context, Login
from venuegate.sandbox.venues.bybit.errors import Failure
from venuegate.sandbox.wire import Call, Fields, Rejection, Reply

KEY_PERMISSIONS = ("trade", "withdraw", "spot_only", "read_only", "expired", "other_ip")
_AHEAD_MS = 1000
_HEADERS = ("X-BAPI-API-KEY", "X-BAPI-TIMESTAMP", "X-BAPI-RECV-WINDOW", "X-BAPI-SIGN")

Action = Literal["read", "write"]


class Keys:
    def __init__(self, context: Context) -> None:
        self._context = context
        self._logins = {login.api_key: login for login in context.logins}
        self._permissions = context.options["key_permissions"]

    def sign_in(self, call: Call, category: object) -> Account:
        """The path is not signed."""
        headers = Fields({name: call.headers.get(name) for name in _HEADERS})
        if "X-BAPI-API-KEY" not in headers:
            raise Rejection(Reply(b"", 401))
        login = self._login(headers.text("X-BAPI-API-KEY"), category)
        self.check_window(headers, "write" if call.method == "POST" else "read")
        signed = f"{headers.text('X-BAPI-TIMESTAMP')}{login.api_key}{headers.text('X-BAPI-RECV-WINDOW', '')}"
        payload = call.body if call.method == "POST" else call.query.encode(errors="replace")
        return self._verify(login, signed.encode() + payload, headers.text("X-BAPI-SIGN", ""))

    def sign_in_socket(self, message: Fields) -> Account:
        arguments = message.values.get("args")
        if not isinstance(arguments, list) or len(arguments) != 3:
            raise Failure(10001, "Params Error")
        fields = Fields(dict(zip(("key", "expires", "signature"), arguments, strict=True)))
        login, expires = self._login(fields.text("key"), None), fields.integer("expires")
        if expires <= self._context.clock.now():
            raise Failure(10001, "Params Error")
        return self._verify(login, f"GET/realtime{expires}".encode(), fields.text("signature"))

    def check_window(self, headers: Fields, action: Action) -> None:
        sent, window = headers.integer("X-BAPI-TIMESTAMP"), headers.integer("X-BAPI-RECV-WINDOW", 5000)
        now = self._context.clock.now()
        if sent < now - window and action == "write" and self._context.options["expired_code"] == "-1":
            raise Failure(-1, f"request expired: o@0, now[{now}] diff[{now - sent}]")
        if not now - window <= sent < now + _AHEAD_MS:
            raise Failure(
                10002,
                "invalid request, please check your server timestamp or recv_window param. "
                f"req_timestamp[{sent}],server_timestamp[{now}],recv_window[{window}]",
            )

    def check_permission(self, action: Action, category: object) -> None:
        read_only = self._permissions == "read_only" and action == "write"
        if read_only or (self._permissions == "spot_only" and category == "linear"):
            raise Failure(10005, "Permission denied, please check your API key permissions.")

    def describe(self, call: Call) -> dict[str, object]:
        contracts = self._permissions != "spot_only"
        return {
            "id": str(call.account.number),
            "note": "sandbox",
            "apiKey": call.headers["X-BAPI-API-KEY"],
            "readOnly": int(self._permissions == "read_only"),
            "secret": "",
            "permissions": {
                "ContractTrade": ["Order", "Position"] if contracts else [],
                "Spot": ["SpotTrade"],
                "Wallet": ["AccountTransfer", *(["Withdraw"] if self._permissions == "withdraw" else [])],
                "Options": [],
                "Derivatives": ["DerivativesTrade"] if contracts else [],
                "Exchange": [],
            },
            "ips": ["*"],
            "type": 1,
            "deadlineDay": -2,
            "expiredAt": "1970-01-01T00:00:00Z",
            "unified": 0,
            "uta": int(self._context.options["account_type"] != "classic"),
            "userID": user_id(call.account),
            "vipLevel": "No VIP",
            "mktMakerLevel": "0",
            "isMaster": True,
            "parentUid": "0",
        }

    def _login(self, key: str, category: object) -> Login:
        if key not in self._logins:
            raise Failure(10003, "API key is invalid.")
        if self._permissions == "expired":
            raise Failure(-2015 if category == "spot" else 33004, "Your api key has expired.")
        if self._permissions == "other_ip":
            raise Failure(10010, "Unmatched IP, please check your API key's bound IP addresses.")
        return self._logins[key]

    def _verify(self, login: Login, signed: bytes, signature: str) -> Account:
        if not signed_with(login.api_secret, signed, signature):
            # Bybit repeats the text that it signed, API key and all.
            raise Failure(10004, f"error sign! origin_string[{signed.decode(errors='replace')}]")
        return self._context.exchange.accounts[login.name]


def user_id(account: Account) -> int:
    return 1_400_000 + account.number
