"""OKX's signatures: in a request's headers, and in a socket's login."""

import base64
import hmac
import re
from datetime import datetime

from venuegate.sandbox.engine.account import Account
from venuegate.sandbox.simulator import Context, Login
from venuegate.sandbox.venues.okx.errors import Failure
from venuegate.sandbox.wire import Call, Fields, same_text

_WINDOW = 30_000
_HEADERS = {"KEY": 50103, "PASSPHRASE": 50104, "SIGN": 50106, "TIMESTAMP": 50107}
_ISO_TIME = re.compile(r"[0-9]{4}(-[0-9]{2}){2}T[0-9]{2}(:[0-9]{2}){2}\.[0-9]{3}Z")
_SECONDS = re.compile(r"[0-9]{1,11}(\.[0-9]{1,9})?")


def authenticate(context: Context, call: Call) -> Account:
    key, passphrase, signature, timestamp = (_header(call, name) for name in _HEADERS)
    login = _login(context, key, 50111)
    if (call.headers.get("x-simulated-trading") == "1") != (context.options["environment"] == "demo"):
        raise Failure(50101)
    age = context.clock.now() - _milliseconds(timestamp)
    # A write that has passed the door may wait behind it for any time. Only `expTime` bounds that.
    waited = age > 0 and call.method == "POST" and context.options["stale_writes"] == "carried_out"
    if abs(age) > _WINDOW and not waited:
        raise Failure(50102)
    if not same_text(str(login.config["passcode"]), passphrase):
        raise Failure(50105)
    target = f"{call.path}?{call.query}" if call.query else call.path
    if not same_text(_sign(login, f"{timestamp}{call.method}{target}".encode(errors="replace") + call.body), signature):
        raise Failure(50113)
    return context.exchange.accounts[login.name]


def log_in(context: Context, fields: Fields) -> Account:
    login, timestamp = _login(context, fields.text("apiKey"), 60005), fields.text("timestamp")
    if not _SECONDS.fullmatch(timestamp):
        raise Failure(60004)
    if abs(context.clock.now() - float(timestamp) * 1000) > _WINDOW:
        raise Failure(60006)
    if not same_text(str(login.config["passcode"]), fields.text("passphrase")):
        raise Failure(60024)
    if not same_text(_sign(login, f"{timestamp}GET/users/self/verify".encode()), fields.text("sign")):
        raise Failure(60007)
    return context.exchange.accounts[login.name]


def check_may_trade(context: Context) -> None:
    if context.options["permissions"] == "read_only":
        raise Failure(50120)


def _header(call: Call, name: str) -> str:
    if not (value := call.headers.get(f"OK-ACCESS-{name}")):
        raise Failure(_HEADERS[name])
    return value


def _login(context: Context, key: str, code: int) -> Login:
    for login in context.logins:
        if login.api_key == key:
            return login
    raise Failure(code)


def _milliseconds(timestamp: str) -> float:
    try:
        if _ISO_TIME.fullmatch(timestamp):
            return datetime.fromisoformat(timestamp).timestamp() * 1000
    except ValueError:
        pass
    raise Failure(50112)


def _sign(login: Login, message: bytes) -> str:
    return base64.b64encode(hmac.digest(login.api_secret.encode(), message, "sha256")).decode()
