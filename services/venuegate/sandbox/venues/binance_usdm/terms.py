"""Reads the terms of a new order or stop, which USD-M spells alike. Parameters that it does not know are ignored."""

import re
from decimal import Decimal

from venuegate.sandbox.engine.exchange import Exchange
from venuegate.sandbox.engine.markets import Market
from venuegate.sandbox.engine.records import OrderRequest, Side, TimeInForce
from venuegate.sandbox.engine.refusal import Refusal
from venuegate.sandbox.venues.binance_common.amounts import places
from venuegate.sandbox.venues.binance_common.endpoints import Request, not_required, reject
from venuegate.sandbox.venues.binance_common.orders import SELF_TRADE, SIDES
from venuegate.sandbox.venues.binance_usdm.market_data import PRICE_BAND, TIMES_IN_FORCE, largest_market_order
from venuegate.sandbox.venues.binance_usdm.shapes import POSITION_SIDES
from venuegate.sandbox.wire import Fields, plain

_CLIENT_ID = re.compile(r"[.A-Z:/a-z0-9_-]{1,36}")
_IMMEDIATE: dict[str, TimeInForce] = {"IOC": "IOC", "FOK": "FOK"}
_SHORTEST_LIFE, _LAST_DATE = 600_000, 253_402_300_799_000


def read_terms(exchange: Exchange, request: Request, kind: str, id_name: str) -> OrderRequest:
    params, account = request.params, request.account
    market, side = exchange.market(params.text("symbol")), params.lookup("side", SIDES)
    priced, is_stop = not kind.endswith("MARKET"), kind not in ("LIMIT", "MARKET")
    whole = is_stop and flag(params, "closePosition")
    hedged, position_side = exchange.hedged(account), params.lookup("positionSide", POSITION_SIDES, "BOTH")
    if hedged == (position_side == "net"):
        raise reject(-4061, "Order's position side does not match user's setting.")
    if "reduceOnly" in params and (hedged or whole):
        raise not_required("reduceonly")
    needed = {"price": priced, "timeInForce": priced or is_stop, "quantity": not whole, "priceMatch": False}
    for name, wanted in needed.items():
        if name in params and not wanted:
            raise not_required(name.lower())
    if whole and (priced or position_side == ("long" if side == "buy" else "short")):
        raise reject(-4136, f"Target strategy invalid for orderType {kind},closePosition true")
    client_id = params.text(id_name, "")
    if client_id and not _CLIENT_ID.fullmatch(client_id):
        raise reject(-4015, "Client order id is not valid.")
    lasts = params.choice("timeInForce", TIMES_IN_FORCE, None if kind == "LIMIT" else "GTC")
    quantity = None if whole else on_grid(params, "quantity", market.step)
    if not priced and (quantity or 0) > largest_market_order(market):
        raise Refusal("too_large", "quantity")
    return OrderRequest(
        account=account.name,
        symbol=market.symbol,
        side=side,
        quantity=quantity,
        price=on_grid(params, "price", market.tick) if priced else None,
        time_in_force=_IMMEDIATE.get(lasts, "GTC"),
        post_only=lasts == "GTX",
        self_trade=params.lookup("selfTradePreventionMode", SELF_TRADE, "EXPIRE_MAKER"),
        expire_time=_good_till(params, exchange.now()) if lasts == "GTD" else None,
        position_side=position_side,
        reduce_only=flag(params, "reduceOnly"),
        close_position=whole,
        isolated=exchange.isolated(account, market.symbol),
        client_id=client_id,
        extra={"type": kind, "timeInForce": lasts},
    )


def flag(params: Fields, name: str) -> bool:
    """In either letter case."""
    return Fields({name: str(params.values.get(name) or "").lower()}).flag(name, False)


def on_grid(params: Fields, name: str, step: Decimal) -> Decimal:
    value = params.amount(name)
    if places(value) > places(step):
        raise reject(-1111, "Precision is over the maximum defined for this asset.")
    return value


def check_band(market: Market, side: Side, price: Decimal | None, reference: Decimal) -> None:
    """Only a price that would pay too much is refused."""
    lowest, highest = (reference * bound // market.tick * market.tick for bound in PRICE_BAND)
    if price is not None and side == "buy" and price > highest:
        raise reject(-4016, f"Limit price can't be higher than {plain(highest)}.")
    if price is not None and side == "sell" and price < lowest:
        raise reject(-4024, f"Limit price can't be lower than {plain(lowest)}.")


def _good_till(params: Fields, now: int) -> int:
    date = params.integer("goodTillDate") // 1000 * 1000
    if not now + _SHORTEST_LIFE < date < _LAST_DATE:
        raise reject(-5040, "The goodTillDate timestamp must be greater than the current time plus 600 seconds.")
    return date
