"""The shapes of Binance's replies and pushes. Where spot and USD-M nearly agree, one shape reads both."""

from typing import Annotated

from msgspec import Meta, Raw, Struct, field

from venuegate.kit.wire import NULL, UNSET, Amount, OptionalAmount, Wire

Serial = Annotated[int, Meta(ge=0)]  # Ids count up within a symbol.
Name = Annotated[str, Meta(min_length=1)]
Level = tuple[Amount, Amount]


class Error(Wire):
    code: int
    msg: str = ""


class Time(Wire):
    server_time: Annotated[int, Meta(gt=0, lt=10**14)]


class RateLimit(Wire):
    rate_limit_type: str
    interval: str
    interval_num: int
    limit: Annotated[int, Meta(gt=0, le=10**12)]


class ExchangeInfo(Wire):
    symbols: list[Raw]
    rate_limits: list[Raw] = field(default_factory=list)


class Filter(Wire):
    """Each kind has its own fields."""

    filter_type: str
    min_price: OptionalAmount = UNSET
    max_price: OptionalAmount = UNSET
    tick_size: OptionalAmount = UNSET
    min_qty: OptionalAmount = UNSET
    max_qty: OptionalAmount = UNSET
    step_size: OptionalAmount = UNSET
    min_notional: OptionalAmount = UNSET
    max_notional: OptionalAmount = UNSET
    notional: OptionalAmount = UNSET  # USD-M's name for the least.


class Symbol(Wire):
    symbol: str
    status: str
    base_asset: str
    quote_asset: str
    filters: list[Filter]
    contract_type: str = ""
    margin_asset: str = ""
    is_spot_trading_allowed: bool = True


class Ticker(Wire):
    last_price: Amount
    open_price: Amount
    high_price: Amount
    low_price: Amount
    volume: Amount
    quote_volume: Amount
    close_time: int
    bid_price: OptionalAmount = UNSET  # Only on spot.
    ask_price: OptionalAmount = UNSET


class BestPrices(Wire):
    bid_price: Amount
    ask_price: Amount


class MarkPrice(Wire):
    mark_price: Amount
    index_price: OptionalAmount = UNSET
    last_funding_rate: OptionalAmount = UNSET
    next_funding_time: int = 0
    time: int = 0


class Book(Wire):
    last_update_id: Serial
    bids: list[Level]
    asks: list[Level]
    time: int = field(name="E", default=0)


class Trade(Wire):
    id: Serial
    price: Amount
    qty: Amount
    time: int
    is_buyer_maker: bool


class AggregateTrade(Trade):
    id: Serial = field(name="a")
    price: Amount = field(name="p")
    qty: Amount = field(name="q")
    time: int = field(name="T")
    is_buyer_maker: bool = field(name="m")


class Candle(Struct, array_like=True):
    open_time: int
    open: Amount
    high: Amount
    low: Amount
    close: Amount
    volume: Amount
    close_time: int
    quote_volume: Amount


class Acknowledgement(Wire):
    """The least that a placement is answered with."""

    symbol: Name
    order_id: Serial
    status: str | None = None


class Order(Wire):
    symbol: Name
    order_id: Serial
    side: str
    type: str
    status: str
    orig_qty: Amount
    executed_qty: Amount
    client_order_id: str = ""
    orig_client_order_id: str | None = None  # In spot's reply to a cancel, where the other is the cancel's own.
    price: OptionalAmount = UNSET
    stop_price: OptionalAmount = UNSET
    time_in_force: str = ""
    self_trade_prevention_mode: str = ""
    time: int = 0
    update_time: int = 0
    # Spot.
    transact_time: int = 0
    cummulative_quote_qty: OptionalAmount = UNSET
    orig_quote_order_qty: OptionalAmount = UNSET
    iceberg_qty: OptionalAmount = UNSET
    # USD-M.
    good_till_date: int = 0
    avg_price: OptionalAmount = UNSET
    position_side: str = "BOTH"
    reduce_only: bool = False
    close_position: bool = False


