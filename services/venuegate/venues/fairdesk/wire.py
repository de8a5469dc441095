from msgspec import Raw, field

from venuegate.kit.wire import NULL, UNSET, Amount, Id, OptionalAmount, Wire


def _to_upper_case(row: Wire, *fields: str) -> None:
    """The page's samples write MARK_PRICE, and its tables Mark_PRICE."""
    for name in fields:
        if text := getattr(row, name):
            setattr(row, name, text.upper())


class Envelope(Wire):
    status: int | None = None
    error: str | None = None
    data: Raw = NULL
    # The contract lists have an envelope of their own.
    success: bool | None = None
    result: Raw = NULL

    def __post_init__(self) -> None:
        if self.status is None and self.success is None:
            raise ValueError("Expected a status")


class Rows(Wire):
    rows: list[Raw]
    total: int | None = None


class Product(Wire):
    symbol: str
    base_currency: str
    quote_currency: str
    settle_currency: str
    tick_size: Amount
    step_size: Amount
    min_price: OptionalAmount = UNSET
    max_price: OptionalAmount = UNSET
    min_order_qty: OptionalAmount = UNSET
    max_order_qty: OptionalAmount = UNSET
    maker_fee_rate: OptionalAmount = UNSET
    taker_fee_rate: OptionalAmount = UNSET
    status: str = "TRADING"  # The later edition drops it.


class Ticker(Wire):
    close: OptionalAmount
    timestamp: int | None = None
    open: OptionalAmount = UNSET
    high: OptionalAmount = UNSET
    low: OptionalAmount = UNSET
    base_volume: OptionalAmount = UNSET
    quote_volume: OptionalAmount = UNSET
    mark_price: OptionalAmount = UNSET
    index_price: OptionalAmount = UNSET
    funding_rate: OptionalAmount = UNSET
    open_interest: OptionalAmount = UNSET


class Book(Wire):
    bids: list[tuple[Amount, Amount]]
    asks: list[tuple[Amount, Amount]]
    timestamp: int | None = None


class Trade(Wire):
    price: Amount
    qty: Amount
    timestamp: int
    buy_maker: bool
    trade_id: int | str | None = None


class Trades(Wire):
    trades: list[Trade]


class Candle(Wire):
    open_time: int
    open: Amount
    high: Amount
    low: Amount
    close: Amount
    volume: Amount
    quote_volume: OptionalAmount = UNSET


class Order(Wire):
    order_id: Id
    symbol: str
    side: str
    status: str
    orig_qty: Amount
    executed_qty: Amount
    type: str = ""
    client_order_id: str | None = None
    price: OptionalAmount = UNSET
    avg_price: OptionalAmount = UNSET
    avl_price: OptionalAmount = UNSET  # The same, as history spells it.
    time_in_force: str | None = None
    isolated: bool | None = None
    position_side: str | None = None
    close_position: bool = False
    transact_time: int | None = None
    trigger_price: OptionalAmount = UNSET
    trigger_type: str | None = None
    tp_trigger_price: OptionalAmount = UNSET
    tp_trigger_type: str | None = None
    sl_trigger_price: OptionalAmount = UNSET
    sl_trigger_type: str | None = None

    def __post_init__(self) -> None:
        _to_upper_case(self, "side", "position_side", "status", "type", "time_in_force")
        _to_upper_case(self, "trigger_type", "tp_trigger_type", "sl_trigger_type")


class Fill(Wire):
    trade_id: Id
    order_id: Id
    symbol: str
    side: str
    last_qty: Amount
    last_price: Amount
    transaction_time: int
    fee: OptionalAmount = UNSET
    settled_ccy: str = ""
    maker: bool | None = None
    marker: bool | None = None  # The same, as the page's table spells it.
    position_side: str | None = None
    realized_pnl: OptionalAmount = UNSET

    def __post_init__(self) -> None:
        _to_upper_case(self, "side", "position_side")


class Wallet(Wire):
    currency: str
    account_balance: Amount
    avail_balance: Amount
    un_realized_pnl: OptionalAmount = field(default=UNSET, name="unRealizedPnL")
    position_margin: OptionalAmount = UNSET
    bonus: OptionalAmount = UNSET


class Wallets(Wire):
    accounts: list[Wallet]


class Totals(Wire):
    margin_balance_usd: Amount
    margin_balance_btc: OptionalAmount = UNSET
    total_account_balance: OptionalAmount = UNSET
    total_un_realized_pnl: OptionalAmount = field(default=UNSET, name="totalUnRealizedPnL")


