from typing import ClassVar

from venuegate.adapter.settings import AccountSettings, ExchangeSettings
from venuegate.kit.signing import KeyKind


class BybitSettings(ExchangeSettings):
    @property
    def built_in_rest_url(self) -> str:
        return f"https://api{self._environment}.bybit.com"

    @property
    def private_socket_url(self) -> str:
        return self.socket_url(f"wss://stream{self._environment}.bybit.com/v5/private")

    def public_socket_url(self, category: str) -> str:
        environment = "" if self.demo else self._environment  # Demo trading uses production's market data.
        return self.socket_url(f"wss://stream{environment}.bybit.com/v5/public/{category}")

    @property
    def _environment(self) -> str:
        return "-testnet" if self.testnet else "-demo" if self.demo else ""


class BybitAccountSettings(AccountSettings):
    key_kinds: ClassVar[tuple[KeyKind, ...]] = (KeyKind.HMAC, KeyKind.RSA)
