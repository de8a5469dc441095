"""Generated from the protos of venuegate.atnirex.v1. Do not edit."""

from __future__ import annotations

import dataclasses
import datetime
import typing
from collections.abc import AsyncGenerator, Generator, Mapping, Sequence
from decimal import Decimal

from venuegate_client import codec, rpc
from venuegate_client.gen.atnirex.v1 import atnirex_pb2
from venuegate_client.gen.v1 import api as v1

__all__ = [
    "AsyncAtnirexService",
    "AtnirexService",
    "ContractSummary",
    "GetBrokerInfoRequest",
    "GetBrokerInfoResponse",
    "GetMergedOrderBookRequest",
    "GetMergedOrderBookResponse",
    "IndexPrice",
    "ListContractSummariesRequest",
    "ListContractSummariesResponse",
    "ListIndexPricesRequest",
    "ListIndexPricesResponse",
    "ListPositionDetailsRequest",
    "ListPositionDetailsResponse",
    "ListPositionRiskLimitsRequest",
    "ListPositionRiskLimitsResponse",
    "PositionDetail",
    "RateLimit",
    "RiskLimit",
    "SetPositionRiskLimitRequest",
    "SetPositionRiskLimitResponse",
]


@dataclasses.dataclass(frozen=True, kw_only=True, slots=True)
class RateLimit:
    """A rate limit as the venue states it."""

    PROTO: typing.ClassVar[typing.Any] = atnirex_pb2.RateLimit

    kind: str = ""
    """What it counts, in the venue's words, such as "REQUEST_WEIGHT" or "ORDERS"."""
    limit: int = 0
    """The most allowed in one window."""
    window: datetime.timedelta | None = None
    """The window. Unset if the venue gives it in an unknown unit."""


@dataclasses.dataclass(frozen=True, kw_only=True, slots=True)
class RiskLimit:
    """A largest position, and the margin that the venue asks for it."""

    PROTO: typing.ClassVar[typing.Any] = atnirex_pb2.RiskLimit

    symbol: str = ""
    """Such as "BTC/USDT:USDT"."""
    risk_limit_id: str = ""
    """The venue's id, for `SetPositionRiskLimit`."""
    max_quantity: Decimal | None = None
    """Decimal, in the instrument's `quantity_unit`."""
    initial_margin_rate: Decimal | None = None
    """Decimal fraction of the position's value."""
    maintenance_margin_rate: Decimal | None = None
    """Decimal fraction of the position's value."""
    position_side: v1.PositionSide = v1.PositionSide.UNSPECIFIED
    """The side on which it is in force. Unset for one that is only on offer."""


@dataclasses.dataclass(frozen=True, kw_only=True, slots=True)
class ContractSummary:
    """One contract's market. An empty amount is not reported."""

    PROTO: typing.ClassVar[typing.Any] = atnirex_pb2.ContractSummary

    ticker: v1.Ticker | None = None
    """Its prices and volume, its index price, its open interest and the coming funding rate."""
    index_symbol: str = ""
    """The name of the index that it tracks."""
    last_funding_rate: Decimal | None = None
    """Decimal fraction: the funding rate that was last paid."""
    next_funding_time: datetime.datetime | None = None
    """When funding is next paid."""


@dataclasses.dataclass(frozen=True, kw_only=True, slots=True)
class IndexPrice:
    """The price of an index."""

    PROTO: typing.ClassVar[typing.Any] = atnirex_pb2.IndexPrice

    index_symbol: str = ""
    """The index's name, as in `Instrument.index_symbol`."""
    index_price: Decimal | None = None
    """Decimal, in the quote asset."""
    estimated_delivery_price: Decimal | None = None
    """Decimal, in the quote asset: the mean of the index over the last ten minutes."""


@dataclasses.dataclass(frozen=True, kw_only=True, slots=True)
class GetBrokerInfoRequest:
    """Which venue to ask."""

    PROTO: typing.ClassVar[typing.Any] = atnirex_pb2.GetBrokerInfoRequest

    account: str = ""
    """A configured account, which picks its venue. Optional."""
    venue: str = ""
    """The configured venue. Optional when only one speaks this protocol."""


