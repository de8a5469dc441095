from typing import ClassVar, NamedTuple, Self

from pydantic import model_validator

from venuegate.adapter.settings import AccountSettings, ExchangeSettings, MarketType
from venuegate.kit.signing import KeyKind


class Hosts(NamedTuple):
    rest: str
    market_streams: str
    account_stream: str


_HOSTS = {
    ("spot", "production"): Hosts("api.binance.com", "stream.binance.com", "ws-api.binance.com"),
    ("spot", "testnet"): Hosts(
        "testnet.binance.vision", "stream.testnet.binance.vision", "ws-api.testnet.binance.vision"
    ),
    ("spot", "demo"): Hosts("demo-api.binance.com", "demo-stream.binance.com", "demo-ws-api.binance.com"),
    ("linear", "production"): Hosts("fapi.binance.com", "fstream.binance.com", "fstream.binance.com"),
    ("linear", "demo"): Hosts("demo-fapi.binance.com", "demo-fstream.binance.com", "demo-fstream.binance.com"),
}


class BinanceSettings(ExchangeSettings):
    market_type: MarketType = "spot"

    @model_validator(mode="after")
    def _has_hosts(self) -> Self:
        if self.testnet and self.market_type == "linear":
            raise ValueError("has testnet, which Binance offers only for spot; use demo: true")
        return self

    @property
    def hosts(self) -> Hosts:
        return _HOSTS[self.market_type, "testnet" if self.testnet else "demo" if self.demo else "production"]

    @property
    def built_in_rest_url(self) -> str:
        return f"https://{self.hosts.rest}"

    @property
    def wallet_url(self) -> str | None:
        """Where the wallet API is, which knows an API key's permissions. The test environments have none."""
        if self.testnet or self.demo:
            return None
        return self.rest_url or f"https://{_HOSTS['spot', 'production'].rest}"


class BinanceAccountSettings(AccountSettings):
    key_kinds: ClassVar = (KeyKind.HMAC, KeyKind.ED25519, KeyKind.RSA)
