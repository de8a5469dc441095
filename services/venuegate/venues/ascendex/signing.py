from venuegate.kit.context import Lane
from venuegate.kit.rest import Request
from venuegate.kit.secrets import Credentials
from venuegate.kit.signing import hmac_sha256, to_base64

_WINDOW_MS = 30_000
# A lost placement stays in doubt for as long as it is valid, so its timestamp uses up the rest of the window.
VALIDITY_MS = 10_000


def signature(credentials: Credentials, now_ms: int, signed_path: str) -> str:
    return to_base64(hmac_sha256(credentials.api_secret.reveal().encode(), f"{now_ms}+{signed_path}"))


def sign_path(request: Request) -> str:
    """Not the URL: a v1 call drops its version and category, and a data call keeps both."""
    template = request.endpoint.path.partition("/api/pro/")[2]
    if template.startswith("v1/"):
        return template.removeprefix("v1/").removeprefix("{category}/")
    return request.path.partition("/api/pro/")[2]


def sign(request: Request, credentials: Credentials, now_ms: int) -> str:
    stamp = now_ms - (_WINDOW_MS - VALIDITY_MS if request.endpoint.lane is Lane.PLACE else 0)
    request.headers["x-auth-key"] = credentials.api_key.reveal()
    request.headers["x-auth-timestamp"] = str(stamp)
    request.headers["x-auth-signature"] = signed = signature(credentials, stamp, sign_path(request))
    return signed
