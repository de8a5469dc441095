from datetime import UTC, datetime, timedelta

from venuegate.kit.rest import Request
from venuegate.kit.secrets import Credentials
from venuegate.kit.signing import hmac_sha256, to_base64
from venuegate.venues.okx import endpoints

# How long after it is signed OKX may process an order. The header that says so does not apply to stops.
VALIDITY_MS = 5000

_EPOCH = datetime.fromtimestamp(0, UTC)
_EXPIRING = (endpoints.PLACE, endpoints.PLACE_BATCH, endpoints.AMEND)


def sign(request: Request, credentials: Credentials, now_ms: int) -> str:
    time = (_EPOCH + timedelta(milliseconds=now_ms)).isoformat(timespec="milliseconds").replace("+00:00", "Z")
    target = f"{request.path}?{request.query}" if request.query else request.path
    signature = _signature(credentials, time, request.endpoint.method, target, request.body)
    request.headers["OK-ACCESS-KEY"] = credentials.api_key.reveal()
    request.headers["OK-ACCESS-PASSPHRASE"] = _passphrase(credentials)
    request.headers["OK-ACCESS-TIMESTAMP"] = time
    request.headers["OK-ACCESS-SIGN"] = signature
    if request.endpoint in _EXPIRING:
        request.headers["expTime"] = str(now_ms + VALIDITY_MS)
    return signature


def login(credentials: Credentials, now_ms: int) -> dict[str, object]:
    """The first frame on an account's socket."""
    seconds = str(now_ms // 1000)
    identity = {"apiKey": credentials.api_key.reveal(), "passphrase": _passphrase(credentials)}
    proof = {"timestamp": seconds, "sign": _signature(credentials, seconds, "GET", "/users/self/verify")}
    return {"op": "login", "args": [identity | proof]}


def _signature(credentials: Credentials, *parts: str | bytes) -> str:
    return to_base64(hmac_sha256(credentials.api_secret.reveal().encode(), *parts))


def _passphrase(credentials: Credentials) -> str:
    assert credentials.passcode is not None  # The account's settings require it.
    return credentials.passcode.reveal()
