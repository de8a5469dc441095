"""Who is calling, and what they may do."""

import fnmatch
import hashlib
import hmac
import re
import time
from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass
from typing import Any, Protocol

from venuegate.config.schema import Config, ConfigError
from venuegate.gen import pb
from venuegate.kit.errors import GatewayError
from venuegate.kit.secrets import Secret
from venuegate.server.contract import Method

CALLER_KEY = "venuegate-caller"  # The router tells a venue service whom it speaks for.
ALL_SCOPES = frozenset({pb.SCOPE_READ, pb.SCOPE_TRADE, pb.SCOPE_WITHDRAW, pb.SCOPE_ADMIN})
_UNLIMITED = 1 << 30
_RELOAD_SECONDS = 1.0
_HASH = re.compile(r"[0-9a-f]{64}")

Metadata = Mapping[str, Any]
PeerNames = Callable[[], Collection[str]]  # The names in the peer's verified certificate.


@dataclass(eq=False)
class Caller:
    name: str
    accounts: frozenset[str] | None = None  # None for all, and for the venues that have no account.
    scopes: frozenset[int] = ALL_SCOPES
    max_calls: int = _UNLIMITED
    max_streams: int = _UNLIMITED
    calls: int = 0
    streams: int = 0

    def authorize(self, method: Method) -> None:
        # No caller holds the unspecified scope, so an RPC that declares none is denied.
        if method.scope not in self.scopes:
            needed = pb.Scope.Name(method.scope).removeprefix("SCOPE_").lower()
            message = f"{method.name} needs the scope {needed!r}, which the caller {self.name} does not have"
            raise GatewayError(pb.ERROR_REASON_PERMISSION_DENIED, message)


class Authenticator(Protocol):
    def __call__(self, metadata: Metadata, peer_names: PeerNames) -> Caller: ...


def token_hash(token: str) -> str:
    return hashlib.sha256(token.encode()).hexdigest()


def anyone(metadata: Metadata, peer_names: PeerNames) -> Caller:
    """No authentication."""
    return Caller("anonymous")


class Callers:
    """The configured callers. A token, if one is sent, decides; otherwise the certificate does."""

    def __init__(self, config: Config) -> None:
        self._by_certificate: dict[str, Caller] = {}
        self._hashes: list[tuple[Secret, Caller]] = []
        self._by_hash: dict[str, Caller] = {}
        self._loaded = 0.0
        for name, settings in (config.callers or {}).items():
            accounts = frozenset(a for a in config.accounts if _matches(a, settings.accounts))
            scopes = frozenset(pb.Scope.Value(f"SCOPE_{scope.upper()}") for scope in settings.scopes)
            everything = "*" in settings.accounts
            caller = Caller(name, None if everything else accounts, scopes, settings.max_calls, settings.max_streams)
            try:
                if settings.certificate and self._by_certificate.setdefault(settings.certificate, caller) != caller:
                    raise ValueError("has the same certificate as another caller; give each its own")
                if settings.token_sha256:
                    self._add_token(settings.token_sha256.load(), caller)
            except ValueError as error:
                raise ConfigError(config.source, f"callers.{name}: {error}") from None

    def _add_token(self, hashes: Secret, caller: Caller) -> None:
        for digest in _split(hashes):
            if not _HASH.fullmatch(digest):
                raise ValueError("token_sha256 must be 64 hex digits, as `venuegate token` prints them")
            if self._by_hash.setdefault(digest, caller) is not caller:
                raise ValueError("has the same token as another caller; give each its own")
        self._hashes.append((hashes, caller))

    def __call__(self, metadata: Metadata, peer_names: PeerNames) -> Caller:
        if "authorization" in metadata:
            if time.monotonic() - self._loaded > _RELOAD_SECONDS:
                self._loaded = time.monotonic()
                self._by_hash = {digest: who for hashes, who in self._hashes for digest in _split(hashes)}
            caller = self._by_hash.get(token_hash(_bearer(metadata)))
            problem = "the bearer token is not known"
        else:
            caller = next(filter(None, map(self._by_certificate.get, peer_names())), None)
            problem = "send the header `authorization: Bearer TOKEN`, or a known client certificate"
        if caller is None:
            raise GatewayError(pb.ERROR_REASON_UNAUTHENTICATED, problem)
        return caller


class RouterOnly:
    """A venue service trusts the router's checks, so it must hear from no one else."""

    def __init__(self, token: Secret | None, certificate_name: str | None) -> None:
        self._token = token
        self._certificate_name = certificate_name

    def __call__(self, metadata: Metadata, peer_names: PeerNames) -> Caller:
        given = _bearer(metadata).encode()
        token_fits = self._token is None or any(
            hmac.compare_digest(given, token.encode()) for token in self._token.reveal().split()
        )
        if not token_fits or (self._certificate_name and self._certificate_name not in peer_names()):
            raise GatewayError(pb.ERROR_REASON_UNAUTHENTICATED, "a venue service answers only the router")
        return Caller(metadata.get(CALLER_KEY, "router"))


def _bearer(metadata: Metadata) -> str:
    scheme, _, token = str(metadata.get("authorization", "")).partition(" ")
    return token.strip() if scheme.lower() == "bearer" else ""


def _split(hashes: Secret) -> list[str]:
    """Several, parted by spaces, let an old and a new token overlap."""
    return hashes.reveal().lower().split()


def _matches(account: str, patterns: Iterable[str]) -> bool:
    return any(fnmatch.fnmatchcase(account, pattern) for pattern in patterns)
