from typing import Generic, TypeVar

from msgspec import Raw, field

from venuegate.kit.wire import NULL, UNSET, Amount, Id, OptionalAmount, Wire

T = TypeVar("T")
Levels = list[tuple[Amount, Amount]]


class Envelope(Wire):
    ret_code: int
    ret_msg: str | None = None
    result: Raw = NULL


class Rows(Wire, Generic[T]):
    rows: list[T] = field(name="list")
    next_page_cursor: str | None = None


class Time(Wire):
    time_nano: int


class PriceFilter(Wire):
    tick_size: Amount
    min_price: OptionalAmount = UNSET
    max_price: OptionalAmount = UNSET


class SpotLots(Wire):
    base_precision: Amount
    min_order_amt: OptionalAmount = UNSET
    max_limit_order_qty: OptionalAmount = UNSET


class Pair(Wire):
    symbol: Id
    base_coin: str
    quote_coin: str
    status: str
    price_filter: PriceFilter
    lot_size_filter: SpotLots


class ContractLots(Wire):
    qty_step: Amount
    min_order_qty: OptionalAmount = UNSET
    max_order_qty: OptionalAmount = UNSET
    min_notional_value: OptionalAmount = UNSET


class Contract(Wire):
    symbol: Id
    contract_type: str
    base_coin: str
    quote_coin: str
    settle_coin: str
    status: str
    price_filter: PriceFilter
    lot_size_filter: ContractLots


class Ticker(Wire):
    """Also a pushed change, which leaves out what has not changed."""

    symbol: str
    last_price: OptionalAmount = UNSET
    bid: OptionalAmount = field(default=UNSET, name="bid1Price")
    ask: OptionalAmount = field(default=UNSET, name="ask1Price")
    open: OptionalAmount = field(default=UNSET, name="prevPrice24h")
    high: OptionalAmount = field(default=UNSET, name="highPrice24h")
    low: OptionalAmount = field(default=UNSET, name="lowPrice24h")
    volume: OptionalAmount = field(default=UNSET, name="volume24h")
    turnover: OptionalAmount = field(default=UNSET, name="turnover24h")
    mark_price: OptionalAmount = UNSET
    index_price: OptionalAmount = UNSET
    funding_rate: OptionalAmount = UNSET
    next_funding_time: OptionalAmount = UNSET
    open_interest: OptionalAmount = UNSET


class Stamped(Wire):
    """The time on the envelope, since a ticker has none of its own."""

    time: int | None = None


class Book(Wire):
    bids: Levels = field(name="b")
    asks: Levels = field(name="a")
    update_id: int = field(name="u")
    ts: int | None = None


class Trade(Wire):
    exec_id: Id
    price: Amount
    size: Amount
    side: str
    time: int


class PushedCandle(Wire):
    start: int
    open: Amount
    high: Amount
    low: Amount
    close: Amount
    volume: Amount
    turnover: Amount


class Candle(PushedCandle, array_like=True):
    """Over REST it is a list of those values, in that order."""


class Acknowledgement(Wire):
    order_id: Id


class BatchItem(Wire):
    order_id: str = ""  # Empty for one that failed.


class Verdict(Wire):
    code: int
    msg: str | None = None


class Batch(Wire):
    """The whole envelope, since each item's outcome stands outside `result`."""

    result: Rows[BatchItem]
    ret_ext_info: Rows[Verdict]


class Cancelled(Wire):
    rows: list[Raw] | None = field(default=None, name="list")
    success: str | None = None


class Order(Wire):
    order_id: Id
    symbol: Id
    side: str
    order_type: str
    order_status: str
    qty: Amount
    cum_exec_qty: Amount
    created_time: int
    updated_time: int
    order_link_id: str | None = None
    price: OptionalAmount = UNSET
    avg_price: OptionalAmount = UNSET
    cum_exec_value: OptionalAmount = UNSET
    market_unit: str | None = None
    time_in_force: str | None = None
    position_idx: int = 0
    reduce_only: bool = False
    smp_type: str | None = None
    create_type: str | None = None
    reject_reason: str | None = None
    stop_order_type: str | None = None
    trigger_price: OptionalAmount = UNSET
    trigger_direction: int = 0
    trigger_by: str | None = None
    last_price_on_created: OptionalAmount = UNSET
    base_price: OptionalAmount = UNSET
    take_profit: OptionalAmount = UNSET
    stop_loss: OptionalAmount = UNSET
    tp_trigger_by: str | None = None
    sl_trigger_by: str | None = None


class Execution(Wire):
    exec_id: Id
    order_id: Id
    symbol: Id
    side: str
    exec_type: str
    exec_price: Amount
    exec_qty: Amount
    exec_fee: Amount
    exec_time: int
    is_maker: bool
    order_link_id: str | None = None
    order_qty: OptionalAmount = UNSET
    leaves_qty: OptionalAmount = UNSET
    create_type: str | None = None
    fee_currency: str | None = None
    closed_size: OptionalAmount = UNSET
    exec_pnl: OptionalAmount = UNSET  # On the socket alone.


class Kind(Wire):
    """What must be known of a row before it is read as an order or a fill."""

    category: str | None = None  # On the socket alone.
    exec_type: str | None = None


class Coin(Wire):
    coin: Id
    wallet_balance: Amount
    locked: OptionalAmount = UNSET
    order_margin: OptionalAmount = field(default=UNSET, name="totalOrderIM")
    position_margin: OptionalAmount = field(default=UNSET, name="totalPositionIM")
    unrealised_pnl: OptionalAmount = UNSET
    spot_borrow: OptionalAmount = UNSET
    accrued_interest: OptionalAmount = UNSET
    bonus: OptionalAmount = UNSET


class Wallet(Wire):
    coin: list[Coin]


class Position(Wire):
    symbol: Id
    position_idx: int
    side: str
    size: Amount
    avg_price: OptionalAmount = UNSET
    mark_price: OptionalAmount = UNSET
    liq_price: OptionalAmount = UNSET
    leverage: OptionalAmount = UNSET
    position_balance: OptionalAmount = UNSET
    initial_margin: OptionalAmount = field(default=UNSET, name="positionIM")
    unrealised_pnl: OptionalAmount = UNSET
    cur_realised_pnl: OptionalAmount = UNSET
    updated_time: OptionalAmount = UNSET


class Transaction(Wire):
    id: Id
    type: str
    currency: Id
    change: Amount
    transaction_time: int
    category: str | None = None
    symbol: str | None = None
    fee: OptionalAmount = UNSET
    funding: OptionalAmount = UNSET
    cash_flow: OptionalAmount = UNSET
    cash_balance: OptionalAmount = UNSET
    trade_id: str | None = None
    order_id: str | None = None


class AccountInfo(Wire):
    unified_margin_status: int
    margin_mode: str


class ApiKey(Wire):
    permissions: dict[str, list[str]]


class Frame(Wire):
    """Any frame of any socket: an answer has `op`, and data has `topic`."""

    op: str = ""
    success: bool | None = None
    ret_msg: str | None = field(default=None, name="ret_msg")
    topic: str = ""
    type: str = ""
    ts: int | None = None
    data: Raw = NULL


class PushedTrade(Wire):
    exec_id: Id = field(name="i")
    price: Amount = field(name="p")
    size: Amount = field(name="v")
    side: str = field(name="S")
    time: int = field(name="T")
