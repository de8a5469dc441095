import difflib
from importlib.util import find_spec
from pathlib import Path
from urllib.parse import urlsplit

from pydantic import Field, JsonValue, field_validator

from venuegate.adapter.settings import ExchangeSettings, MarketType
from venuegate.gen import pb
from venuegate.venues.ccxt.profiles import profile_for

_OWN_ADAPTERS = {
    **dict.fromkeys(("binance", "binanceusdm"), "binance"),
    "okx": "okx",
    "bybit": "bybit",
    "ascendex": "ascendex",
}


def _installed_exchanges() -> list[str]:
    """Found without importing ccxt."""
    spec = find_spec("ccxt")
    if spec is None or spec.origin is None:
        raise ModuleNotFoundError("No module named 'ccxt'", name="ccxt")
    return sorted(path.stem for path in Path(spec.origin).with_name("async_support").glob("[a-z]*.py"))


EXCHANGES = _installed_exchanges()


class CcxtSettings(ExchangeSettings):
    exchange: str
    market_type: MarketType = "spot"
    sockets: bool = True
    # For an exchange whose client ids the adapter does not know: this many letters and digits are allowed.
    client_id_length: int | None = Field(default=None, ge=16, le=48)
    asset_names: dict[str, str] = Field(default={})  # From the exchange's name in upper case to the one to use.
    # For an exchange with no profile: the settlement assets whose orders and positions its lists are known to show.
    settle_assets: list[str] = Field(default=[])
    options: dict[str, JsonValue] = Field(default={})  # ccxt's own.

    @field_validator("exchange")
    @classmethod
    def _is_known(cls, name: str) -> str:
        if name not in EXCHANGES:
            close = difflib.get_close_matches(name.lower(), EXCHANGES, n=1)
            hint = f"did you mean {close[0]}?" if close else "give its id, such as binance or okx"
            raise ValueError(f"is not an exchange of the installed ccxt; {hint}")
        return name

    @property
    def host(self) -> str:
        if self.rest_url:
            return urlsplit(self.rest_url).netloc
        return f"ccxt.{self.exchange}" + (".test" if self.testnet or self.demo else "")

    @property
    def verification(self) -> pb.Verification:
        known = profile_for(self.exchange, self.market_type).verification
        # A regional site shares its parent's profile, but nothing has been run against it.
        return pb.VERIFICATION_STARTS if self.exchange in ("binanceus", "myokx", "okxus") else known

    @property
    def advice(self) -> str:
        own = _OWN_ADAPTERS.get(self.exchange)
        return (
            f"it uses ccxt, but {self.exchange} has an adapter of its own, which does more; set adapter: {own}"
            if own
            else ""
        )

    @property
    def uses_sockets(self) -> bool:
        return self.sockets and super().uses_sockets
