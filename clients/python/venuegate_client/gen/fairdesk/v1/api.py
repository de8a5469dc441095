"""Generated from the protos of venuegate.fairdesk.v1. Do not edit."""

from __future__ import annotations

import dataclasses
import datetime
import typing
from collections.abc import AsyncGenerator, Generator, Mapping, Sequence
from decimal import Decimal

from venuegate_client import codec, rpc
from venuegate_client.gen.fairdesk.v1 import fairdesk_pb2
from venuegate_client.gen.v1 import api as v1

__all__ = [
    "AsyncFairdeskService",
    "FairdeskService",
    "GetAccountTotalsRequest",
    "GetAccountTotalsResponse",
    "ListSymbolConfigsRequest",
    "ListSymbolConfigsResponse",
    "SymbolConfig",
]


@dataclasses.dataclass(frozen=True, kw_only=True, slots=True)
class SymbolConfig:
    """An account's terms for one instrument."""

    PROTO: typing.ClassVar[typing.Any] = fairdesk_pb2.SymbolConfig

    symbol: str = ""
    """Such as "BTC/USDT:USDT"."""
    cross_leverage: Decimal | None = None
    """Decimal multiple, for cross-margin orders."""
    isolated_leverage: Decimal | None = None
    """Decimal multiple, for isolated orders."""
    maker_fee_rate: Decimal | None = None
    """Decimal fraction of the notional."""
    taker_fee_rate: Decimal | None = None
    """Decimal fraction of the notional."""


@dataclasses.dataclass(frozen=True, kw_only=True, slots=True)
class ListSymbolConfigsRequest:
    """Whose terms to read."""

    PROTO: typing.ClassVar[typing.Any] = fairdesk_pb2.ListSymbolConfigsRequest

    account: str = ""
    """The configured account. Optional when the caller has only one on Fairdesk."""
    venue: str = ""
    """The configured venue. Optional."""
    symbol: str = ""
    """Only this instrument. Empty for all."""


@dataclasses.dataclass(frozen=True, kw_only=True, slots=True)
class ListSymbolConfigsResponse:
    """An account's terms."""

    PROTO: typing.ClassVar[typing.Any] = fairdesk_pb2.ListSymbolConfigsResponse

    configs: Sequence[SymbolConfig] = ()
    """By symbol."""


@dataclasses.dataclass(frozen=True, kw_only=True, slots=True)
class GetAccountTotalsRequest:
    """Whose totals to read."""

    PROTO: typing.ClassVar[typing.Any] = fairdesk_pb2.GetAccountTotalsRequest

    account: str = ""
    """The configured account. Optional when the caller has only one on Fairdesk."""
    venue: str = ""
    """The configured venue. Optional."""


@dataclasses.dataclass(frozen=True, kw_only=True, slots=True)
class GetAccountTotalsResponse:
    """An account's totals, as the venue states them. One that it leaves out is empty."""

    PROTO: typing.ClassVar[typing.Any] = fairdesk_pb2.GetAccountTotalsResponse

    margin_balance_usd: Decimal | None = None
    """Decimal, in US dollars: `balance` plus `unrealized_pnl`."""
    margin_balance_btc: Decimal | None = None
    """Decimal, in BTC: the same worth."""
    balance: Decimal | None = None
    """Decimal, in US dollars: the sum of the wallets."""
    unrealized_pnl: Decimal | None = None
    """Decimal, in US dollars: the profit or loss of all open positions."""


_FAIRDESK_LIST_SYMBOL_CONFIGS = rpc.Rpc("/venuegate.fairdesk.v1.FairdeskService/ListSymbolConfigs", ListSymbolConfigsResponse, rpc.Idempotency.NO_SIDE_EFFECTS)
_FAIRDESK_GET_ACCOUNT_TOTALS = rpc.Rpc("/venuegate.fairdesk.v1.FairdeskService/GetAccountTotals", GetAccountTotalsResponse, rpc.Idempotency.NO_SIDE_EFFECTS)


class FairdeskService:
    """What only Fairdesk offers."""

    def __init__(self, client: rpc.Caller) -> None:
        self._client = client

    def list_symbol_configs(
        self,
        *,
        account: str = "",
        venue: str = "",
        symbol: str = "",
        timeout: float | None = None,
    ) -> ListSymbolConfigsResponse:
        """Reads an account's leverage and fee rates for each instrument."""
        request = ListSymbolConfigsRequest(account=account, venue=venue, symbol=symbol)
        return self._client.call(_FAIRDESK_LIST_SYMBOL_CONFIGS, request, timeout)

    def get_account_totals(
        self,
        *,
        account: str = "",
        venue: str = "",
        timeout: float | None = None,
    ) -> GetAccountTotalsResponse:
        """Reads what an account is worth, over all of its currencies."""
        request = GetAccountTotalsRequest(account=account, venue=venue)
        return self._client.call(_FAIRDESK_GET_ACCOUNT_TOTALS, request, timeout)


class AsyncFairdeskService:
    """What only Fairdesk offers."""

    def __init__(self, client: rpc.AsyncCaller) -> None:
        self._client = client

    async def list_symbol_configs(
        self,
        *,
        account: str = "",
        venue: str = "",
        symbol: str = "",
        timeout: float | None = None,
    ) -> ListSymbolConfigsResponse:
        """Reads an account's leverage and fee rates for each instrument."""
        request = ListSymbolConfigsRequest(account=account, venue=venue, symbol=symbol)
        return await self._client.call(_FAIRDESK_LIST_SYMBOL_CONFIGS, request, timeout)

    async def get_account_totals(
        self,
        *,
        account: str = "",
        venue: str = "",
        timeout: float | None = None,
    ) -> GetAccountTotalsResponse:
        """Reads what an account is worth, over all of its currencies."""
        request = GetAccountTotalsRequest(account=account, venue=venue)
        return await self._client.call(_FAIRDESK_GET_ACCOUNT_TOTALS, request, timeout)
