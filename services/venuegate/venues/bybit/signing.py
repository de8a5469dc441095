from venuegate.kit.rest import Request
from venuegate.kit.secrets import Credentials
from venuegate.kit.signing import signing_key

RECEIVE_WINDOW_MS = 5000
_LOGIN_VALIDITY_MS = 10_000


def sign(request: Request, credentials: Credentials, now_ms: int) -> str:
    api_key, now, window = credentials.api_key.reveal(), str(now_ms), str(RECEIVE_WINDOW_MS)
    key = signing_key(credentials.api_secret.reveal())
    signature = key.signature(now, api_key, window, request.body or request.query)
    request.headers["X-BAPI-API-KEY"] = api_key
    request.headers["X-BAPI-TIMESTAMP"] = now
    request.headers["X-BAPI-RECV-WINDOW"] = window
    request.headers["X-BAPI-SIGN"] = signature
    return signature


def login(credentials: Credentials, now_ms: int) -> dict[str, object]:
    expires = now_ms + _LOGIN_VALIDITY_MS
    signature = signing_key(credentials.api_secret.reveal()).signature(f"GET/realtime{expires}")
    return {"op": "auth", "args": [credentials.api_key.reveal(), expires, signature]}
