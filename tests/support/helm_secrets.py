"""The Secrets that values-production.yaml expects to find."""

from pathlib import Path

from tests.support.certificates import Authority
from tests.support.helm import NAMESPACE, PRODUCTION
from venuegate.server.access import token_hash


def token_of(caller):
    return f"token-of-{caller}"


def tls_secret(authority, name):
    """As cert-manager would make it."""
    files = authority.issue(name)
    paths = {"tls.crt": files["cert_file"], "tls.key": files["key_file"], "ca.crt": authority.path}
    return {key: Path(path).read_text() for key, path in paths.items()}


def production_secrets(folder, sandbox_accounts, journal_url, budget_url):
    secrets = {"venuegate-postgresql": {"url": journal_url}, "venuegate-redis": {"url": budget_url}}
    inside, outside = Authority(folder, "inside"), Authority(folder, "outside")
    secrets |= {f"{name}-tls": tls_secret(inside, name) for name in ("venuegate-router", "venuegate-venue")}
    secrets["venuegate-tls"] = tls_secret(outside, f"venuegate.{NAMESPACE}.svc")
    secrets["client-tls"] = tls_secret(outside, "a-client")
    secrets["helm-test-token"] = {"token": token_of("monitor")}
    for name, caller in PRODUCTION["callers"].items():
        secrets[caller["secretName"]] = {"token_sha256": token_hash(token_of(name))}
    for name, venue in PRODUCTION["venues"].items():
        for account in venue["accounts"].values():
            secrets[account["secretName"]] = sandbox_accounts[f"{name}-demo"]
    return secrets
