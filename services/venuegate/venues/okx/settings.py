from typing import ClassVar, Literal, NamedTuple

from venuegate.adapter.settings import AccountSettings, ExchangeSettings, SecretReference


class _Hosts(NamedTuple):
    rest: str  # Demo trading uses it too, with a header.
    socket: str
    demo_socket: str


_SITES = {
    "global": _Hosts("openapi.okx.com", "ws.okx.com", "wspap.okx.com"),
    "us": _Hosts("us.okx.com", "wsus.okx.com", "wsuspap.okx.com"),
    "eea": _Hosts("eea.okx.com", "wseea.okx.com", "wseeapap.okx.com"),
}
Service = Literal["public", "private", "business"]


class OkxSettings(ExchangeSettings):
    environments: ClassVar = ("demo",)

    site: Literal["global", "us", "eea"] = "global"  # Where the account is registered.

    @property
    def built_in_rest_url(self) -> str:
        return f"https://{_SITES[self.site].rest}"

    def service_url(self, service: Service) -> str:
        hosts = _SITES[self.site]
        return self.socket_url(f"wss://{hosts.demo_socket if self.demo else hosts.socket}/ws/v5/{service}")

    @property
    def instrument_types(self) -> tuple[str, ...]:
        """OKX's names for the kinds of market that are served."""
        return ("SPOT",) * self.serves("spot") + ("SWAP",) * self.serves("linear")


class OkxAccountSettings(AccountSettings):
    passcode: SecretReference  # OKX calls it the passphrase.
