import logging

import pytest

from tests.conformance.targets import VENUES, every_socket
from tests.support.bare_http import as_it_is, failure, reply
from tests.support.client import refusal
from tests.support.proxies import PASSWORD, SmallProxy, TlsFront, proxy_url, start_behind_tls
from venuegate.config.schema import ConfigError
from venuegate.kit import secrets, socket
from venuegate.kit.budget.limits import Limit, Scope
from venuegate.kit.errors import Effect
from venuegate.kit.proxy import Proxy
from venuegate.kit.rest import Endpoint, Rest
from venuegate.kit.secrets import Secret

ONE, OTHER = "127.0.0.71", "127.0.0.72"
BY_IP, BY_KEY = Limit("by_ip", 1, 600, Scope.IP), Limit("by_key", 1, 600, Scope.KEY)
WRITE = Endpoint("DELETE", "/order", {})
SCHEMES = pytest.mark.parametrize("scheme", ["http", "socks5"])


@pytest.fixture(autouse=True)
def no_variables(monkeypatch):
    for name in ("https_proxy", "http_proxy", "all_proxy", "no_proxy"):
        monkeypatch.delenv(name, raising=False)
        monkeypatch.delenv(name.upper(), raising=False)


@pytest.fixture
async def proxies():
    async with SmallProxy(ONE) as one, SmallProxy(OTHER) as other:
        yield one, other


def through(venue, url):
    connector = venue.new_link(proxy=Proxy(url if isinstance(url, Secret) else Secret(url)))
    return connector, Rest(connector, venue.url, as_it_is)


def callers(venue):
    return [connection.get_extra_info("peername")[0] for connection in venue.connections]


@SCHEMES
async def test_write_goes_through_once_and_byte_for_byte(venue, proxies, scheme):
    parts = {"query": {"id": "a&b é"}, "body": {"qty": "0.1"}}
    await venue.rest.exchange(WRITE, **parts)
    venue.replies += [reply(), None]
    _, rest = through(venue, proxy_url(scheme, proxies[0].port))
    await rest.exchange(WRITE, **parts)
    assert (await failure(rest.exchange(WRITE, **parts))).effect is Effect.UNKNOWN
    assert (venue.requests, callers(venue)) == ([venue.requests[0]] * 3, ["127.0.0.1", ONE])


@SCHEMES
@pytest.mark.parametrize(("down", "problem"), [(True, "proxy cannot be reached"), (False, "proxy refused the tunnel")])
async def test_proxy_that_is_down_or_refuses_means_not_sent(venue, proxies, scheme, down, problem):
    connector, rest = through(venue, proxy_url(scheme, proxies[0].port, "marked/wrong@password"))
    if down:
        proxies[0].stop()
    refused = await failure(rest.exchange(WRITE))
    deaf = await failure(socket.connect(connector, venue.url.replace("http", "ws")).__aenter__())
    assert (refused.reason_name, refused.effect, venue.connections) == ("VENUE_UNREACHABLE", Effect.NONE, [])
    assert problem in refused.message
    assert problem in deaf.message
    assert "marked" not in refused.message + deaf.message + secrets.redact("marked/wrong@password")


async def test_limits_by_ip_and_bans_are_counted_for_each_proxy_and_limits_by_key_are_not(venue, proxies):
    one, other = (venue.rest.signed(venue.signer(proxy=Proxy(Secret(proxy_url("http", p.port))))) for p in proxies)
    for rest in (one, other, venue.rest):
        await rest.exchange(WRITE, costs={BY_IP: 1})
    assert (await failure(one.exchange(WRITE, costs={BY_IP: 1}))).reason_name == "RATE_LIMITED"
    await one.exchange(WRITE, costs={BY_KEY: 1})
    assert (await failure(other.exchange(WRITE, costs={BY_KEY: 1}))).reason_name == "RATE_LIMITED"
    venue.replies.append(reply(418))
    for _ in range(2):
        await failure(one.exchange(WRITE))
    await other.exchange(WRITE)
    assert (len(venue.requests), callers(venue)) == (6, [ONE, OTHER, "127.0.0.1"])


