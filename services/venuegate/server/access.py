"""Who is calling, and what they may do."""

import fnmatch
import hashlib
import hmac
import logging
import time
from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass
from typing import Any, Protocol

from venuegate.adapter.settings import SecretReference
from venuegate.config.schema import Config, ConfigError, token_hashes
from venuegate.gen import pb
from venuegate.kit.errors import GatewayError
from venuegate.kit.secrets import Secret
from venuegate.kit.text import read_text
from venuegate.server.contract import Method

log = logging.getLogger(__name__)

CALLER_KEY = "venuegate-caller"  # The router tells a venue service whom it speaks for.
ALL_SCOPES = frozenset({pb.SCOPE_READ, pb.SCOPE_TRADE, pb.SCOPE_WITHDRAW, pb.SCOPE_ADMIN})
_UNLIMITED = 1 << 30
_RELOAD_SECONDS = 1.0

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
        self._sources: dict[Caller, SecretReference] = {}
        for name, settings in (config.callers or {}).items():
            accounts = frozenset(a for a in config.accounts if _matches(a, settings.accounts))
            scopes = frozenset(pb.Scope.Value(f"SCOPE_{scope.upper()}") for scope in settings.scopes)
            everything = "*" in settings.accounts
            caller = Caller(name, None if everything else accounts, scopes, settings.max_calls, settings.max_streams)
            if settings.certificate and self._by_certificate.setdefault(settings.certificate, caller) != caller:
                raise ConfigError(config.source, f"callers.{name}.certificate: is another caller's; give each its own")
            if settings.token_sha256:
                self._sources[caller] = settings.token_sha256
        self._by_hash, self._problems = _read_hashes(self._sources)
        self._loaded = time.monotonic()
        if self._problems:
            raise ConfigError(config.source, *self._problems)

    def _reload(self) -> None:
        self._loaded = time.monotonic()
        self._by_hash, problems = _read_hashes(self._sources)
        if problems != self._problems:
            self._problems = problems
            for problem in problems:
                log.warning("a token is being refused: %s", problem)

    def __call__(self, metadata: Metadata, peer_names: PeerNames) -> Caller:
        if "authorization" in metadata:
            if time.monotonic() - self._loaded > _RELOAD_SECONDS:
                self._reload()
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


def _read_hashes(sources: Mapping[Caller, SecretReference]) -> tuple[dict[str, Caller], list[str]]:
    """Unlike a venue's key, a hash is not kept when its file is emptied or removed: that is how it is revoked."""
    owners: dict[str, set[Caller]] = {}
    problems = []
    for caller, source in sources.items():
        try:
            for digest in token_hashes(read_text(source.file) if source.file else source.load().reveal()):
                owners.setdefault(digest, set()).add(caller)
                if len(owners[digest]) > 1:
                    problems.append(f"callers.{caller.name}.token_sha256: is another caller's; give each its own")
        except ValueError as error:
            where = f"the file {source.file} " if source.file else ""
            problems.append(f"callers.{caller.name}.token_sha256: {where}{error}")
    return {digest: callers.pop() for digest, callers in owners.items() if len(callers) == 1}, problems


def _matches(account: str, patterns: Iterable[str]) -> bool:
    return any(fnmatch.fnmatchcase(account, pattern) for pattern in patterns)
