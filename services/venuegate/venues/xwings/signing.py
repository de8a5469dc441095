"""The two editions differ in key, output and time unit. Neither signs the query or the body."""

from venuegate.adapter.settings import Edition
from venuegate.kit.rest import Request
from venuegate.kit.secrets import Credentials
from venuegate.kit.signing import hmac_sha256, key_from_base64, to_base64
from venuegate.venues.xwings.endpoints import PREFIXES
from venuegate.venues.xwings.settings import XwingsSettings


def stamp(edition: Edition, now_ms: int) -> int:
    return now_ms // 1000 if edition == "page" else now_ms


def signature(edition: Edition, secret: str, message: str) -> str:
    if edition == "page":
        return to_base64(hmac_sha256(key_from_base64(secret), message))
    # The secret already looks like base64, and is encoded once more.
    return hmac_sha256(to_base64(secret.encode()).encode(), message).hex()


def sign(settings: XwingsSettings, request: Request, credentials: Credentials, now_ms: int) -> str:
    timestamp = stamp(settings.edition, now_ms)
    message = f"{timestamp}{request.endpoint.method}{PREFIXES[settings.edition]}{request.path}"
    signed = signature(settings.edition, credentials.api_secret.reveal(), message)
    request.headers["API-KEY"] = credentials.api_key.reveal()
    request.headers["API-SIGN"] = signed
    request.headers["API-TIMESTAMP"] = str(timestamp)
    request.headers["API-PASSCODE"] = _passcode(credentials)
    request.headers["API-EXPIRY"] = str(settings.request_expiry)
    return signed


def login(settings: XwingsSettings, credentials: Credentials, now_ms: int) -> dict[str, object]:
    timestamp = stamp(settings.edition, now_ms)
    return {
        "type": "authenticate",
        "timestamp": timestamp,
        "expiry": settings.request_expiry,
        "apiKey": credentials.api_key.reveal(),
        "passcode": _passcode(credentials),
        # The later edition's introduction suggests the timestamp alone; both field tables say this.
        "signature": signature(settings.edition, credentials.api_secret.reveal(), f"{timestamp}authenticate"),
    }


def _passcode(credentials: Credentials) -> str:
    assert credentials.passcode is not None  # The account's settings require it.
    return credentials.passcode.reveal()
