"""Reads an order's parameters into the engine's terms. Amounts must be JSON strings."""

import re
from decimal import Decimal

from venuegate.sandbox.engine.account import Account
from venuegate.sandbox.engine.book import Book
from venuegate.sandbox.engine.markets import Market
from venuegate.sandbox.engine.records import OrderRequest, PriceSource, TimeInForce, Trigger
from venuegate.sandbox.engine.refusal import Refusal
from venuegate.sandbox.simulator import Context
from venuegate.sandbox.venues.bybit import shapes
from venuegate.sandbox.venues.bybit.errors import Failure
from venuegate.sandbox.wire import Fields

# The index price is the mark price here.
PRICE_SOURCES: dict[str, PriceSource] = {"LastPrice": "last", "MarkPrice": "mark", "IndexPrice": "mark"}
SLIPPAGE = Decimal("0.05")
_TIME_IN_FORCE: dict[str, TimeInForce] = {"GTC": "GTC", "IOC": "IOC", "FOK": "FOK", "PostOnly": "GTC"}
_CLIENT_ID = re.compile(r"[A-Za-z0-9_-]{0,36}")
_QUOTE_DECIMALS = 8


def quote_precision(market: Market) -> Decimal:
    return min(market.tick * market.step, Decimal(1).scaleb(-_QUOTE_DECIMALS))


def largest_market_order(market: Market) -> Decimal:
    return market.max_quantity / 2


def read_order(context: Context, account: Account, market: Market, fields: Fields) -> OrderRequest:
    book, side = context.exchange.books[market.symbol], fields.lookup("side", shapes.SIDES)
    limit = fields.choice("orderType", ("Limit", "Market")) == "Limit"
    time_in_force = fields.choice("timeInForce", _TIME_IN_FORCE, "GTC")
    client_id = fields.text("orderLinkId", "")
    if not _CLIENT_ID.fullmatch(client_id):
        raise Refusal("malformed", "orderLinkId")
    terms = _Linear(book, fields, limit) if market.settle else _Spot(book, fields, limit)
    separate = bool(terms.trigger) and context.options["fired_stop_id"] == "new"
    return OrderRequest(
        account=account.name,
        symbol=market.symbol,
        side=side,
        quantity=terms.quantity,
        quote_quantity=terms.quote_quantity,
        price=fields.amount("price", quoted=True) if limit else None,
        time_in_force=_TIME_IN_FORCE[time_in_force] if limit else "IOC",
        post_only=limit and time_in_force == "PostOnly",
        self_trade=fields.lookup("smpType", shapes.SELF_TRADE, "None"),
        trigger=terms.trigger,
        separate=separate,
        unfunded=bool(terms.trigger) and not separate and terms.extra.get("stopOrderType") != "tpslOrder",
        take_profit=read_exit(market, fields, "takeProfit", rising=side == "buy"),
        stop_loss=read_exit(market, fields, "stopLoss", rising=side == "sell"),
        position_side=fields.lookup("positionIdx", shapes.POSITION_SIDES, "0") if market.settle else "net",
        reduce_only=terms.reduce_only,
        close_position=terms.quantity is None and terms.reduce_only,
        isolated=bool(market.settle) and context.exchange.isolated(account),
        client_id=client_id,
        extra=terms.extra,
    )


def read_exit(market: Market, fields: Fields, name: str, *, rising: bool) -> Trigger | None:
    """A take-profit or stop-loss. A price of 0 means none."""
    price, short = fields.optional_amount(name, quoted=True), "tp" if name == "takeProfit" else "sl"
    if not price:
        return None
    if not market.settle or fields.text(f"{short}OrderType", "Market") != "Market":
        raise Failure(10001, f"the sandbox takes {name} only as a market order on a perpetual")
    return Trigger(price, rising, fields.lookup(f"{short}TriggerBy", PRICE_SOURCES, "LastPrice"))


def check_direction(book: Book, trigger: Trigger) -> None:
    current = book.price(trigger.source)
    if book.market.settle and trigger.fires_at(current):
        code, way, sign = (110092, "Rising", "<=") if trigger.rising else (110093, "Falling", ">=")
        raise Failure(code, f"expect {way}, but trigger_price[{trigger.price:f}] {sign} current[{current:f}]??1")


class _Terms:
    """The terms that the two categories read differently."""

    def __init__(self, fields: Fields) -> None:
        self.quantity: Decimal | None = fields.amount("qty", quoted=True)
        self.quote_quantity: Decimal | None = None
        self.trigger: Trigger | None = None
        self.reduce_only = False
        self.extra: dict[str, str] = {}


class _Linear(_Terms):
    def __init__(self, book: Book, fields: Fields, limit: bool) -> None:
        super().__init__(fields)
        market, closing = book.market, fields.flag("closeOnTrigger", False)
        self.reduce_only = fields.flag("reduceOnly", False) or closing
        self.extra["lastPrice"] = shapes.price(market, book.last)
        if closing:
            self.extra["closeOnTrigger"] = "true"
            if self.quantity == 0 and fields.flag("reduceOnly", False):
                self.quantity = None
        if "tpslMode" in fields:
            self.extra["tpslMode"] = fields.choice("tpslMode", ("Full", "Partial"))
        if price := fields.optional_amount("triggerPrice", quoted=True):
            self.extra["triggerBy"] = fields.choice("triggerBy", PRICE_SOURCES, "LastPrice")
            rising = fields.choice("triggerDirection", ("1", "2")) == "1"
            self.trigger = Trigger(price, rising, PRICE_SOURCES[self.extra["triggerBy"]])
            check_direction(book, self.trigger)
        elif not limit:
            band = book.mark * (1 + SLIPPAGE if fields.text("side") == "Buy" else 1 - SLIPPAGE)
            self.extra["band"] = shapes.price(market, band // market.tick * market.tick)


class _Spot(_Terms):
    def __init__(self, book: Book, fields: Fields, limit: bool) -> None:
        super().__init__(fields)
        self.extra["isLeverage"] = fields.choice("isLeverage", ("0", "1"), "0")
        if self.extra["isLeverage"] == "1":
            raise Failure(170036, "You haven't enabled Cross Margin Trading yet.")
        if not limit:
            usual = "quoteCoin" if fields.text("side") == "Buy" else "baseCoin"
            self.extra["marketUnit"] = fields.choice("marketUnit", ("baseCoin", "quoteCoin"), usual)
        if self.extra.get("marketUnit") == "quoteCoin":
            self.quantity, self.quote_quantity = None, fields.amount("qty")
            if shapes.decimals(self.quote_quantity) > shapes.decimals(quote_precision(book.market)):
                raise Failure(170148, "Market order amount decimal too long.")
        price = fields.optional_amount("triggerPrice", quoted=True)
        kind = fields.choice("orderFilter", ("Order", "StopOrder", "tpslOrder"), "StopOrder" if price else "Order")
        if price:
            # Spot takes no direction: a trigger waits for the price to reach it from where it is now.
            self.trigger = Trigger(price, rising=price > book.last)
            self.extra["stopOrderType"] = "tpslOrder" if kind == "tpslOrder" else "Stop"
        elif kind != "Order":
            raise Failure(170202, "Please enter the TP/SL price.")
