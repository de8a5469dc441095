import base64
from typing import ClassVar

import pytest
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec, ed25519, padding, rsa

from venuegate.adapter.settings import AccountSettings
from venuegate.kit import secrets
from venuegate.kit.signing import KeyKind, signing_key

# The second of RFC 8032's Ed25519 vectors.
ED25519 = ed25519.Ed25519PrivateKey.from_private_bytes(
    bytes.fromhex("4ccd089b28ff96da9db6c346ec114e0f5b8a319f35aba624da8cf6ed4fb8a6fb")
)
SIGNED_72 = (
    "92a009a9f0d4cab8720e820b5f642540a2b27b5416503f8fb3762223ebdb69da"
    "085ac1e43e15996e458f3613d0f11d8c387b2eaeb4302aeeb00d291612bb0c00"
)
RSA = rsa.generate_private_key(65537, 2048)


class Account(AccountSettings):
    key_kinds: ClassVar = tuple(KeyKind)


class HmacAccount(AccountSettings):
    key_kinds: ClassVar = (KeyKind.HMAC,)


def pem(key, form=serialization.PrivateFormat.PKCS8, password=None):
    protection = serialization.BestAvailableEncryption(password) if password else serialization.NoEncryption()
    return key.private_bytes(serialization.Encoding.PEM, form, protection).decode()


def key_of(api_secret, kind=Account):
    return signing_key(kind(venue="v", api_key="key", api_secret=api_secret).credentials().api_secret.reveal())


@pytest.mark.parametrize("line_break", ["\n", "\r\n", "\\n", "\\r\\n", "\n    "])
def test_ed25519_key_however_its_lines_are_written(tmp_path, line_break):
    path = tmp_path / "key.pem"
    path.write_bytes(pem(ED25519).replace("\n", line_break).encode())
    for source in (path.read_bytes().decode(), {"file": path}):
        key = key_of(source)
        assert (key.kind, base64.b64decode(key.signature(b"\x72")).hex()) == (KeyKind.ED25519, SIGNED_72)


@pytest.mark.parametrize("form", [serialization.PrivateFormat.PKCS8, serialization.PrivateFormat.TraditionalOpenSSL])
def test_rsa_signs_the_parts_joined(form):
    key = key_of(pem(RSA, form))
    RSA.public_key().verify(base64.b64decode(key.signature("a", b"b")), b"ab", padding.PKCS1v15(), hashes.SHA256())
    assert key.kind is KeyKind.RSA


def test_anything_else_is_an_hmac_secret():
    """RFC 4231's second case."""
    expected = "5bdcc146bf60754e6a042426089575c75a003f089d2739839dec58b964ec3843"
    assert key_of("Jefe").signature("what do ya want ", "for nothing?") == expected


PUBLIC = RSA.public_key().public_bytes(serialization.Encoding.PEM, serialization.PublicFormat.SubjectPublicKeyInfo)
MISTAKES = {
    "encrypted": (pem(ED25519, password=b"p"), Account),
    "is an encrypted": (pem(RSA, serialization.PrivateFormat.TraditionalOpenSSL, b"p"), Account),
    "cut short": (pem(RSA)[:700], Account),
    "not a readable PEM": (pem(RSA)[:700] + pem(RSA)[800:], Account),
    "public key": (PUBLIC.decode(), Account),
    "neither RSA nor Ed25519": (pem(ec.generate_private_key(ec.SECP256R1())), Account),
    "without its BEGIN": (pem(ED25519).splitlines()[1], Account),
    "without its BEGIN and END": ("".join(pem(RSA).splitlines()[1:-1]), Account),
    "RSA key, and this exchange takes only HMAC": (pem(RSA), HmacAccount),
}


@pytest.mark.parametrize("problem", MISTAKES)
def test_unusable_key_is_refused_at_the_start_and_not_quoted(problem):
    secret, kind = MISTAKES[problem]
    with pytest.raises(ValueError, match=f"^api_secret: .*{problem}") as caught:
        key_of(secret, kind)
    assert not any(line in str(caught.value) for line in secret.split() if len(line) > 16)


def test_no_line_of_a_private_key_survives_redaction_or_shows_in_a_repr():
    text = pem(RSA)
    key_of(text)
    told = secrets.redact(f"{text} {text!r}") + repr(key_of(text))
    assert not any(line in told for line in text.splitlines()[1:-1] if len(line) > 8)
