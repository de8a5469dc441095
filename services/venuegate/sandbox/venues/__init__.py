"""The simulated venues. Each is a package here that exports `VENUE`."""

from importlib import import_module

from venuegate.sandbox.simulator import Venue

PORT_OFFSETS = {
    "fairdesk": 1,
    "xwings": 2,
    "ascendex": 3,
    "atnirex": 4,
    "bitasset": 5,
    "binance": 6,
    "binance-usdm": 7,
    "okx": 8,
    "bybit": 9,
}
"""Registers each venue, with the distance of its port from the control port."""


def load_venue(name: str) -> Venue:
    if name not in PORT_OFFSETS:
        raise ValueError(f"the sandbox has no venue {name!r}; it has {list(PORT_OFFSETS)}")
    venue: Venue = import_module(f"{__name__}.{name.replace('-', '_')}").VENUE
    return venue
