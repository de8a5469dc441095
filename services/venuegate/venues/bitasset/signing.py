import hashlib
from urllib.parse import parse_qsl

from venuegate.kit.context import Lane
from venuegate.kit.rest import Request
from venuegate.kit.secrets import Credentials
from venuegate.kit.signing import hmac_sha256, query_string
from venuegate.venues.bitasset.settings import TOLERANCE_SECONDS


def sign(expiry_seconds: int, request: Request, credentials: Credentials, now_ms: int) -> str:
    """Only the query is signed: sorted by name, and unescaped."""
    if request.endpoint.lane is Lane.PLACE:
        # A request cannot state its expiry, so a placement is dated back to expire sooner.
        now_ms -= (TOLERANCE_SECONDS - expiry_seconds) * 1000
    api_key = credentials.api_key.reveal()
    query = dict(sorted([("apiAccessKey", api_key), ("apiTimeStamp", str(now_ms)), *parse_qsl(request.query)]))
    # The key is the secret's SHA-1 as hex text, not as bytes.
    key = hashlib.sha1(credentials.api_secret.reveal().encode()).hexdigest().encode()
    signature = hmac_sha256(key, "&".join(f"{name}={value}" for name, value in query.items())).hex()
    request.query = query_string(query | {"apiSign": signature})
    return signature
