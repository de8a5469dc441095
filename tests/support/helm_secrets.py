"""The Secrets that values-production.yaml expects to find."""

from datetime import UTC, datetime, timedelta

from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec

from tests.support.helm import NAMESPACE, PRODUCTION
from venuegate.server.access import token_hash


def token_of(caller):
    return f"token-of-{caller}"


def tls_secrets(*names):
    """One for each name, as cert-manager would make them, all from one new authority."""
    root_key, now = ec.generate_private_key(ec.SECP256R1()), datetime.now(UTC)

    def certificate(name, key, extension):
        subject, issuer = (x509.Name.from_rfc4514_string(f"CN={who}") for who in (name, f"issuer of {names[0]}"))
        lifetime = (now - timedelta(hours=1), now + timedelta(days=1))
        builder = x509.CertificateBuilder(issuer, subject, key.public_key(), x509.random_serial_number(), *lifetime)
        signed = builder.add_extension(extension, critical=False).sign(root_key, hashes.SHA256())
        return signed.public_bytes(serialization.Encoding.PEM).decode()

    root = certificate(f"issuer of {names[0]}", root_key, x509.BasicConstraints(ca=True, path_length=0))
    for name in names:
        key = ec.generate_private_key(ec.SECP256R1())
        pem = key.private_bytes(
            serialization.Encoding.PEM, serialization.PrivateFormat.PKCS8, serialization.NoEncryption()
        )
        leaf = certificate(name, key, x509.SubjectAlternativeName([x509.DNSName(name)]))
        yield {"tls.crt": leaf, "tls.key": pem.decode(), "ca.crt": root}


def production_secrets(sandbox_accounts, journal_url, budget_url):
    secrets = {"venuegate-postgresql": {"url": journal_url}, "venuegate-redis": {"url": budget_url}}
    secrets["venuegate-router-tls"], secrets["venuegate-venue-tls"] = tls_secrets("venuegate-router", "venuegate-venue")
    secrets["venuegate-tls"], secrets["client-tls"] = tls_secrets(f"venuegate.{NAMESPACE}.svc", "a-client")
    secrets["helm-test-token"] = {"token": token_of("monitor")}
    for name, caller in PRODUCTION["callers"].items():
        secrets[caller["secretName"]] = {"token_sha256": token_hash(token_of(name))}
    for name, venue in PRODUCTION["venues"].items():
        for account in venue["accounts"].values():
            secrets[account["secretName"]] = sandbox_accounts[f"{name}-demo"]
    return secrets
