"""What must be said outright before the gateway is open to more than this machine."""

import pytest

from tests.support.callers import caller
from tests.support.processes import free_port
from venuegate import runtime
from venuegate.config.load import build
from venuegate.config.schema import ConfigError
from venuegate.server import access

NOWHERE = f"127.0.0.1:{free_port()}"
VENUES = {"fairdesk": {"rest_url": f"http://{NOWHERE}", "address": NOWHERE}}
PARTS = {"serve": runtime.serve, "router": runtime.router, "venue": lambda config: runtime.venue(config, "fairdesk")}


def config(folder, **settings):
    return build({"listen": "127.0.0.1:0", "venues": VENUES} | settings, "test.yaml", folder)


@pytest.mark.parametrize("part", PARTS)
@pytest.mark.parametrize("listen", ["0.0.0.0:0", "[::]:0"])
async def test_listening_beyond_loopback_without_authentication_is_refused(tmp_path, part, listen):
    with pytest.raises(ConfigError, match=r"test\.yaml: listen: .* beyond loopback.*allow_unauthenticated: true"):
        await PARTS[part](config(tmp_path, listen=listen)).__aenter__()


@pytest.mark.parametrize(
    "settings",
    [{"listen": "0.0.0.0:0", "allow_unauthenticated": True}, {"listen": "localhost:0"}, {"listen": "[::1]:0"}],
)
def test_door_is_open_on_loopback_or_by_the_setting(tmp_path, settings):
    assert runtime.front_door(config(tmp_path, **settings)) == (access.anyone, None)


def test_callers_are_checked_even_if_the_setting_is_left_on(tmp_path):
    authenticate, _ = runtime.front_door(config(tmp_path, allow_unauthenticated=True, callers=caller("bot")))
    assert isinstance(authenticate, access.Callers)


@pytest.mark.parametrize("part", ["router", "venue"])
async def test_callers_without_a_guard_on_the_second_hop_are_refused(tmp_path, part):
    with pytest.raises(ConfigError, match="internal: is required with callers"):
        await PARTS[part](config(tmp_path, callers=caller("bot"))).__aenter__()


async def test_router_reads_no_venue_secret_and_a_venue_service_only_its_own(world):
    await world.start("fairdesk", "xwings")
    await world.gateway.stop()
    settings = world.settings
    settings["accounts"]["xwings-demo"]["api_secret"] = {"file": "not-mounted-here"}
    for venue in settings["venues"].values():
        venue["address"] = NOWHERE
    loaded = build(settings, "test.yaml", world.folder)

    async with runtime.router(loaded) as router, runtime.venue(loaded, "fairdesk") as service:
        assert (list(router.services), list(service.services)) == ([], ["fairdesk"])
    with pytest.raises(ConfigError, match=r"accounts\.xwings-demo\.api_secret: the file .*not-mounted-here cannot be"):
        await runtime.venue(loaded, "xwings").__aenter__()