@dataclasses.dataclass(frozen=True, kw_only=True, slots=True)
class GetBrokerInfoResponse:
    """The venue's rules, apart from those in `ListInstruments`."""

    PROTO: typing.ClassVar[typing.Any] = atnirex_pb2.GetBrokerInfoResponse

    time: datetime.datetime | None = None
    """By the venue's clock."""
    rate_limits: Sequence[RateLimit] = ()
    """The gateway keeps to these, unless its configuration says otherwise."""
    risk_limits: Sequence[RiskLimit] = ()
    """Those on offer, for every contract."""


@dataclasses.dataclass(frozen=True, kw_only=True, slots=True)
class ListContractSummariesRequest:
    """Which contracts to read."""

    PROTO: typing.ClassVar[typing.Any] = atnirex_pb2.ListContractSummariesRequest

    account: str = ""
    """A configured account, which picks its venue. Optional."""
    venue: str = ""
    """The configured venue. Optional when only one speaks this protocol."""
    symbol: str = ""
    """Only this instrument. Empty for all."""


@dataclasses.dataclass(frozen=True, kw_only=True, slots=True)
class ListContractSummariesResponse:
    """The contracts' markets."""

    PROTO: typing.ClassVar[typing.Any] = atnirex_pb2.ListContractSummariesResponse

    summaries: Sequence[ContractSummary] = ()
    """By symbol."""


@dataclasses.dataclass(frozen=True, kw_only=True, slots=True)
class ListIndexPricesRequest:
    """Which indexes to read."""

    PROTO: typing.ClassVar[typing.Any] = atnirex_pb2.ListIndexPricesRequest

    account: str = ""
    """A configured account, which picks its venue. Optional."""
    venue: str = ""
    """The configured venue. Optional when only one speaks this protocol."""
    symbol: str = ""
    """Only the index that this instrument tracks. Empty for all."""


@dataclasses.dataclass(frozen=True, kw_only=True, slots=True)
class ListIndexPricesResponse:
    """The indexes' prices."""

    PROTO: typing.ClassVar[typing.Any] = atnirex_pb2.ListIndexPricesResponse

    prices: Sequence[IndexPrice] = ()
    """By name."""


@dataclasses.dataclass(frozen=True, kw_only=True, slots=True)
class GetMergedOrderBookRequest:
    """Which book to read."""

    PROTO: typing.ClassVar[typing.Any] = atnirex_pb2.GetMergedOrderBookRequest

    account: str = ""
    """A configured account, which picks its venue. Optional."""
    venue: str = ""
    """The configured venue. Optional when only one speaks this protocol."""
    symbol: str = ""
    """Required."""
    depth: int = 0
    """Levels a side, up to 100. With 0, 100."""


@dataclasses.dataclass(frozen=True, kw_only=True, slots=True)
class GetMergedOrderBookResponse:
    """The merged book."""

    PROTO: typing.ClassVar[typing.Any] = atnirex_pb2.GetMergedOrderBookResponse

    order_book: v1.OrderBook = dataclasses.field(default_factory=lambda: v1.OrderBook())
    """Its top."""


@dataclasses.dataclass(frozen=True, kw_only=True, slots=True)
class ListPositionRiskLimitsRequest:
    """Whose risk limits to read."""

    PROTO: typing.ClassVar[typing.Any] = atnirex_pb2.ListPositionRiskLimitsRequest

    account: str = ""
    """The configured account. Optional when the caller has only one on ATNirex."""
    venue: str = ""
    """The configured venue. Optional."""
    symbols: Sequence[str] = ()
    """Required: from 1 to 100 instruments."""


@dataclasses.dataclass(frozen=True, kw_only=True, slots=True)
class ListPositionRiskLimitsResponse:
    """The risk limits in force."""

    PROTO: typing.ClassVar[typing.Any] = atnirex_pb2.ListPositionRiskLimitsResponse

    risk_limits: Sequence[RiskLimit] = ()
    """One for each instrument and side."""


