"""A typed client for the control API. It holds no connection, so it needs no closing."""

from collections.abc import Mapping
from decimal import Decimal
from typing import Any, Literal

import aiohttp
import msgspec

from venuegate.sandbox import messages as m
from venuegate.sandbox.engine.markets import FeeAsset
from venuegate.sandbox.engine.records import Side

Amount = Decimal | str | int


class ControlError(Exception):
    """The sandbox refused the action."""


class Control:
    def __init__(self, url: str) -> None:
        self.url = url.rstrip("/")

    async def inject(
        self,
        venue: str,
        kind: m.FaultKind,
        *operations: str,
        count: int | None = None,
        probability: float = 1.0,
        seed: int = 0,
        seconds: float = 1.0,
        status: int = 502,
        body: str | None = None,
        headers: Mapping[str, str] | None = None,
        after: float = 0,
    ) -> None:
        """Adds a fault on the named operations (or all), for `count` strikes or until cleared."""
        fault = m.Fault(
            venue, kind, operations, count, probability, seed, seconds, status, body, dict(headers or {}), after
        )
        await self._post("inject", fault)

    async def clear(self, venue: str | None = None) -> None:
        """Ends every fault: skew, downtime, bans, hiding, lag, held cancels, truncation and silence too."""
        await self._post("clear", m.Clear(venue))

    async def skew_clock(self, venue: str, seconds: float) -> None:
        """Sets how far the venue's clock is ahead of this machine's."""
        await self._post("skew_clock", m.Skew(venue, seconds))

    async def take_down(self, venue: str) -> None:
        """Resets open connections and refuses new ones."""
        await self._post("take_down", m.OnVenue(venue))

    async def bring_up(self, venue: str) -> None:
        await self._post("bring_up", m.OnVenue(venue))

    async def hide_new_orders(self, venue: str, seconds: float) -> None:
        """Each order placed from now on is missing from look-ups, cancels and lists for that long."""
        await self._post("hide_new_orders", m.Hide(venue, seconds))

    async def lag(self, venue: str, seconds: float, *operations: str) -> None:
        """The named reads, such as `positions` or `fills`, show each account as it was that long ago."""
        await self._post("lag", m.Lag(venue, seconds, operations))

    async def hold_cancels(self, venue: str) -> None:
        """Cancels are acknowledged, but their orders stay on the book until `release_cancels`."""
        await self._post("hold_cancels", m.OnVenue(venue))

    async def release_cancels(self, venue: str) -> None:
        await self._post("release_cancels", m.OnVenue(venue))

    async def truncate_fills(self, account: str, keep: int = 0) -> None:
        """The venue's history forgets all but the newest `keep` fills. Later fills show as usual."""
        await self._post("truncate_fills", m.TruncateFills(account, keep))

    async def ban(self, venue: str, seconds: float) -> None:
        """Bans every caller, on a venue that has bans: Binance and Bybit."""
        await self._post("ban", m.Ban(venue, seconds))

    async def notice(self, venue: str, name: str) -> None:
        """Sends one of the venue's own notices, such as the end of a stream, on its sockets."""
        await self._post("notice", m.Notice(venue, name))

    async def cut_sockets(self, venue: str) -> None:
        await self._post("cut_sockets", m.OnVenue(venue))

    async def silence_sockets(self, venue: str) -> None:
        """The sockets open now stay open but send nothing, pongs included. New ones work."""
        await self._post("silence_sockets", m.OnVenue(venue))

    async def move_price(self, venue: str, symbol: str, price: Amount) -> None:
        """Moves the house's quotes, fills the resting orders reached and fires triggers."""
        await self._post("move_price", m.MovePrice(venue, symbol, Decimal(price)))

    async def set_fees(self, venue: str, maker: Amount, taker: Amount, asset: FeeAsset = "quote") -> None:
        await self._post("set_fees", m.SetFees(venue, Decimal(maker), Decimal(taker), asset))

    async def fill(self, account: str, order_id: str, *quantities: Amount, symbol: str = "") -> m.OrderTruth:
        """Fills a resting order once for each quantity, all in one millisecond; with none, in full."""
        reply = await self._post("fill", m.FillOrder(account, order_id, symbol, tuple(map(Decimal, quantities))))
        return msgspec.convert(reply, m.OrderTruth)

    async def amend(
        self,
        account: str,
        order_id: str,
        *,
        price: Amount | None = None,
        quantity: Amount | None = None,
        trigger_price: Amount | None = None,
        symbol: str = "",
    ) -> m.OrderTruth:
        """Edits an order as if on the exchange's site. The quantity is the new total."""
        edit = m.AmendOrder(account, order_id, symbol, _optional(price), _optional(quantity), _optional(trigger_price))
        return msgspec.convert(await self._post("amend", edit), m.OrderTruth)

    async def cancel(self, account: str, order_id: str, *, symbol: str = "") -> m.OrderTruth:
        """Cancels an order as if on the exchange's site."""
        return msgspec.convert(await self._post("cancel", m.OnOrder(account, order_id, symbol)), m.OrderTruth)

    async def list_symbol(self, venue: str, base: str, like: str = "LINK") -> str:
        """Lists a market for a new asset, with the rules and price of another, and returns its symbol."""
        return str(await self._post("list_symbol", m.ListSymbol(venue, base, like)))

    async def remove_symbol(self, venue: str, symbol: str) -> None:
        """Its orders end, and the venue calls the symbol unknown from now on."""
        await self._post("remove_symbol", m.OnSymbol(venue, symbol))

    async def change_rules(
        self,
        venue: str,
        symbol: str,
        *,
        tick: Amount | None = None,
        step: Amount | None = None,
        min_notional: Amount | None = None,
    ) -> None:
        await self._post("change_rules", m.ChangeRules(venue, symbol, *map(_optional, (tick, step, min_notional))))

    async def pay_funding(self, venue: str, symbol: str, rate: Amount) -> None:
        """Longs pay that fraction of their value at the mark price, and shorts receive it."""
        await self._post("pay_funding", m.PayFunding(venue, symbol, Decimal(rate)))

    async def liquidate(self, account: str, symbol: str, side: m.Direction | None = None) -> m.OrderTruth:
        """Ends the account's orders in that symbol and closes the position at the mark price."""
        return msgspec.convert(await self._post("liquidate", m.OnPosition(account, symbol, side)), m.OrderTruth)

    async def deleverage(
        self, account: str, symbol: str, quantity: Amount | None = None, side: m.Direction | None = None
    ) -> m.OrderTruth:
        """As `liquidate`, but as auto-deleveraging (ADL): without a fee, and for any part of the position."""
        reply = await self._post("deleverage", m.OnPosition(account, symbol, side, _optional(quantity)))
        return msgspec.convert(reply, m.OrderTruth)

    async def set_position_mode(self, account: str, mode: Literal["one_way", "hedge"]) -> None:
        await self._post("set_position_mode", m.SetPositionMode(account, mode))

    async def set_margin_mode(self, account: str, mode: Literal["cross", "isolated"]) -> None:
        await self._post("set_margin_mode", m.SetMarginMode(account, mode))

    async def set_leverage(self, account: str, symbol: str, leverage: Amount) -> None:
        await self._post("set_leverage", m.SetLeverage(account, symbol, Decimal(leverage)))

    async def place(
        self,
        account: str,
        symbol: str,
        side: Side,
        quantity: Amount,
        price: Amount | None = None,
        client_id: str = "",
        closes: bool = False,
    ) -> m.OrderTruth:
        """Places an order as if another program had. Without a price it is a market order."""
        order = m.PlaceOrder(account, symbol, side, Decimal(quantity), _optional(price), client_id, closes)
        return msgspec.convert(await self._post("place", order), m.OrderTruth)

    async def block_trade(self, account: str, symbol: str, side: Side, quantity: Amount, price: Amount) -> m.OrderTruth:
        """Trades with the house at an agreed price, away from the book."""
        order = m.PlaceOrder(account, symbol, side, Decimal(quantity), Decimal(price))
        return msgspec.convert(await self._post("block_trade", order), m.OrderTruth)

    async def deposit(self, account: str, asset: str, amount: Amount) -> None:
        await self._post("deposit", m.Deposit(account, asset, Decimal(amount)))

    async def symbols(self, venue: str) -> list[str]:
        return msgspec.convert(await self._post("symbols", m.OnVenue(venue)), list[str])

    async def orders(self, account: str, *, timed: bool = False) -> list[m.OrderTruth]:
        """Oldest first, whatever the faults hide; so are `fills`."""
        return msgspec.convert(await self._post("orders", m.ListTruth(account, timed)), list[m.OrderTruth])

    async def fills(self, account: str, *, timed: bool = False) -> list[m.FillTruth]:
        return msgspec.convert(await self._post("fills", m.ListTruth(account, timed)), list[m.FillTruth])

    async def ledger(self, account: str) -> list[m.EntryTruth]:
        """Every change of a balance, those that fills made included."""
        return msgspec.convert(await self._post("ledger", m.OnAccount(account)), list[m.EntryTruth])

    async def balances(self, account: str) -> dict[str, m.BalanceTruth]:
        return msgspec.convert(await self._post("balances", m.OnAccount(account)), dict[str, m.BalanceTruth])

    async def positions(self, account: str) -> list[m.PositionTruth]:
        return msgspec.convert(await self._post("positions", m.OnAccount(account)), list[m.PositionTruth])

    async def requests(self, venue: str, *operations: str, since: float = 0.0) -> list[m.RequestRecord]:
        """The latest requests, oldest first."""
        reply = await self._post("requests", m.ListRequests(venue, operations, since))
        return msgspec.convert(reply, list[m.RequestRecord])

    async def clear_requests(self, venue: str) -> None:
        await self._post("clear_requests", m.OnVenue(venue))

    async def stats(self, venue: str) -> m.Stats:
        return msgspec.convert(await self._post("stats", m.OnVenue(venue)), m.Stats)

    async def _post(self, action: str, message: msgspec.Struct) -> Any:
        async with aiohttp.request("POST", f"{self.url}/{action}", data=msgspec.json.encode(message)) as reply:
            body = await reply.read()
        if reply.status != 200:
            raise ControlError(f"{action}: {body.decode(errors='replace')}")
        return msgspec.json.decode(body)


def _optional(amount: Amount | None) -> Decimal | None:
    return None if amount is None else Decimal(amount)
