from venuegate.kit.rest import Request
from venuegate.kit.secrets import Credentials
from venuegate.kit.signing import hmac_sha256, key_from_base64
from venuegate.venues.fairdesk.settings import SecretEncoding

# The page suggests a minute. A lost placement stays in doubt for as long as it is valid, so less is better.
VALIDITY_MS = 10_000


def sign(encoding: SecretEncoding, request: Request, credentials: Credentials, now_ms: int) -> str:
    secret = credentials.api_secret.reveal()
    key = key_from_base64(secret) if encoding == "base64url" else secret.encode()
    expiry = str(now_ms + VALIDITY_MS)
    signature = hmac_sha256(key, request.path, request.query, expiry, request.body).hex()
    request.headers["x-fairdesk-access-key"] = credentials.api_key.reveal()
    request.headers["x-fairdesk-request-expiry"] = expiry
    request.headers["x-fairdesk-request-signature"] = signature
    return signature
