"""Demo secrets of each kind that exchanges take, and the check of a signature made with one.

Private keys are derived from a name, so they survive a restart and none is kept in the source. Anyone can
derive them too: they are for the sandbox only.
"""

import base64
import hashlib
import hmac
import math
import random
from functools import cache

from cryptography.exceptions import InvalidSignature
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ed25519, padding, rsa

from venuegate.sandbox.wire import same_text

_EXPONENT = 65_537
_SMALL_FACTORS = math.factorial(2000)


@cache
def demo_secret(name: str, kind: str) -> str:
    """`kind` is hmac, ed25519 or rsa. An HMAC secret is the name itself; the others are PKCS#8 PEM."""
    if kind == "hmac":
        return name
    seed = hashlib.sha256(name.encode()).digest()
    key = _rsa_key(random.Random(seed)) if kind == "rsa" else ed25519.Ed25519PrivateKey.from_private_bytes(seed)
    return key.private_bytes(
        serialization.Encoding.PEM, serialization.PrivateFormat.PKCS8, serialization.NoEncryption()
    ).decode()


def signed_with(secret: str, payload: bytes, signature: str) -> bool:
    """The signature is lower-case hex for HMAC-SHA256, and base64 for Ed25519 and RSA (PKCS#1 v1.5, SHA-256)."""
    if not secret.startswith("-----BEGIN"):
        return same_text(hmac.digest(secret.encode(), payload, "sha256").hex(), signature)
    key = _public_key(secret)
    try:
        raw = base64.b64decode(signature, validate=True)
        if isinstance(key, rsa.RSAPublicKey):
            key.verify(raw, payload, padding.PKCS1v15(), hashes.SHA256())
        else:
            key.verify(raw, payload)
    except (ValueError, InvalidSignature):
        return False
    return True


@cache
def _public_key(pem: str) -> rsa.RSAPublicKey | ed25519.Ed25519PublicKey:
    key = serialization.load_pem_private_key(pem.encode(), None).public_key()
    assert isinstance(key, rsa.RSAPublicKey | ed25519.Ed25519PublicKey)
    return key


def _rsa_key(chance: random.Random) -> rsa.RSAPrivateKey:
    """The library cannot generate a key from a seed, but it does validate this one."""
    p, q = _prime(chance), _prime(chance)
    d = rsa.rsa_recover_private_exponent(_EXPONENT, p, q)
    remainders = rsa.rsa_crt_dmp1(d, p), rsa.rsa_crt_dmq1(d, q), rsa.rsa_crt_iqmp(p, q)
    return rsa.RSAPrivateNumbers(p, q, d, *remainders, rsa.RSAPublicNumbers(_EXPONENT, p * q)).private_key()


def _prime(chance: random.Random) -> int:
    while True:
        candidate = chance.getrandbits(1024) | 3 << 1022 | 1
        if math.gcd(candidate, _SMALL_FACTORS) == 1 != candidate % _EXPONENT and pow(2, candidate - 1, candidate) == 1:
            return candidate
