"""Generated from the protos of venuegate.xwings.v1. Do not edit."""

from __future__ import annotations

import dataclasses
import datetime
import typing
from collections.abc import AsyncGenerator, Generator, Mapping, Sequence
from decimal import Decimal

from venuegate_client import codec, rpc
from venuegate_client.gen.xwings.v1 import xwings_pb2
from venuegate_client.gen.v1 import api as v1

__all__ = [
    "AsyncXwingsService",
    "ListPnlsRequest",
    "ListPnlsResponse",
    "Pnl",
    "XwingsService",
]


@dataclasses.dataclass(frozen=True, kw_only=True, slots=True)
class Pnl:
    """The profit and loss on one asset."""

    PROTO: typing.ClassVar[typing.Any] = xwings_pb2.Pnl

    asset: str = ""
    """Such as "BTC"."""
    valuation_asset: str = ""
    """The asset that the profit is measured in."""
    balance: Decimal | None = None
    """Decimal, in `asset`."""
    cost_basis: Decimal | None = None
    """Decimal, in `valuation_asset`."""
    previous_day_pnl: Decimal | None = None
    """Decimal, in `valuation_asset`."""
    realized_pnl: Decimal | None = None
    """Decimal, in `valuation_asset`."""
    update_time: datetime.datetime | None = None
    """By the venue's clock."""


@dataclasses.dataclass(frozen=True, kw_only=True, slots=True)
class ListPnlsRequest:
    """Whose profit and loss to read."""

    PROTO: typing.ClassVar[typing.Any] = xwings_pb2.ListPnlsRequest

    account: str = ""
    """The configured account. Optional when the caller has only one on Xwings."""
    venue: str = ""
    """The configured venue. Optional."""


@dataclasses.dataclass(frozen=True, kw_only=True, slots=True)
class ListPnlsResponse:
    """An account's profit and loss."""

    PROTO: typing.ClassVar[typing.Any] = xwings_pb2.ListPnlsResponse

    pnls: Sequence[Pnl] = ()
    """By asset."""


_XWINGS_LIST_PNLS = rpc.Rpc("/venuegate.xwings.v1.XwingsService/ListPnls", ListPnlsResponse, rpc.Idempotency.NO_SIDE_EFFECTS)


class XwingsService:
    """What only Xwings offers."""

    def __init__(self, client: rpc.Caller) -> None:
        self._client = client

    def list_pnls(
        self,
        *,
        account: str = "",
        venue: str = "",
        timeout: float | None = None,
    ) -> ListPnlsResponse:
        """Reads an account's profit and loss for each asset. Only the later edition has it."""
        request = ListPnlsRequest(account=account, venue=venue)
        return self._client.call(_XWINGS_LIST_PNLS, request, timeout)


class AsyncXwingsService:
    """What only Xwings offers."""

    def __init__(self, client: rpc.AsyncCaller) -> None:
        self._client = client

    async def list_pnls(
        self,
        *,
        account: str = "",
        venue: str = "",
        timeout: float | None = None,
    ) -> ListPnlsResponse:
        """Reads an account's profit and loss for each asset. Only the later edition has it."""
        request = ListPnlsRequest(account=account, venue=venue)
        return await self._client.call(_XWINGS_LIST_PNLS, request, timeout)
