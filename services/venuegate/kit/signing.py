"""The parts that signature recipes are made of."""

import base64
import binascii
import hmac
from collections.abc import Mapping
from functools import lru_cache
from urllib.parse import quote

from venuegate.gen import pb
from venuegate.kit.errors import GatewayError

Query = Mapping[str, str | int | None]


def hmac_sha256(key: bytes, *parts: str | bytes) -> bytes:
    mac = _keyed(key).copy()
    for part in parts:
        mac.update(part.encode() if isinstance(part, str) else part)
    return mac.digest()


@lru_cache(maxsize=4096)
def _keyed(key: bytes) -> hmac.HMAC:
    """Setting a key up costs several times as much as signing with it."""
    return hmac.new(key, digestmod="sha256")


def to_base64(data: bytes) -> str:
    return base64.b64encode(data).decode()


def key_from_base64(secret: str) -> bytes:
    """Decode a secret in either base64 alphabet, padded or not."""
    bare = secret.rstrip("=")
    try:
        return base64.b64decode(bare + "=" * (-len(bare) % 4), altchars=b"-_", validate=True)
    except (binascii.Error, ValueError):
        raise GatewayError(
            pb.ERROR_REASON_CREDENTIALS_REFUSED,
            "api_secret is not base64, which this venue's signature needs; "
            "check the secret, and the venue's edition or secret_encoding",
        ) from None


def query_string(query: Query) -> str:
    """Escape every value, so that none can add a parameter. None leaves a parameter out."""
    return "&".join(f"{name}={quote(str(value), safe='')}" for name, value in query.items() if value is not None)