class LoweredOrder(Order, kw_only=True):
    """In spot's reply to an amendment, where some fields have other names."""

    orig_qty: Amount = field(name="qty")
    cummulative_quote_qty: OptionalAmount = field(name="cumulativeQuoteQty", default=UNSET)


class Lowered(Wire):
    transact_time: int
    amended_order: LoweredOrder


class Stop(Wire):
    """An order of USD-M's algo service."""

    symbol: Name
    algo_id: Serial
    side: str
    algo_status: str
    client_algo_id: str = ""
    order_type: str = ""
    type: str = ""  # Some replies name it so.
    quantity: OptionalAmount = UNSET
    price: OptionalAmount = UNSET
    trigger_price: OptionalAmount = UNSET
    time_in_force: str = ""
    working_type: str = ""
    self_trade_prevention_mode: str = ""
    position_side: str = "BOTH"
    reduce_only: bool = False
    close_position: bool = False
    actual_order_id: OptionalAmount = UNSET  # The order that it made on firing.
    create_time: int = 0
    update_time: int = 0


class Fill(Wire):
    symbol: Name
    id: Serial
    order_id: Serial
    price: Amount
    qty: Amount
    commission: Amount
    commission_asset: str
    time: int
    # Spot.
    is_buyer: bool | None = None
    is_maker: bool | None = None
    # USD-M.
    side: str = ""
    maker: bool | None = None
    position_side: str = "BOTH"
    realized_pnl: OptionalAmount = UNSET


class Position(Wire):
    symbol: Name
    position_side: str
    position_amt: Amount
    entry_price: Amount
    mark_price: OptionalAmount = UNSET
    liquidation_price: OptionalAmount = UNSET
    un_realized_profit: OptionalAmount = UNSET
    isolated_wallet: OptionalAmount = UNSET
    position_initial_margin: OptionalAmount = UNSET
    update_time: int = 0


class SpotBalance(Wire):
    asset: Name
    free: Amount
    locked: Amount


class SpotAccount(Wire):
    balances: list[SpotBalance]
    account_type: str = ""
    can_trade: bool = True


class Wallet(Wire):
    asset: Name
    wallet_balance: Amount
    available_balance: Amount
    unrealized_profit: OptionalAmount = UNSET
    position_initial_margin: OptionalAmount = UNSET
    open_order_initial_margin: OptionalAmount = UNSET


class UsdmAccount(Wire):
    assets: list[Wallet]


class AccountConfig(Wire):
    dual_side_position: bool
    multi_assets_margin: bool = False
    can_trade: bool = True


class SymbolConfig(Wire):
    symbol: Name
    margin_type: str
    leverage: Amount


class Leverage(Wire):
    leverage: Amount


class Income(Wire):
    income_type: Name
    income: Amount
    asset: Name
    time: int
    tran_id: Amount
    symbol: str = ""
    trade_id: str | int = ""


class KeyPermissions(Wire):
    enable_withdrawals: bool


class ListenKey(Wire):
    listen_key: Name


class Frame(Wire):
    """Anything on a socket: an answer to a request, a wrapped event, or a bare one."""

    id: int | str | None = None
    error: Error | None = None
    code: int | None = None  # The market streams may refuse with no wrapping.
    data: Raw = NULL
    event: Raw = NULL


class Event(Struct):
    kind: str = field(name="e", default="")
    symbol: str = field(name="s", default="")


class TickerPush(Ticker):
    last_price: Amount = field(name="c")
    open_price: Amount = field(name="o")
    high_price: Amount = field(name="h")
    low_price: Amount = field(name="l")
    volume: Amount = field(name="v")
    quote_volume: Amount = field(name="q")
    close_time: int = field(name="E")
    bid_price: OptionalAmount = field(name="b", default=UNSET)
    ask_price: OptionalAmount = field(name="a", default=UNSET)


