"""The adapters. Each is imported when first asked for, so that one's dependencies burden no other."""

from importlib import import_module
from typing import cast

from venuegate.adapter.protocol import Adapter

NAMES = (
    "ascendex",
    "atnirex",
    "binance",
    "bitasset",
    "bybit",
    "ccxt",
    "fairdesk",
    "okx",
    "xwings",
)


def adapter(name: str) -> Adapter:
    return cast(Adapter, import_module(f"{__name__}.{name}").ADAPTER)
