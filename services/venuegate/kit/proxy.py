"""Reaching a venue through an HTTP or SOCKS5 proxy. Every connection is a tunnel, so the proxy changes no byte."""

import hashlib
import logging
import os
import socket
import ssl
from dataclasses import dataclass, field
from functools import lru_cache
from typing import TYPE_CHECKING, Any
from urllib.parse import unquote, urlsplit
from urllib.request import proxy_bypass_environment  # type: ignore[attr-defined]

from venuegate.kit import network
from venuegate.kit.secrets import Secret, conceal

if TYPE_CHECKING:
    import aiohttp

log = logging.getLogger(__name__)

_FROM_ENVIRONMENT = "env"
_VARIABLES = ("https_proxy", "http_proxy", "all_proxy")
_DEFAULT_PORTS = {"http": 80, "socks5": 1080, "socks5h": 1080}
_FORMS = "http://HOST:PORT or socks5://HOST:PORT, with USER:PASSWORD@ before the host if it needs them"


@dataclass(frozen=True)
class Tunnel:
    """One proxy and the login to it. The proxy resolves the venue's name."""

    socks: bool
    host: str
    port: int
    user: str = field(repr=False)
    password: str = field(repr=False)

    @property
    def name(self) -> str:
        """Stands for the address that the venue sees. Some proxies choose that by the user."""
        return _digest(f"{self.user}@{self.host}:{self.port}")

    async def open(self, host: str, port: int) -> socket.socket:
        from python_socks.async_.asyncio import Proxy as Client

        return network.keep_alive(await Client(**self._options()).connect(host, port))

    def connector(self, **options: Any) -> "aiohttp.TCPConnector":
        from aiohttp_socks import ProxyConnector

        return ProxyConnector(**self._options(), **options)

    def _options(self) -> dict[str, Any]:
        from python_socks import ProxyType

        kind = ProxyType.SOCKS5 if self.socks else ProxyType.HTTP
        login = {"username": self.user, "password": self.password}
        return {"proxy_type": kind, "host": self.host, "port": self.port, "rdns": True, **login}


class Proxy:
    """The `proxy` setting. A URL in a file follows its rotation."""

    def __init__(self, setting: Secret) -> None:
        """ValueError says what is wrong, and quotes nothing."""
        self._exempt = ""
        if setting.reveal() == _FROM_ENVIRONMENT:
            if not (url := _variable("https_proxy")):
                raise ValueError("is env, but HTTPS_PROXY is not set; export it, or remove proxy to connect directly")
            setting, self._exempt = Secret(url if "://" in url else f"http://{url}"), _variable("no_proxy")
        self._url = setting
        self._last_read = setting.reveal()
        self._tunnel = _parse(self._last_read)

    def tunnel_to(self, address: str) -> Tunnel | None:
        """`address` is HOST or HOST:PORT. None only where NO_PROXY names it."""
        if self._exempt and _is_exempt(address, self._exempt):
            return None
        if (url := self._url.reveal()) != self._last_read:
            self._last_read = url
            try:
                self._tunnel = _parse(url)
            except ValueError:  # A file that is spoilt later must not lead to a direct connection.
                log.warning("a proxy's file no longer holds a usable URL; keeping the proxy read before")
        return self._tunnel


def variables_that_ask_for_a_proxy(address: str) -> list[str]:
    """The environment's proxy variables that other programs would apply to this address."""
    if _is_exempt(address, _variable("no_proxy")):
        return []
    return [name.upper() for name in _VARIABLES if _variable(name)]


def tunnel_problem(error: Exception) -> str:
    """In our own words: the library's can quote the proxy's address and its reply."""
    if isinstance(error, ssl.SSLError | TimeoutError):
        return f"through the proxy, {network.connect_problem(error)}"
    if isinstance(error, OSError) or isinstance(error.__cause__, OSError):
        return "the proxy cannot be reached"
    code = getattr(error, "error_code", None)
    return "the proxy refused the tunnel" + (f" with code {code:d}" if isinstance(code, int) else "")


@lru_cache(maxsize=1024)
def _parse(url: str) -> Tunnel:
    try:
        parts = urlsplit(url)
        host, port = parts.hostname, parts.port
    except ValueError:
        host = None
    if not host or parts.scheme not in _DEFAULT_PORTS or port == 0 or parts.path.strip("/") or parts.query:
        raise ValueError(f"must be env, {_FORMS}")
    if parts.fragment or not url.isascii() or " " in url:
        raise ValueError("must have any #, space or character outside ASCII percent-encoded")
    user, password = unquote(parts.username or ""), unquote(conceal(parts.password or ""))
    return Tunnel(parts.scheme != "http", host, port or _DEFAULT_PORTS[parts.scheme], user, password)


@lru_cache(maxsize=1024)
def _is_exempt(address: str, no_proxy: str) -> bool:
    return bool(no_proxy and proxy_bypass_environment(address, {"no": no_proxy}))


@lru_cache(maxsize=1024)
def _digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:16]


def _variable(name: str) -> str:
    return (os.environ.get(name) or os.environ.get(name.upper(), "")).strip()
