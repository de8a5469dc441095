"""The configuration of a venue and of an account. An adapter subclasses these to add keys of its own."""

import os
from collections.abc import Mapping
from decimal import Decimal
from pathlib import Path
from typing import Annotated, ClassVar, Literal, Self
from urllib.parse import urlsplit

from google.protobuf.message import Message
from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, model_validator

from venuegate.gen import pb
from venuegate.kit.errors import GatewayError
from venuegate.kit.hosts import is_loopback
from venuegate.kit.proxy import Proxy
from venuegate.kit.secrets import Credentials, Secret
from venuegate.kit.signing import KeyKind, signing_key

Seconds = Annotated[float, Field(gt=0, le=86400)]
Positive = Annotated[Decimal, Field(gt=0)]


class Settings(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, hide_input_in_errors=True, allow_inf_nan=False)


class _SecretSource(Settings):
    env: str | None = None
    file: Path | None = None
    value: str | None = Field(default=None, repr=False)

    def load(self) -> Secret:
        """ValueError says what is wrong, and never quotes the secret."""
        try:
            if self.file is not None:
                return Secret.from_file(self.file)
            if self.env is not None and self.env not in os.environ:
                raise ValueError("is not set; export it before starting")
            return Secret(os.environ[self.env] if self.env else self.value or "")
        except ValueError as error:
            source = f"the file {self.file}" if self.file else f"the variable {self.env}" if self.env else "it"
            raise ValueError(f"{source} {error}") from None


def _secret_source(given: object) -> object:
    if isinstance(given, str):
        return {"value": given}
    if isinstance(given, dict) and len(given) == 1 and given.keys() <= {"env", "file"}:
        return given
    raise ValueError("must be a string, {env: NAME} or {file: PATH}")


SecretReference = Annotated[_SecretSource, BeforeValidator(_secret_source)]


def load_proxy(source: _SecretSource | None) -> Proxy | None:
    """ValueError starts with the key."""
    try:
        return Proxy(source.load()) if source else None
    except ValueError as error:
        raise ValueError(f"proxy: {error}") from None


def _url(*schemes: str) -> AfterValidator:
    def check(url: str) -> str:
        try:
            parts = urlsplit(url)
            usable = parts.scheme in schemes and parts.hostname and parts.port != 0
        except ValueError:
            usable = False
        if not usable or not url.isascii() or not url.isprintable() or " " in url:
            raise ValueError(f"must be a URL such as {schemes[0]}://api.example.com")
        if parts.username or parts.query or parts.fragment:
            raise ValueError("must not have a user, a query or a fragment")
        return url

    return AfterValidator(check)


RestUrl = Annotated[str, _url("https", "http")]
SocketUrl = Annotated[str, _url("wss", "ws")]


class RateLimit(Settings):
    limit: float = Field(gt=0)
    seconds: Seconds | None = None

    @model_validator(mode="before")
    @classmethod
    def _bare_number(cls, given: object) -> object:
        return given if isinstance(given, dict) else {"limit": given}


class VenueSettings(Settings):
    adapter: str
    address: str | None = None
    rate_limit_scale: float = Field(default=1.0, gt=0)
    rate_limits: dict[str, RateLimit] = {}
    timeout: Seconds = 10
    socket_timeout: Seconds = 30
    poll_interval: Seconds = 1
    sweep_interval: Seconds = 30
    max_list_lag: Seconds = 5
    backfill_hours: float = Field(default=24, ge=0, le=24 * 28)
    native_batches: bool = True
    max_connections: int = Field(default=128, gt=0)
    ca_file: Path | None = None
    allow_plain_http: bool = False
    proxy: SecretReference | None = None

    @property
    def host(self) -> str:
        """Names the venue's rate pools: entries with the same host share their limits."""
        raise NotImplementedError

    def urls(self) -> dict[str, str]:
        """Each configured URL by its key."""
        raise NotImplementedError

    @property
    def verification(self) -> pb.Verification:
        return pb.VERIFICATION_SIMULATOR

    @property
    def advice(self) -> str:
        """What `venuegate check` and the log should suggest about these settings, if anything."""
        return ""

    @property
    def production(self) -> bool:
        """Whether orders may be for real money. In doubt they are: only this machine is known to be a sandbox."""
        rest_url = self.urls().get("rest_url")
        return rest_url is None or not is_loopback(urlsplit(rest_url).hostname or "")


class HostedSettings(VenueSettings):
    """A venue whose hosts are given in the file. None is built in: a lapsed domain must never get a key."""

    rest_url: RestUrl
    ws_url: SocketUrl | None = None

    @property
    def host(self) -> str:
        return urlsplit(self.rest_url).netloc

    def urls(self) -> dict[str, str]:
        return {"rest_url": self.rest_url} | ({"ws_url": self.ws_url} if self.ws_url else {})


MarketType = Literal["spot", "linear"]


