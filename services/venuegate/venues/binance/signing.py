from collections.abc import Mapping

from venuegate.kit.rest import Request
from venuegate.kit.secrets import Credentials
from venuegate.kit.signing import query_string, signing_key
from venuegate.venues.binance import endpoints

RECEIVE_WINDOW_MS = 5000
# Only USD-M's matching engine is known to check the window itself. Elsewhere a request that was let in at the last
# moment may wait for as long as Binance's own timeout, which is ten seconds.
VALIDITY_MS = RECEIVE_WINDOW_MS + 10_000


def sign(request: Request, credentials: Credentials, now_ms: int) -> str:
    request.headers["X-MBX-APIKEY"] = credentials.api_key.reveal()
    if request.endpoint is endpoints.LISTEN_KEY:
        return ""  # It takes the API key alone.
    stamp = f"recvWindow={RECEIVE_WINDOW_MS}&timestamp={now_ms}"
    text = f"{request.query}&{stamp}" if request.query else stamp
    signature = signing_key(credentials.api_secret.reveal()).signature(text, request.body)
    request.query = f"{text}&{query_string({'signature': signature})}"
    return signature


def signed_params(params: Mapping[str, str | int], credentials: Credentials, now_ms: int) -> dict[str, str | int]:
    """For the WebSocket API, which signs the parameters in the order of their names, and unescaped."""
    stamped = {**params, "apiKey": credentials.api_key.reveal(), "timestamp": now_ms}
    text = "&".join(f"{name}={value}" for name, value in sorted(stamped.items()))
    return stamped | {"signature": signing_key(credentials.api_secret.reveal()).signature(text)}
