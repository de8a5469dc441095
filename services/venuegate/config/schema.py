"""The keys outside `venues` and `accounts`. Those two are each adapter's; see adapter/settings.py."""

import re
from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, StringConstraints, field_validator, model_validator

from venuegate.adapter.settings import AccountSettings, SecretReference, Settings, VenueSettings
from venuegate.config import DEFAULT_LISTEN

Name = Annotated[str, StringConstraints(pattern=r"^[A-Za-z0-9][A-Za-z0-9_.-]{0,62}$")]
ScopeName = Literal["read", "trade", "withdraw", "admin"]

DEFAULT_JOURNAL = "sqlite:///venuegate.db"


def split_address(address: str) -> tuple[str, int]:
    match = re.fullmatch(r"(\[[0-9A-Fa-f:.]+\]|[A-Za-z0-9_.-]+):([0-9]{1,5})", address)
    if match is None or int(match[2]) > 65535:
        raise ValueError(f"must be HOST:PORT, such as {DEFAULT_LISTEN}")
    return match[1].strip("[]"), int(match[2])


def token_hashes(text: str) -> list[str]:
    """Several, parted by spaces or lines, let an old and a new token overlap."""
    digests = text.lower().split()
    if not all(re.fullmatch(r"[0-9a-f]{64}", digest) for digest in digests):
        raise ValueError("must be 64 hex digits, as `venuegate token` prints them; the token itself does not go here")
    return digests


def _address(address: str) -> str:
    split_address(address)
    return address


Address = Annotated[str, AfterValidator(_address)]


class Tls(Settings):
    """What callers connect to. With `client_ca_file`, every caller must present a certificate."""

    cert_file: Path
    key_file: Path
    client_ca_file: Path | None = None


class InternalTls(Settings):
    """Each process's own certificate for the hop from router to venue service, which is always mutual."""

    cert_file: Path
    key_file: Path
    ca_file: Path
    router_name: str = "venuegate-router"
    server_name: str | None = None


class Internal(Settings):
    """How a venue service knows the router. With both, both are required."""

    token: SecretReference | None = None
    tls: InternalTls | None = None


class CallerSettings(Settings):
    token_sha256: SecretReference | None = None
    certificate: str | None = None
    accounts: list[str]
    scopes: list[ScopeName]
    max_calls: int = Field(default=512, gt=0)
    max_streams: int = Field(default=512, gt=0)

    @field_validator("token_sha256")
    @classmethod
    def _hashed(cls, source: SecretReference | None) -> SecretReference | None:
        if source is not None and source.value is not None:
            token_hashes(source.value or "empty")
        return source

    @model_validator(mode="after")
    def _identifiable(self) -> Self:
        if not (self.token_sha256 or self.certificate):
            raise ValueError("needs token_sha256 (`venuegate token` makes one) or certificate")
        return self


class Gateway(Settings):
    listen: Address = DEFAULT_LISTEN
    health_listen: Address | None = None
    metrics_listen: Address | None = None
    journal: SecretReference = Field(default=DEFAULT_JOURNAL, validate_default=True)
    budget: SecretReference = Field(default="memory", validate_default=True)
    retention_days: float = Field(default=30, ge=30, le=36500)
    event_retention_hours: float = Field(default=72, gt=0, le=876000)
    callers: dict[Name, CallerSettings] | None = None
    allow_unauthenticated: bool = False
    tls: Tls | None = None
    internal: Internal = Internal()
    max_calls: int = Field(default=1024, gt=0)
    max_connection_age: float = Field(default=300, gt=0, le=1e6)
    shutdown_delay: float = Field(default=0, ge=0)
    shutdown_grace: float = Field(default=25, ge=0)
    log_level: Literal["debug", "info", "warning", "error"] = "info"
    log_format: Literal["json", "text"] = "json"


class Config(Gateway):
    source: str  # The file's name, for messages.
    venues: dict[Name, VenueSettings]
    accounts: dict[Name, AccountSettings]

    def accounts_of(self, venue: str) -> dict[str, AccountSettings]:
        return {name: account for name, account in self.accounts.items() if account.venue == venue}


class ConfigError(Exception):
    """Each line names the file, the key and the fix."""

    def __init__(self, source: str, *problems: str) -> None:
        super().__init__("\n".join(f"{source}: {problem}" for problem in problems))