async def test_env_follows_https_proxy_and_no_proxy(venue, proxies, monkeypatch):
    monkeypatch.setenv("HTTPS_PROXY", proxy_url("http", proxies[0].port))
    for exempt in ("example.com", "example.com, 127.0.0.1"):
        monkeypatch.setenv("NO_PROXY", exempt)
        await through(venue, "env")[1].exchange(WRITE)
    assert callers(venue) == [ONE, "127.0.0.1"]


async def test_url_in_a_file_is_rotated_and_a_spoilt_one_never_leads_direct(
    venue, proxies, tmp_path, monkeypatch, caplog
):
    monkeypatch.setattr(secrets, "_RECHECK_SECONDS", -1)
    (path := tmp_path / "proxy").write_text(proxy_url("http", proxies[0].port))
    _, rest = through(venue, Secret.from_file(path))
    for content in (path.read_text(), proxy_url("socks5", proxies[1].port), "nonsense"):
        path.write_text(content)
        await rest.exchange(WRITE)
    assert (callers(venue), len(venue.requests)) == ([ONE, OTHER], 3)
    assert (caplog.text.count("keeping the proxy read before"), "nonsense" in caplog.text) == (1, False)


@pytest.mark.parametrize(
    ("setting", "problem"),
    [
        ("env", "HTTPS_PROXY is not set"),
        ("me:marked-word@127.0.0.1:1", "must be env, http://"),
        ("https://me:marked-word@127.0.0.1:1", "must be env, http://"),
        ("http://me:marked#word@127.0.0.1:1", "must be env, http://"),
        ("socks5://me:marked-wörd@127.0.0.1:1", "percent-encoded"),
    ],
)
async def test_unusable_setting_stops_the_start_and_is_not_quoted(world, setting, problem):
    await world.start("xwings")
    await world.gateway.stop()
    for part, name in (("venues", "xwings"), ("accounts", "xwings-demo")):
        with pytest.raises(ConfigError, match=f"{part}.{name}.proxy: .*{problem}") as caught:
            await world.replica(**{part: {name: {"proxy": setting}}})
        assert "marked" not in str(caught.value)


async def test_variables_that_are_set_and_unused_get_one_warning(world, proxies, monkeypatch, caplog):
    await world.start("xwings", "fairdesk")
    monkeypatch.setenv("https_proxy", proxy_url("http", proxies[0].port))
    await world.restart(venues={"fairdesk": {"proxy": "env"}})
    [warning] = [line for line in caplog.messages if "PROXY" in line]
    assert "sets HTTPS_PROXY, which is not used for xwings;" in warning


@every_socket
async def test_account_trades_and_listens_through_its_own_proxy_and_the_rest_through_the_venues(world, proxies, target):
    async with TlsFront(world.folder) as front:
        urls = proxy_url("http", proxies[0].port), proxy_url("socks5", proxies[1].port)
        await start_behind_tls(world, target, front, venue={"proxy": urls[0]}, account={"proxy": urls[1]})
        await world.client.limit(target.account, "k", symbol=target.symbol("BTC"))
        await world.venue_shows(target.account, 1)
        await world.gateway.stop()
    key = world.settings["accounts"][target.account]["api_key"].encode()
    assert sorted(front.heard) == [ONE, OTHER]
    assert [(key in front.heard[each], b"websocket" in front.heard[each]) for each in (ONE, OTHER)] == [
        (False, False),
        (True, True),
    ]


async def test_with_the_proxy_down_nothing_goes_direct_and_its_password_is_in_no_output(world, proxies, caplog):
    caplog.set_level(logging.DEBUG)
    target = VENUES[0]
    async with TlsFront(world.folder) as front:
        await start_behind_tls(world, target, front, venue={"proxy": proxy_url("http", proxies[0].port)})
        proxies[0].stop()
        await refusal(world.client.ListBalances(account=target.account))
        error = await refusal(world.client.limit(target.account, "k", symbol=target.symbol("BTC")))
        await world.gateway.stop()
    assert (error.reason, list(front.heard)) == ("VENUE_UNREACHABLE", [ONE])
    assert PASSWORD not in caplog.text + error.message