class ExchangeSettings(VenueSettings):
    """A live exchange, whose hosts are built in."""

    environments: ClassVar[tuple[str, ...]] = ("testnet", "demo")  # Those that the exchange has.

    market_type: MarketType | None = None
    testnet: bool = False
    demo: bool = False  # Some exchanges keep demo trading apart from their testnet.
    # These take the place of the scheme and host in every built-in URL.
    rest_url: RestUrl | None = None
    ws_url: SocketUrl | None = None

    @model_validator(mode="after")
    def _is_one_place(self) -> Self:
        if self.ws_url and not self.rest_url:
            raise ValueError("has ws_url without rest_url, so orders would still go to the real exchange")
        if self.testnet and self.demo:
            raise ValueError("has both testnet and demo; choose one")
        for name in ("testnet", "demo"):
            if getattr(self, name) and name not in self.environments:
                instead = "".join(f"; use {other}: true" for other in self.environments)
                raise ValueError(f"has {name}, which this exchange does not offer{instead}")
        return self

    @property
    def built_in_rest_url(self) -> str:
        """The exchange's own, for the chosen environment and market."""
        raise NotImplementedError

    @property
    def rest_base(self) -> str:
        return self.rest_url or self.built_in_rest_url

    @property
    def host(self) -> str:
        return urlsplit(self.rest_base).netloc

    @property
    def uses_sockets(self) -> bool:
        return self.rest_url is None or self.ws_url is not None

    @property
    def production(self) -> bool:
        """`testnet` and `demo` say nothing about a host that `rest_url` names."""
        return super().production if self.rest_url else not (self.testnet or self.demo)

    def serves(self, market_type: MarketType) -> bool:
        return self.market_type in (None, market_type)

    def urls(self) -> dict[str, str]:
        return {key: url for key, url in (("rest_url", self.rest_url), ("ws_url", self.ws_url)) if url}

    def socket_url(self, built_in: str) -> str:
        return self.destination(built_in, socket=True)

    def destination(self, url: str, *, socket: bool = False) -> str:
        """Where a built-in URL leads. Once `rest_url` is set, nothing leads to a host that is not configured."""
        if self.rest_url is None:
            return url
        base, parts = self.ws_url if socket else self.rest_url, urlsplit(url)
        if base is None:
            raise ValueError("rest_url is set and ws_url is not, so no socket may be opened")
        return f"{base.rstrip('/')}/{parts.path.removeprefix('/')}" + (f"?{parts.query}" if parts.query else "")


# Where a venue's API page and its later documents disagree, which of the two the host speaks.
Edition = Literal["page", "later"]


class RiskLimits(Settings):
    symbols: list[str] | None = None
    max_order_notional: Positive | None = None
    max_open_orders: int | None = Field(default=None, ge=0)
    max_position: dict[str, Annotated[Decimal, Field(ge=0)]] = {}
    price_band: Annotated[Decimal, Field(gt=0, lt=1)] | None = None


class Withdrawals(Settings):
    enabled: bool = False
    addresses: dict[str, list[str]] = {}

    @model_validator(mode="after")
    def _has_addresses(self) -> Self:
        if self.enabled and not any(self.addresses.values()):
            raise ValueError("is enabled but lists no address; add addresses: {ASSET: [ADDRESS]}")
        return self


class AccountSettings(Settings):
    # What `api_secret` may be. Empty where the adapter reads it in a way of its own.
    key_kinds: ClassVar[tuple[KeyKind, ...]] = ()

    venue: str
    api_key: SecretReference
    api_secret: SecretReference
    passcode: SecretReference | None = None
    proxy: SecretReference | None = None  # In place of the venue's.
    default: bool = False
    user: str = ""  # Accounts with the same one share the limits that the venue meters by user.
    risk: RiskLimits = RiskLimits()
    withdrawals: Withdrawals = Withdrawals()
    venue_countdown: int | None = Field(default=None, gt=0)  # Seconds.

    def receivers(self, request: Message, others: "Mapping[str, AccountSettings]") -> list[str]:
        """Those of the adapter's other configured accounts to which this request may move funds."""
        return []

    def same_user(self, other: "AccountSettings") -> bool | None:
        """Whether the two belong to one user of the venue. None if the configuration does not show."""
        if self.venue == other.venue and self.api_key == other.api_key:
            return True
        return self.user == other.user if self.user and other.user else None

    def credentials(self) -> Credentials:
        """ValueError starts with the key at fault."""
        loaded = {}
        for key in ("api_key", "api_secret", "passcode"):
            try:
                loaded[key] = (source := getattr(self, key)) and source.load()
            except ValueError as error:
                raise ValueError(f"{key}: {error}") from None
        credentials = Credentials(**loaded, proxy=load_proxy(self.proxy))
        if self.key_kinds:
            self._check_kind(credentials.api_secret)
        return credentials

    def _check_kind(self, api_secret: Secret) -> None:
        try:
            kind = signing_key(api_secret.reveal()).kind
        except GatewayError as error:
            raise ValueError(error.message) from None
        if kind not in self.key_kinds:
            taken = " or ".join(taken.value for taken in self.key_kinds)
            raise ValueError(f"api_secret: is an {kind.value} key, and this exchange takes only {taken}")
