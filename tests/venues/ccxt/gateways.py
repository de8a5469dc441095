"""A whole gateway with `adapter: ccxt`, on a simulator or on fixed replies."""

from contextlib import asynccontextmanager
from urllib.parse import urlsplit

import ccxt.async_support

from tests.support.wire import API_KEY, API_SECRET
from tests.support.world import Gateway
from tests.venues.ccxt.exchanges import REPLIES

PERPETUAL = "BTC/USDT:USDT"
LINEAR = {"market_type": "linear"}


async def simulated(world, venue, options=None, **config):
    """Gives the account's name. `options` are the simulator's."""
    await world.start(venue, options={venue: {"adapter": "ccxt"} | (options or {})}, **config)
    await world.caught_up(f"{venue}-demo")
    return f"{venue}-demo"


async def perpetuals(world, venue, **config):
    return await simulated(world, venue, {} if venue == "binance-usdm" else LINEAR, **config)


async def on_fixed_replies(world, canned, exchange, **settings):
    """Gives a client. Its account is "main". Replies that the test has set already are kept."""
    for route, body in REPLIES[exchange].items():
        if not canned.answers(route):
            canned.reply(route, body)
    venue = {"adapter": "ccxt", "exchange": exchange, "rest_url": canned.url, "rate_limit_scale": 1e6} | settings
    keys = {"venue": "canned", "api_key": API_KEY, "api_secret": API_SECRET, "passcode": "canned-passcode"}
    config = {"listen": "127.0.0.1:0", "shutdown_grace": 0.1, "venues": {"canned": venue}, "accounts": {"main": keys}}
    gateway = Gateway(config, world.folder, "together")
    canned.on_exit(gateway.stop)
    return (await gateway.start()).client


@asynccontextmanager
async def elsewhere(world, venue):
    """A second program that trades on the same account, by the exchange's own calls."""
    entry, login = world.settings["venues"][venue], world.settings["accounts"][f"{venue}-demo"]
    keys = {"apiKey": login["api_key"], "secret": login["api_secret"], "password": login.get("passcode")}
    async with getattr(ccxt.async_support, entry["exchange"])(keys | {"enableRateLimit": False}) as exchange:
        urls = {name: url for name, url in exchange.urls["api"].items() if isinstance(url, str)}
        exchange.urls["api"] = {name: entry["rest_url"] + urlsplit(url).path for name, url in urls.items()}
        yield exchange