class Position(Wire):
    symbol: str
    position_side: str
    quantity: Amount
    isolated: bool
    avg_entry_price: OptionalAmount = UNSET
    isolated_margin: OptionalAmount = UNSET
    mark_price: OptionalAmount = UNSET
    liq_price: OptionalAmount = UNSET
    cum_realized_pnl: OptionalAmount = UNSET
    last_tx_time: int | None = None

    def __post_init__(self) -> None:
        _to_upper_case(self, "position_side")


class Transaction(Wire):
    tran_id: Id
    currency: str
    type: str
    amount: Amount
    transaction_time: int
    symbol: str | None = None
    order_id: int | str | None = None


class Leverage(Wire):
    leverage: Amount


class SymbolConfig(Wire):
    symbol: str
    cross_leverage: OptionalAmount = UNSET
    isolated_leverage: OptionalAmount = UNSET
    maker_fee_rate: OptionalAmount = UNSET
    taker_fee_rate: OptionalAmount = UNSET


class Token(Wire):
    ws_token: str
    expiry: int


# Socket frames. Their keys are single letters, so the names here are ours.


class Frame(Wire):
    """An event, or the reply to the request with `id`."""

    event: str = field(default="", name="e")
    symbol: str = field(default="", name="s")
    id: int | None = None
    error: Raw = NULL
    code: int | None = None


class PushedOrder(Order):
    order_id: Id = field(name="i")
    symbol: str = field(name="s")
    side: str = field(name="S")
    status: str = field(name="X")
    orig_qty: Amount = field(name="q")
    executed_qty: Amount = field(name="z")
    type: str = field(default="", name="o")
    client_order_id: str | None = field(default=None, name="c")
    price: OptionalAmount = field(default=UNSET, name="p")
    avg_price: OptionalAmount = field(default=UNSET, name="ap")
    time_in_force: str | None = field(default=None, name="f")
    isolated: bool | None = field(default=None, name="is")
    position_side: str | None = field(default=None, name="ps")
    close_position: bool = field(default=False, name="cP")
    transact_time: int | None = field(default=None, name="T")
    trigger_price: OptionalAmount = field(default=UNSET, name="tp")
    trigger_type: str | None = field(default=None, name="tt")
    tp_trigger_price: OptionalAmount = field(default=UNSET, name="tpPrice")
    tp_trigger_type: str | None = field(default=None, name="tpType")
    sl_trigger_price: OptionalAmount = field(default=UNSET, name="slPrice")
    sl_trigger_type: str | None = field(default=None, name="slType")


class OrderPush(Wire):
    order: PushedOrder = field(name="o")


class TickerPush(Wire):
    time: int = field(name="E")
    last: Amount = field(name="c")
    open: OptionalAmount = field(default=UNSET, name="o")
    high: OptionalAmount = field(default=UNSET, name="h")
    low: OptionalAmount = field(default=UNSET, name="l")
    volume: OptionalAmount = field(default=UNSET, name="v")
    quote_volume: OptionalAmount = field(default=UNSET, name="q")


class BookPush(Wire):
    time: int = field(name="E")
    version: int = field(name="u")
    bids: list[tuple[Amount, Amount]] = field(name="b")
    asks: list[tuple[Amount, Amount]] = field(name="a")


class TradePush(Wire):
    time: int = field(name="T")
    trade_id: Id = field(name="t")
    price: Amount = field(name="p")
    quantity: Amount = field(name="q")
    buyer_is_maker: bool = field(name="m")


class PushedInterval(Wire):
    interval: str = field(name="i")


class IntervalPush(Wire):
    candle: PushedInterval = field(name="k")


class PushedCandle(Wire):
    open_time: int = field(name="t")
    open: Amount = field(name="o")
    high: Amount = field(name="h")
    low: Amount = field(name="l")
    close: Amount = field(name="c")
    volume: Amount = field(name="v")
    quote_volume: OptionalAmount = field(default=UNSET, name="q")


class CandlePush(Wire):
    candle: PushedCandle = field(name="k")
    time: int = field(default=0, name="E")


class MarkPricePush(Wire):
    time: int = field(name="E")
    mark_price: Amount = field(name="p")
    index_price: OptionalAmount = field(default=UNSET, name="i")
    funding_rate: OptionalAmount = field(default=UNSET, name="r")
    next_funding_time: int | None = field(default=None, name="T")
