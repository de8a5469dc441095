"""Generated from the protos of venuegate.bitasset.v1. Do not edit."""

from __future__ import annotations

import dataclasses
import datetime
import typing
from collections.abc import AsyncGenerator, Generator, Mapping, Sequence
from decimal import Decimal

from venuegate_client import codec, rpc
from venuegate_client.gen.bitasset.v1 import bitasset_pb2
from venuegate_client.gen.v1 import api as v1

__all__ = [
    "AsyncBitAssetService",
    "BitAssetService",
    "Currency",
    "GetServerTimeRequest",
    "GetServerTimeResponse",
    "ListCurrenciesRequest",
    "ListCurrenciesResponse",
    "ListOrderFillsRequest",
    "ListOrderFillsResponse",
    "ListTickersRequest",
    "ListTickersResponse",
    "LookUpOrdersRequest",
    "LookUpOrdersResponse",
]


@dataclasses.dataclass(frozen=True, kw_only=True, slots=True)
class GetServerTimeRequest:
    """Whose clock to read."""

    PROTO: typing.ClassVar[typing.Any] = bitasset_pb2.GetServerTimeRequest

    account: str = ""
    """A configured account, as a way to name its venue. Optional."""
    venue: str = ""
    """The configured venue. Optional when only one speaks BitAsset."""


@dataclasses.dataclass(frozen=True, kw_only=True, slots=True)
class GetServerTimeResponse:
    """The venue's clock."""

    PROTO: typing.ClassVar[typing.Any] = bitasset_pb2.GetServerTimeResponse

    time: datetime.datetime | None = None
    """To the millisecond."""


@dataclasses.dataclass(frozen=True, kw_only=True, slots=True)
class Currency:
    """A currency."""

    PROTO: typing.ClassVar[typing.Any] = bitasset_pb2.Currency

    currency_id: str = ""
    """The venue's number for it."""
    asset: str = ""
    """Such as "BTC"."""


@dataclasses.dataclass(frozen=True, kw_only=True, slots=True)
class ListCurrenciesRequest:
    """Whose currencies to list."""

    PROTO: typing.ClassVar[typing.Any] = bitasset_pb2.ListCurrenciesRequest

    account: str = ""
    """A configured account, as a way to name its venue. Optional."""
    venue: str = ""
    """The configured venue. Optional when only one speaks BitAsset."""


@dataclasses.dataclass(frozen=True, kw_only=True, slots=True)
class ListCurrenciesResponse:
    """The venue's currencies."""

    PROTO: typing.ClassVar[typing.Any] = bitasset_pb2.ListCurrenciesResponse

    currencies: Sequence[Currency] = ()
    """By asset."""


@dataclasses.dataclass(frozen=True, kw_only=True, slots=True)
class LookUpOrdersRequest:
    """The orders to read."""

    PROTO: typing.ClassVar[typing.Any] = bitasset_pb2.LookUpOrdersRequest

    account: str = ""
    """The configured account. Optional when the caller has only one on BitAsset."""
    venue: str = ""
    """The configured venue. Optional."""
    venue_order_ids: Sequence[str] = ()
    """Required: from 1 to 100 of the venue's order ids."""


@dataclasses.dataclass(frozen=True, kw_only=True, slots=True)
class LookUpOrdersResponse:
    """Orders as the venue shows them."""

    PROTO: typing.ClassVar[typing.Any] = bitasset_pb2.LookUpOrdersResponse

    orders: Sequence[v1.Order] = ()
    """In the order asked for, each once. The venue knows no `client_order_id`, so that is empty."""
    missing_venue_order_ids: Sequence[str] = ()
    """The ids that the venue does not show. A new order can be among them for a moment."""


@dataclasses.dataclass(frozen=True, kw_only=True, slots=True)
class ListOrderFillsRequest:
    """The order whose fills to read."""

    PROTO: typing.ClassVar[typing.Any] = bitasset_pb2.ListOrderFillsRequest

    account: str = ""
    """The configured account. Optional when the caller has only one on BitAsset."""
    venue: str = ""
    """The configured venue. Optional."""
    venue_order_id: str = ""
    """Required: the venue's id of the order."""


@dataclasses.dataclass(frozen=True, kw_only=True, slots=True)
class ListOrderFillsResponse:
    """One order's fills as the venue shows them."""

    PROTO: typing.ClassVar[typing.Any] = bitasset_pb2.ListOrderFillsResponse

    fills: Sequence[v1.Fill] = ()
    """Oldest first. The venue knows no `client_order_id`, so that is empty."""


@dataclasses.dataclass(frozen=True, kw_only=True, slots=True)
class ListTickersRequest:
    """Whose tickers to read."""

    PROTO: typing.ClassVar[typing.Any] = bitasset_pb2.ListTickersRequest

    account: str = ""
    """A configured account, as a way to name its venue. Optional."""
    venue: str = ""
    """The configured venue. Optional when only one speaks BitAsset."""


@dataclasses.dataclass(frozen=True, kw_only=True, slots=True)
class ListTickersResponse:
    """The tickers of the listed instruments."""

    PROTO: typing.ClassVar[typing.Any] = bitasset_pb2.ListTickersResponse

    tickers: Sequence[v1.Ticker] = ()
    """By symbol."""
    missing_symbols: Sequence[str] = ()
    """The active instruments for which the venue gave no ticker that can be read."""


