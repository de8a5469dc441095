"""The parts that signature recipes are made of."""

import base64
import binascii
import enum
import hmac
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import lru_cache, partial
from urllib.parse import quote

from venuegate.gen import pb
from venuegate.kit.errors import GatewayError
from venuegate.kit.secrets import PEM_START

Query = Mapping[str, str | int | None]


# How a DER private key begins in base64: Ed25519, and RSA of 2048 bits or more.
_BARE_PRIVATE_KEY = re.compile(r"MC4CAQAwBQYDK2Vw|MII[A-Za-z0-9+/]{1000}")


class KeyKind(enum.Enum):
    HMAC = "HMAC"
    RSA = "RSA"
    ED25519 = "Ed25519"


@dataclass(frozen=True)
class SigningKey:
    """HMAC and RSA (PKCS #1 v1.5) use SHA-256."""

    kind: KeyKind
    _sign: Callable[[bytes], bytes] = field(repr=False)

    def sign(self, *parts: str | bytes) -> bytes:
        return self._sign(b"".join(part.encode() if isinstance(part, str) else part for part in parts))

    def signature(self, *parts: str | bytes) -> str:
        """As exchanges that take several kinds of key spell it: hex for HMAC, and base64 for the others."""
        signed = self.sign(*parts)
        return signed.hex() if self.kind is KeyKind.HMAC else to_base64(signed)


@lru_cache(maxsize=4096)
def signing_key(api_secret: str) -> SigningKey:
    """A PEM private key is RSA or Ed25519, as it says itself. Anything else is an HMAC secret."""
    if PEM_START in api_secret:
        return _private_key(api_secret.replace("\\n", "\n").encode())
    if _BARE_PRIVATE_KEY.match(api_secret):
        raise _unusable("is a private key without its BEGIN and END lines; give the whole PEM file")
    return SigningKey(KeyKind.HMAC, partial(hmac_sha256, api_secret.encode()))


def _private_key(pem: bytes) -> SigningKey:
    # Imported only when used, to keep an embedded gateway small.
    from cryptography.exceptions import UnsupportedAlgorithm
    from cryptography.hazmat.primitives import hashes, serialization
    from cryptography.hazmat.primitives.asymmetric import ed25519, padding, rsa

    if b"PUBLIC KEY-----" in pem and b"PRIVATE KEY-----" not in pem:
        raise _unusable("is a public key; give the private key of the pair")
    try:
        key = serialization.load_pem_private_key(pem, password=None)
    except TypeError:
        raise _unusable("is an encrypted private key; decrypt it with `openssl pkey -in FILE`") from None
    except (ValueError, UnsupportedAlgorithm):
        raise _unusable("is not a readable PEM private key; copy it again, from BEGIN to END") from None
    if isinstance(key, ed25519.Ed25519PrivateKey):
        return SigningKey(KeyKind.ED25519, key.sign)
    if isinstance(key, rsa.RSAPrivateKey):
        return SigningKey(KeyKind.RSA, partial(key.sign, padding=padding.PKCS1v15(), algorithm=hashes.SHA256()))
    raise _unusable("is a private key that is neither RSA nor Ed25519")


def _unusable(problem: str) -> GatewayError:
    return GatewayError(pb.ERROR_REASON_CREDENTIALS_REFUSED, f"api_secret: {problem}")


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
