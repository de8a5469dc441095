from typing import ClassVar

import pytest

from venuegate.adapter.settings import ExchangeSettings, HostedSettings


class Exchange(ExchangeSettings):
    environments: ClassVar = ("demo",)

    @property
    def built_in_rest_url(self):
        return "https://demo.example" if self.demo else "https://live.example"


@pytest.mark.parametrize(
    ("given", "production", "host", "sockets"),
    [
        ({}, True, "live.example", True),
        ({"demo": True}, False, "demo.example", True),
        ({"demo": True, "rest_url": "https://live.example"}, True, "live.example", False),
        ({"rest_url": "http://127.0.0.1:1", "ws_url": "ws://127.0.0.1:2"}, False, "127.0.0.1:1", True),
    ],
)
def test_where_an_exchange_is_reached(given, production, host, sockets):
    settings = Exchange(adapter="x", **given)
    assert (settings.production, settings.host, settings.uses_sockets) == (production, host, sockets)


def test_only_loopback_is_known_not_to_be_production_where_no_host_is_built_in():
    urls = ("http://localhost:1", "https://testnet.example")
    assert [HostedSettings(adapter="x", rest_url=url).production for url in urls] == [False, True]


def test_ws_url_keeps_the_built_in_path_and_query():
    settings = Exchange(adapter="x", rest_url="http://127.0.0.1:1", ws_url="ws://127.0.0.1:2")
    assert settings.socket_url("wss://live.example:8443/v5/public?a=1") == "ws://127.0.0.1:2/v5/public?a=1"


def test_environment_that_the_exchange_lacks_is_refused_rather_than_taken_for_production():
    with pytest.raises(ValueError, match="has testnet, which this exchange does not offer; use demo: true"):
        Exchange(adapter="x", testnet=True)