_BIT_ASSET_GET_SERVER_TIME = rpc.Rpc("/venuegate.bitasset.v1.BitAssetService/GetServerTime", GetServerTimeResponse, rpc.Idempotency.NO_SIDE_EFFECTS)
_BIT_ASSET_LIST_CURRENCIES = rpc.Rpc("/venuegate.bitasset.v1.BitAssetService/ListCurrencies", ListCurrenciesResponse, rpc.Idempotency.NO_SIDE_EFFECTS)
_BIT_ASSET_LOOK_UP_ORDERS = rpc.Rpc("/venuegate.bitasset.v1.BitAssetService/LookUpOrders", LookUpOrdersResponse, rpc.Idempotency.NO_SIDE_EFFECTS)
_BIT_ASSET_LIST_ORDER_FILLS = rpc.Rpc("/venuegate.bitasset.v1.BitAssetService/ListOrderFills", ListOrderFillsResponse, rpc.Idempotency.NO_SIDE_EFFECTS)
_BIT_ASSET_LIST_TICKERS = rpc.Rpc("/venuegate.bitasset.v1.BitAssetService/ListTickers", ListTickersResponse, rpc.Idempotency.NO_SIDE_EFFECTS)


class BitAssetService:
    """What only BitAsset offers."""

    def __init__(self, client: rpc.Caller) -> None:
        self._client = client

    def get_server_time(
        self,
        *,
        account: str = "",
        venue: str = "",
        timeout: float | None = None,
    ) -> GetServerTimeResponse:
        """Reads the venue's clock."""
        request = GetServerTimeRequest(account=account, venue=venue)
        return self._client.call(_BIT_ASSET_GET_SERVER_TIME, request, timeout)

    def list_currencies(
        self,
        *,
        account: str = "",
        venue: str = "",
        timeout: float | None = None,
    ) -> ListCurrenciesResponse:
        """Lists the currencies that the venue holds."""
        request = ListCurrenciesRequest(account=account, venue=venue)
        return self._client.call(_BIT_ASSET_LIST_CURRENCIES, request, timeout)

    def look_up_orders(
        self,
        *,
        account: str = "",
        venue: str = "",
        venue_order_ids: Sequence[str] = (),
        timeout: float | None = None,
    ) -> LookUpOrdersResponse:
        """Reads many orders from the venue, open or finished, without the journal."""
        request = LookUpOrdersRequest(account=account, venue=venue, venue_order_ids=venue_order_ids)
        return self._client.call(_BIT_ASSET_LOOK_UP_ORDERS, request, timeout)

    def list_order_fills(
        self,
        *,
        account: str = "",
        venue: str = "",
        venue_order_id: str = "",
        timeout: float | None = None,
    ) -> ListOrderFillsResponse:
        """Reads one order's fills from the venue, however old, without the journal."""
        request = ListOrderFillsRequest(account=account, venue=venue, venue_order_id=venue_order_id)
        return self._client.call(_BIT_ASSET_LIST_ORDER_FILLS, request, timeout)

    def list_tickers(
        self,
        *,
        account: str = "",
        venue: str = "",
        timeout: float | None = None,
    ) -> ListTickersResponse:
        """Reads every pair's ticker, with one request to the venue."""
        request = ListTickersRequest(account=account, venue=venue)
        return self._client.call(_BIT_ASSET_LIST_TICKERS, request, timeout)


class AsyncBitAssetService:
    """What only BitAsset offers."""

    def __init__(self, client: rpc.AsyncCaller) -> None:
        self._client = client

    async def get_server_time(
        self,
        *,
        account: str = "",
        venue: str = "",
        timeout: float | None = None,
    ) -> GetServerTimeResponse:
        """Reads the venue's clock."""
        request = GetServerTimeRequest(account=account, venue=venue)
        return await self._client.call(_BIT_ASSET_GET_SERVER_TIME, request, timeout)

    async def list_currencies(
        self,
        *,
        account: str = "",
        venue: str = "",
        timeout: float | None = None,
    ) -> ListCurrenciesResponse:
        """Lists the currencies that the venue holds."""
        request = ListCurrenciesRequest(account=account, venue=venue)
        return await self._client.call(_BIT_ASSET_LIST_CURRENCIES, request, timeout)

    async def look_up_orders(
        self,
        *,
        account: str = "",
        venue: str = "",
        venue_order_ids: Sequence[str] = (),
        timeout: float | None = None,
    ) -> LookUpOrdersResponse:
        """Reads many orders from the venue, open or finished, without the journal."""
        request = LookUpOrdersRequest(account=account, venue=venue, venue_order_ids=venue_order_ids)
        return await self._client.call(_BIT_ASSET_LOOK_UP_ORDERS, request, timeout)

    async def list_order_fills(
        self,
        *,
        account: str = "",
        venue: str = "",
        venue_order_id: str = "",
        timeout: float | None = None,
    ) -> ListOrderFillsResponse:
        """Reads one order's fills from the venue, however old, without the journal."""
        request = ListOrderFillsRequest(account=account, venue=venue, venue_order_id=venue_order_id)
        return await self._client.call(_BIT_ASSET_LIST_ORDER_FILLS, request, timeout)

    async def list_tickers(
        self,
        *,
        account: str = "",
        venue: str = "",
        timeout: float | None = None,
    ) -> ListTickersResponse:
        """Reads every pair's ticker, with one request to the venue."""
        request = ListTickersRequest(account=account, venue=venue)
        return await self._client.call(_BIT_ASSET_LIST_TICKERS, request, timeout)
