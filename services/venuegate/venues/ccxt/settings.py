import difflib
from importlib.util import find_spec
from pathlib import Path
from typing import Literal, Self
from urllib.parse import urlsplit

from pydantic import Field, JsonValue, field_validator, model_validator

from venuegate.adapter.settings import RestUrl, SocketUrl, VenueSettings


def _installed_exchanges() -> list[str]:
    """Found without importing ccxt."""
    spec = find_spec("ccxt")
    if spec is None or spec.origin is None:
        raise ModuleNotFoundError("No module named 'ccxt'", name="ccxt")
    return sorted(path.stem for path in Path(spec.origin).with_name("async_support").glob("[a-z]*.py"))


EXCHANGES = _installed_exchanges()


class CcxtSettings(VenueSettings):
    exchange: str
    market_type: Literal["spot", "linear"] = "spot"
    testnet: bool = False
    demo: bool = False  # Some exchanges keep demo trading apart from their testnet.
    # These take the place of the scheme and host in every URL that ccxt makes.
    rest_url: RestUrl | None = None
    ws_url: SocketUrl | None = None
    sockets: bool = True
    # For an exchange whose client ids the adapter does not know: this many letters and digits are allowed.
    client_id_length: int | None = Field(default=None, ge=16, le=48)
    asset_names: dict[str, str] = Field(default={})  # From the exchange's name in upper case to the one to use.
    options: dict[str, JsonValue] = Field(default={})  # ccxt's own.

    @field_validator("exchange")
    @classmethod
    def _is_known(cls, name: str) -> str:
        if name not in EXCHANGES:
            close = difflib.get_close_matches(name.lower(), EXCHANGES, n=1)
            hint = f"did you mean {close[0]}?" if close else "give its id, such as binance or okx"
            raise ValueError(f"is not an exchange of the installed ccxt; {hint}")
        return name

    @model_validator(mode="after")
    def _is_one_place(self) -> Self:
        if self.ws_url and not self.rest_url:
            raise ValueError("has ws_url without rest_url, so orders would still go to the real exchange")
        if self.testnet and self.demo:
            raise ValueError("has both testnet and demo; choose one")
        return self

    @property
    def host(self) -> str:
        if self.rest_url:
            return urlsplit(self.rest_url).netloc
        return f"ccxt.{self.exchange}" + (".test" if self.testnet or self.demo else "")

    @property
    def uses_sockets(self) -> bool:
        return self.sockets and (self.rest_url is None or self.ws_url is not None)

    def urls(self) -> dict[str, str]:
        return {key: url for key, url in (("rest_url", self.rest_url), ("ws_url", self.ws_url)) if url}

    def destination(self, url: str, *, socket: bool = False) -> str:
        """Where a URL of ccxt's leads. Once `rest_url` is set, nothing leads to a host that is not configured."""
        if self.rest_url is None:
            return url
        base, parts = self.ws_url if socket else self.rest_url, urlsplit(url)
        if base is None:
            raise ValueError("rest_url is set and ws_url is not, so no socket may be opened")
        return f"{base.rstrip('/')}/{parts.path.removeprefix('/')}" + (f"?{parts.query}" if parts.query else "")