@dataclasses.dataclass(frozen=True, kw_only=True, slots=True)
class SetPositionRiskLimitRequest:
    """A choice of risk limit."""

    PROTO: typing.ClassVar[typing.Any] = atnirex_pb2.SetPositionRiskLimitRequest

    account: str = ""
    """The configured account. Optional when the caller has only one on ATNirex."""
    venue: str = ""
    """The configured venue. Optional."""
    symbol: str = ""
    """Required."""
    position_side: v1.PositionSide = v1.PositionSide.UNSPECIFIED
    """Required."""
    risk_limit_id: str = ""
    """Required: one of those that `GetBrokerInfo` gives for the instrument."""


@dataclasses.dataclass(frozen=True, kw_only=True, slots=True)
class SetPositionRiskLimitResponse:
    """The venue has accepted the choice."""

    PROTO: typing.ClassVar[typing.Any] = atnirex_pb2.SetPositionRiskLimitResponse



@dataclasses.dataclass(frozen=True, kw_only=True, slots=True)
class PositionDetail:
    """A position, with all that the venue says of it."""

    PROTO: typing.ClassVar[typing.Any] = atnirex_pb2.PositionDetail

    position: v1.Position | None = None
    """As `ListPositions` gives it."""
    closable_quantity: Decimal | None = None
    """Decimal, in the instrument's `quantity_unit`: the part that no closing order has claimed."""
    last_price: Decimal | None = None
    """Decimal, in the quote asset: the contract's last trade."""
    value: Decimal | None = None
    """Decimal, in the settlement asset: what the position is worth now."""
    margin_rate: Decimal | None = None
    """Decimal fraction: the position's margin rate."""
    profit_rate: Decimal | None = None
    """Decimal fraction: the position's rate of return."""


@dataclasses.dataclass(frozen=True, kw_only=True, slots=True)
class ListPositionDetailsRequest:
    """Whose positions to read."""

    PROTO: typing.ClassVar[typing.Any] = atnirex_pb2.ListPositionDetailsRequest

    account: str = ""
    """The configured account. Optional when the caller has only one on ATNirex."""
    venue: str = ""
    """The configured venue. Optional."""
    symbol: str = ""
    """Only this instrument. Empty for all."""
    position_side: v1.PositionSide = v1.PositionSide.UNSPECIFIED
    """Only this side. Unset for both."""


@dataclasses.dataclass(frozen=True, kw_only=True, slots=True)
class ListPositionDetailsResponse:
    """An account's open positions."""

    PROTO: typing.ClassVar[typing.Any] = atnirex_pb2.ListPositionDetailsResponse

    positions: Sequence[PositionDetail] = ()
    """By symbol and side."""


_ATNIREX_GET_BROKER_INFO = rpc.Rpc("/venuegate.atnirex.v1.AtnirexService/GetBrokerInfo", GetBrokerInfoResponse, rpc.Idempotency.NO_SIDE_EFFECTS)
_ATNIREX_LIST_CONTRACT_SUMMARIES = rpc.Rpc("/venuegate.atnirex.v1.AtnirexService/ListContractSummaries", ListContractSummariesResponse, rpc.Idempotency.NO_SIDE_EFFECTS)
_ATNIREX_LIST_INDEX_PRICES = rpc.Rpc("/venuegate.atnirex.v1.AtnirexService/ListIndexPrices", ListIndexPricesResponse, rpc.Idempotency.NO_SIDE_EFFECTS)
_ATNIREX_GET_MERGED_ORDER_BOOK = rpc.Rpc("/venuegate.atnirex.v1.AtnirexService/GetMergedOrderBook", GetMergedOrderBookResponse, rpc.Idempotency.NO_SIDE_EFFECTS)
_ATNIREX_LIST_POSITION_RISK_LIMITS = rpc.Rpc("/venuegate.atnirex.v1.AtnirexService/ListPositionRiskLimits", ListPositionRiskLimitsResponse, rpc.Idempotency.NO_SIDE_EFFECTS)
_ATNIREX_SET_POSITION_RISK_LIMIT = rpc.Rpc("/venuegate.atnirex.v1.AtnirexService/SetPositionRiskLimit", SetPositionRiskLimitResponse, rpc.Idempotency.IDEMPOTENT)
_ATNIREX_LIST_POSITION_DETAILS = rpc.Rpc("/venuegate.atnirex.v1.AtnirexService/ListPositionDetails", ListPositionDetailsResponse, rpc.Idempotency.NO_SIDE_EFFECTS)


