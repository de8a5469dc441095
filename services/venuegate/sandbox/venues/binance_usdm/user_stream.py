"""USD-M's account events."""

from collections.abc import Callable
from functools import partial

from venuegate.sandbox.engine.account import Account
from venuegate.sandbox.engine.events import Event, FundsChanged, OrderChanged
from venuegate.sandbox.engine.markets import ZERO, Market
from venuegate.sandbox.engine.records import Fill, Order, Position
from venuegate.sandbox.simulator import Context
from venuegate.sandbox.sockets import Label
from venuegate.sandbox.venues.binance_common.amounts import amount, price, size
from venuegate.sandbox.venues.binance_common.endpoints import Json
from venuegate.sandbox.venues.binance_common.market_feed import renamed
from venuegate.sandbox.venues.binance_common.orders import execution_type, is_news
from venuegate.sandbox.venues.binance_common.streams import Streams
from venuegate.sandbox.venues.binance_usdm import shapes
from venuegate.sandbox.venues.binance_usdm.listen_keys import topic
from venuegate.sandbox.venues.binance_usdm.wallet import Wallet
from venuegate.sandbox.wire import plain

_TERMS = {"s": "symbol", "S": "side", "ps": "positionSide", "p": "price", "f": "timeInForce", "R": "reduceOnly"}
_TERMS |= {"cp": "closePosition", "wt": "workingType", "pP": "priceProtect", "pm": "priceMatch"}
_TERMS |= {"V": "selfTradePreventionMode", "gtd": "goodTillDate"}
_ORDER = _TERMS | {"i": "orderId", "c": "clientOrderId", "o": "type", "ot": "origType", "q": "origQty"}
_ORDER |= {"X": "status", "z": "executedQty", "ap": "avgPrice", "sp": "stopPrice", "T": "updateTime"}
_STOP = _TERMS | {"aid": "algoId", "caid": "clientAlgoId", "at": "algoType", "o": "orderType", "q": "quantity"}
_STOP |= {"tp": "triggerPrice", "tt": "triggerTime"}
_SIDE = {"s": "symbol", "ps": "positionSide", "pa": "positionAmt", "mt": "marginType", "iw": "isolatedWallet"}
_POSITION = _SIDE | {"ep": "entryPrice", "bep": "breakEvenPrice", "up": "unRealizedProfit"}
_AT_RISK = _SIDE | {"mp": "markPrice", "up": "unRealizedProfit", "mm": "maintMargin"}
_REASONS = {"deposit": "DEPOSIT", "withdrawal": "WITHDRAW", "funding": "FUNDING_FEE"}
_REJECTIONS = {"funds": "Margin is insufficient.", "position": "Reduce Only reject"}


class UserStream:
    def __init__(self, context: Context, streams: Streams, wallet: Wallet) -> None:
        self._exchange, self._options = context.exchange, context.options
        self._streams, self._wallet = streams, wallet
        context.exchange.listeners.append(self._on_event)

    def leverage_changed(self, account: Account, market: Market, leverage: int) -> None:
        self._push(account, "account", "ACCOUNT_CONFIG_UPDATE", lambda: {"ac": {"s": market.name, "l": leverage}})

    def margin_call(self) -> None:
        for account in self._exchange.accounts.values():
            if positions := account.open_positions():
                self._push(account, "account", "MARGIN_CALL", partial(self._at_risk, account, positions))

    def _on_event(self, event: Event) -> None:
        match event:
            case OrderChanged(account, stop) if stop.request.separate and is_news(event):
                state = "TRIGGERING" if stop.child else shapes.stop_status(stop)
                self._push(account, "order", "ALGO_UPDATE", partial(_stop, stop, state, None))
            case OrderChanged(account, order, fill) if is_news(event):
                if fill:
                    self._push(account, "fill", "TRADE_LITE", partial(_trade_lite, order, fill))
                self._push(account, "fill" if fill else "order", "ORDER_TRADE_UPDATE", partial(self._order, event))
                # The stop service learns of its order from the engine, and so reports it later.
                if order.stop and not (order.live and (fill or event.amended)):
                    state = "TRIGGERED" if order.live else "FINISHED"
                    self._push(account, "order", "ALGO_UPDATE", partial(_stop, order.stop, state, order))
            # What an open order holds is not pushed.
            case FundsChanged(account) if event.entries or any(each.isolated for each in event.positions):
                self._push(account, "account", "ACCOUNT_UPDATE", partial(self._funds, event))

    def _push(self, account: Account, label: Label, kind: str, body: Callable[[], Json]) -> None:
        now = self._exchange.now()
        self._streams.publish(topic(account), label, lambda: {"e": kind, "E": now, "T": now, **body()}, kind)

    def _order(self, event: OrderChanged) -> Json:
        order, fill = event.order, event.fill
        body = renamed(shapes.listed_order(order), _ORDER) | {
            "x": execution_type(event, amended="AMENDMENT", self_trade="EXPIRED"),
            "l": size(order.market, fill.quantity if fill else None),
            "L": price(order.market, fill.price if fill else None),
            "t": fill.trade_id if fill else 0,
            "m": bool(fill and fill.maker),
            "rp": plain(fill.realized if fill else ZERO),
            "b": "0",
            "a": "0",
            "si": 0,
            "ss": 0,
            "er": "0",
        }
        if fill and fill.fee:
            body |= {"n": amount(shapes.commission(fill, self._options)), "N": fill.fee_asset}
        if fill and order.request.forced == "liquidation":
            body["x"] = self._options["forced_execution"]
        return {"o": body}

    def _funds(self, event: FundsChanged) -> Json:
        account, entries = event.account, event.entries
        balances = [
            {
                "a": asset,
                "wb": amount(account.balance(asset).total),
                "cw": amount(self._wallet.cross_wallet(account, asset)),
                "bc": plain(sum((each.amount for each in entries if each.asset == asset and not each.fill), ZERO)),
            }
            for asset in event.assets
        ]
        positions = [
            renamed(self._wallet.position(account, each), _POSITION) | {"cr": plain(each.realized)}
            for each in event.positions
        ]
        reason = _REASONS.get(entries[0].kind, "ORDER") if entries else "MARGIN_TRANSFER"
        return {"a": {"m": reason, "B": balances, "P": positions}}

    def _at_risk(self, account: Account, positions: list[Position]) -> Json:
        rows = [renamed(self._wallet.position(account, each), _AT_RISK) for each in positions]
        return {"cw": amount(self._wallet.cross_wallet(account, positions[0].market.settle or "")), "p": rows}


def _stop(stop: Order, state: str, child: Order | None) -> Json:
    body = renamed(shapes.placed_stop(stop), _STOP) | {"X": state, "ai": child.id if child else ""}
    if child:
        actual = renamed(shapes.listed_order(child), {"ap": "avgPrice", "aq": "executedQty", "act": "type"})
        body |= actual
    if state == "REJECTED":
        body["rm"] = _REJECTIONS.get(stop.end_reason or "", "")
    return {"o": body}


def _trade_lite(order: Order, fill: Fill) -> Json:
    terms = renamed(shapes.listed_order(order), {key: _ORDER[key] for key in "sqpcSi"})
    last = {"L": price(order.market, fill.price), "l": size(order.market, fill.quantity)}
    return terms | last | {"t": fill.trade_id, "m": fill.maker}
