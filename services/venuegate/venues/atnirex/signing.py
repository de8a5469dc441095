from venuegate.kit.rest import Request
from venuegate.kit.secrets import Credentials
from venuegate.kit.signing import hmac_sha256

# The venue's default. It does not say how much more it would allow.
VALIDITY_MS = 5000


def sign(request: Request, credentials: Credentials, now_ms: int) -> str:
    """Every parameter is in the query, whatever the method, with the signature last."""
    signed = f"{request.query}&recvWindow={VALIDITY_MS}&timestamp={now_ms}".removeprefix("&")
    signature = hmac_sha256(credentials.api_secret.reveal().encode(), signed).hex()
    request.query = f"{signed}&signature={signature}"
    request.headers["X-ACE-KEY"] = credentials.api_key.reveal()
    return signature