class TradePush(AggregateTrade):
    id: Serial = field(name="t")


class MarkPush(MarkPrice):
    mark_price: Amount = field(name="p")
    index_price: OptionalAmount = field(name="i", default=UNSET)
    last_funding_rate: OptionalAmount = field(name="r", default=UNSET)
    next_funding_time: int = field(name="T", default=0)
    time: int = field(name="E", default=0)


class PushedCandle(Struct):
    open_time: int = field(name="t")
    open: Amount = field(name="o")
    high: Amount = field(name="h")
    low: Amount = field(name="l")
    close: Amount = field(name="c")
    volume: Amount = field(name="v")
    quote_volume: Amount = field(name="q")


class CandlePush(Struct):
    candle: Raw = field(name="k")


class BookPush(Struct):
    time: int = field(name="E")
    first: Serial = field(name="U")
    last: Serial = field(name="u")
    bids: list[Level] = field(name="b")
    asks: list[Level] = field(name="a")
    previous: int | None = field(name="pu", default=None)  # Only on USD-M, whose numbers skip.


class Execution(Order, kw_only=True):
    """A change of an order: spot's `executionReport`, or the inner part of USD-M's `ORDER_TRADE_UPDATE`."""

    symbol: Name = field(name="s")
    order_id: int = field(name="i")  # Below zero for a refusal.
    side: str = field(name="S")
    type: str = field(name="o")
    status: str = field(name="X")
    change: str = field(name="x", default="")
    orig_qty: Amount = field(name="q")
    executed_qty: Amount = field(name="z")
    client_order_id: str = field(name="c")
    orig_client_order_id: str | None = field(name="C", default=None)
    price: OptionalAmount = field(name="p", default=UNSET)
    stop_price: OptionalAmount = field(name="P", default=UNSET)
    time_in_force: str = field(name="f", default="")
    self_trade_prevention_mode: str = field(name="V", default="")
    time: int = field(name="O", default=0)
    update_time: int = field(name="T")
    cummulative_quote_qty: OptionalAmount = field(name="Z", default=UNSET)
    orig_quote_order_qty: OptionalAmount = field(name="Q", default=UNSET)
    avg_price: OptionalAmount = field(name="ap", default=UNSET)
    position_side: str = field(name="ps", default="BOTH")
    reduce_only: bool = field(name="R", default=False)
    iceberg_qty: OptionalAmount = field(name="F", default=UNSET)
    good_till_date: int = field(name="gtd", default=0)
    # The fill, if this change is one.
    trade_id: int = field(name="t")
    last_quantity: Amount = field(name="l")
    last_price: Amount = field(name="L")
    maker: bool = field(name="m")
    fee: OptionalAmount = field(name="n", default=UNSET)
    fee_asset: str | None = field(name="N", default=None)
    realized_pnl: OptionalAmount = field(name="rp", default=UNSET)


class OrderPush(Struct):
    execution: Execution = field(name="o")


class PushedStop(Stop):
    symbol: Name = field(name="s")
    algo_id: Serial = field(name="aid")
    side: str = field(name="S")
    algo_status: str = field(name="X")
    client_algo_id: str = field(name="caid", default="")
    order_type: str = field(name="o", default="")
    quantity: OptionalAmount = field(name="q", default=UNSET)
    price: OptionalAmount = field(name="p", default=UNSET)
    trigger_price: OptionalAmount = field(name="tp", default=UNSET)
    time_in_force: str = field(name="f", default="")
    working_type: str = field(name="wt", default="")
    self_trade_prevention_mode: str = field(name="V", default="")
    position_side: str = field(name="ps", default="BOTH")
    reduce_only: bool = field(name="R", default=False)
    close_position: bool = field(name="cp", default=False)
    actual_order_id: OptionalAmount = field(name="ai", default=UNSET)


class StopPush(Struct):
    time: int = field(name="T")
    stop: PushedStop = field(name="o")
