import base64
import hmac

import pytest
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import padding

from venuegate.sandbox.keys import demo_secret, signed_with


def signature(kind, secret, payload):
    if kind == "hmac":
        return hmac.new(secret.encode(), payload, "sha256").hexdigest()
    key = serialization.load_pem_private_key(secret.encode(), None)
    scheme = (padding.PKCS1v15(), hashes.SHA256()) if kind == "rsa" else ()
    return base64.b64encode(key.sign(payload, *scheme)).decode()


@pytest.mark.parametrize("kind", ["hmac", "ed25519", "rsa"])
def test_only_the_owners_signature_of_that_text_passes(kind):
    secret = demo_secret("one", kind)
    assert signed_with(secret, b"text", signature(kind, secret, b"text"))
    assert not signed_with(secret, b"other", signature(kind, secret, b"text"))
    assert not signed_with(secret, b"text", signature(kind, demo_secret("two", kind), b"text"))
    assert not signed_with(secret, b"text", "né base64")


@pytest.mark.parametrize("kind", ["ed25519", "rsa"])
def test_private_key_is_the_same_after_a_restart(kind):
    before = demo_secret("one", kind)
    demo_secret.cache_clear()
    assert demo_secret("one", kind) == before