class AtnirexService:
    """What only ATNirex offers."""

    def __init__(self, client: rpc.Caller) -> None:
        self._client = client

    def get_broker_info(
        self,
        *,
        account: str = "",
        venue: str = "",
        timeout: float | None = None,
    ) -> GetBrokerInfoResponse:
        """Reads the venue's clock, its rate limits and the risk limits that each contract offers."""
        request = GetBrokerInfoRequest(account=account, venue=venue)
        return self._client.call(_ATNIREX_GET_BROKER_INFO, request, timeout)

    def list_contract_summaries(
        self,
        *,
        account: str = "",
        venue: str = "",
        symbol: str = "",
        timeout: float | None = None,
    ) -> ListContractSummariesResponse:
        """Reads each contract's prices, volume and funding."""
        request = ListContractSummariesRequest(account=account, venue=venue, symbol=symbol)
        return self._client.call(_ATNIREX_LIST_CONTRACT_SUMMARIES, request, timeout)

    def list_index_prices(
        self,
        *,
        account: str = "",
        venue: str = "",
        symbol: str = "",
        timeout: float | None = None,
    ) -> ListIndexPricesResponse:
        """Reads index prices and estimated delivery prices."""
        request = ListIndexPricesRequest(account=account, venue=venue, symbol=symbol)
        return self._client.call(_ATNIREX_LIST_INDEX_PRICES, request, timeout)

    def get_merged_order_book(
        self,
        *,
        account: str = "",
        venue: str = "",
        symbol: str = "",
        depth: int = 0,
        timeout: float | None = None,
    ) -> GetMergedOrderBookResponse:
        """Reads the merged book, which the venue refreshes every 0.5 s. That of `GetOrderBook` takes 3 s."""
        request = GetMergedOrderBookRequest(account=account, venue=venue, symbol=symbol, depth=depth)
        return self._client.call(_ATNIREX_GET_MERGED_ORDER_BOOK, request, timeout)

    def list_position_risk_limits(
        self,
        *,
        account: str = "",
        venue: str = "",
        symbols: Sequence[str] = (),
        timeout: float | None = None,
    ) -> ListPositionRiskLimitsResponse:
        """Reads the risk limits in force on an account's positions."""
        request = ListPositionRiskLimitsRequest(account=account, venue=venue, symbols=symbols)
        return self._client.call(_ATNIREX_LIST_POSITION_RISK_LIMITS, request, timeout)

    def set_position_risk_limit(
        self,
        *,
        account: str = "",
        venue: str = "",
        symbol: str = "",
        position_side: v1.PositionSide = v1.PositionSide.UNSPECIFIED,
        risk_limit_id: str = "",
        timeout: float | None = None,
    ) -> SetPositionRiskLimitResponse:
        """Chooses the risk limit of one side of a contract."""
        request = SetPositionRiskLimitRequest(account=account, venue=venue, symbol=symbol, position_side=position_side, risk_limit_id=risk_limit_id)
        return self._client.call(_ATNIREX_SET_POSITION_RISK_LIMIT, request, timeout)

    def list_position_details(
        self,
        *,
        account: str = "",
        venue: str = "",
        symbol: str = "",
        position_side: v1.PositionSide = v1.PositionSide.UNSPECIFIED,
        timeout: float | None = None,
    ) -> ListPositionDetailsResponse:
        """Reads an account's positions, with the figures that `ListPositions` has no field for."""
        request = ListPositionDetailsRequest(account=account, venue=venue, symbol=symbol, position_side=position_side)
        return self._client.call(_ATNIREX_LIST_POSITION_DETAILS, request, timeout)


