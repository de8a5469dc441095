"""How to reach the gateway and who to be there."""

import json
import re
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, TypeAlias

import grpc

Token: TypeAlias = str | Callable[[], str]

_LOCAL = re.compile(r"(dns:///)?(localhost|127(\.\d+){3}|\[::1\]):\d+|unix:.+")
_OPTIONS = (
    ("grpc.service_config", json.dumps({"loadBalancingConfig": [{"round_robin": {}}]})),
    ("grpc.service_config_disable_resolution", 1),  # A DNS record must not bring a retry policy of its own.
    ("grpc.dns_min_time_between_resolutions_ms", 1000),
    ("grpc.initial_reconnect_backoff_ms", 100),
    ("grpc.max_reconnect_backoff_ms", 2000),
    # Without pings, a silent stream would be reopened on the same dead connection.
    ("grpc.keepalive_time_ms", 10_000),
    ("grpc.keepalive_timeout_ms", 5_000),
    ("grpc.http2.ping_timeout_ms", 5_000),
    ("grpc.http2.max_pings_without_data", 0),
    ("grpc.max_receive_message_length", 64 << 20),
    ("grpc.use_local_subchannel_pool", 1),
)


@dataclass(frozen=True, kw_only=True)
class Tls:
    """PEM contents. `Tls()` trusts gRPC's default authorities and shows no certificate."""

    ca: bytes | None = None
    certificate: bytes | None = None
    key: bytes | None = field(default=None, repr=False)
    server_name: str | None = None
    """The name in the gateway's certificate, where that is not the address's host."""

    def __post_init__(self) -> None:
        if (self.certificate is None) != (self.key is None):
            raise ValueError("a client certificate needs both certificate and key")


class Connection:
    def __init__(self, address: str, token: Token | None, tls: Tls | None, allow_plaintext: bool) -> None:
        if token and not (tls or allow_plaintext or _LOCAL.fullmatch(address)):
            raise ValueError(f"the token would go to {address} unencrypted: give tls, or set allow_plaintext")
        self._address = address
        self._token = token
        self._tls = tls

    def open(self, channels: Any) -> Any:
        """A channel from `grpc` or `grpc.aio`."""
        if (tls := self._tls) is None:
            return channels.insecure_channel(self._address, _OPTIONS)
        name = [("grpc.ssl_target_name_override", tls.server_name)] if tls.server_name else []
        credentials = grpc.ssl_channel_credentials(tls.ca, tls.key, tls.certificate)
        return channels.secure_channel(self._address, credentials, (*_OPTIONS, *name))

    def metadata(self) -> tuple[tuple[str, str], ...]:
        if not self._token:
            return ()
        token = (self._token() if callable(self._token) else self._token).strip()
        # gRPC's own complaint would quote the token.
        if not re.fullmatch(r"[!-~]+", token):
            raise ValueError("the token must be printable ASCII without spaces")
        return (("authorization", f"Bearer {token}"),)