class AsyncAtnirexService:
    """What only ATNirex offers."""

    def __init__(self, client: rpc.AsyncCaller) -> None:
        self._client = client

    async def get_broker_info(
        self,
        *,
        account: str = "",
        venue: str = "",
        timeout: float | None = None,
    ) -> GetBrokerInfoResponse:
        """Reads the venue's clock, its rate limits and the risk limits that each contract offers."""
        request = GetBrokerInfoRequest(account=account, venue=venue)
        return await self._client.call(_ATNIREX_GET_BROKER_INFO, request, timeout)

    async def list_contract_summaries(
        self,
        *,
        account: str = "",
        venue: str = "",
        symbol: str = "",
        timeout: float | None = None,
    ) -> ListContractSummariesResponse:
        """Reads each contract's prices, volume and funding."""
        request = ListContractSummariesRequest(account=account, venue=venue, symbol=symbol)
        return await self._client.call(_ATNIREX_LIST_CONTRACT_SUMMARIES, request, timeout)

    async def list_index_prices(
        self,
        *,
        account: str = "",
        venue: str = "",
        symbol: str = "",
        timeout: float | None = None,
    ) -> ListIndexPricesResponse:
        """Reads index prices and estimated delivery prices."""
        request = ListIndexPricesRequest(account=account, venue=venue, symbol=symbol)
        return await self._client.call(_ATNIREX_LIST_INDEX_PRICES, request, timeout)

    async def get_merged_order_book(
        self,
        *,
        account: str = "",
        venue: str = "",
        symbol: str = "",
        depth: int = 0,
        timeout: float | None = None,
    ) -> GetMergedOrderBookResponse:
        """Reads the merged book, which the venue refreshes every 0.5 s. That of `GetOrderBook` takes 3 s."""
        request = GetMergedOrderBookRequest(account=account, venue=venue, symbol=symbol, depth=depth)
        return await self._client.call(_ATNIREX_GET_MERGED_ORDER_BOOK, request, timeout)

    async def list_position_risk_limits(
        self,
        *,
        account: str = "",
        venue: str = "",
        symbols: Sequence[str] = (),
        timeout: float | None = None,
    ) -> ListPositionRiskLimitsResponse:
        """Reads the risk limits in force on an account's positions."""
        request = ListPositionRiskLimitsRequest(account=account, venue=venue, symbols=symbols)
        return await self._client.call(_ATNIREX_LIST_POSITION_RISK_LIMITS, request, timeout)

    async def set_position_risk_limit(
        self,
        *,
        account: str = "",
        venue: str = "",
        symbol: str = "",
        position_side: v1.PositionSide = v1.PositionSide.UNSPECIFIED,
        risk_limit_id: str = "",
        timeout: float | None = None,
    ) -> SetPositionRiskLimitResponse:
        """Chooses the risk limit of one side of a contract."""
        request = SetPositionRiskLimitRequest(account=account, venue=venue, symbol=symbol, position_side=position_side, risk_limit_id=risk_limit_id)
        return await self._client.call(_ATNIREX_SET_POSITION_RISK_LIMIT, request, timeout)

    async def list_position_details(
        self,
        *,
        account: str = "",
        venue: str = "",
        symbol: str = "",
        position_side: v1.PositionSide = v1.PositionSide.UNSPECIFIED,
        timeout: float | None = None,
    ) -> ListPositionDetailsResponse:
        """Reads an account's positions, with the figures that `ListPositions` has no field for."""
        request = ListPositionDetailsRequest(account=account, venue=venue, symbol=symbol, position_side=position_side)
        return await self._client.call(_ATNIREX_LIST_POSITION_DETAILS, request, timeout)
