from msgspec import Raw, field

from venuegate.kit.wire import UNSET, Amount, Id, OptionalAmount, Wire


class Error(Wire):
    error_code: str
    error_data: str | None = None


class Paged(Wire):
    records: list[Raw]
    total_count: int


class Time(Wire):
    time: int


class Instrument(Wire):
    instrument_id: str
    asset: str
    quote_asset: str
    tick_size: Amount
    lot_size: Amount
    instrument_type: str = "SPOT"
    min_order_price: OptionalAmount = UNSET
    max_order_price: OptionalAmount = UNSET
    min_order_size: OptionalAmount = UNSET
    max_order_size: OptionalAmount = UNSET


class Ticker(Wire):
    last_price: OptionalAmount
    best_bid: OptionalAmount = UNSET
    best_ask: OptionalAmount = UNSET
    high: OptionalAmount = field(default=UNSET, name="24hHigh")
    low: OptionalAmount = field(default=UNSET, name="24hLow")
    volume: OptionalAmount = field(default=UNSET, name="24hVolume")
    last_modified_time: int | None = None
    timestamp: int | None = None  # In a push.


class Level(Wire):
    price: Amount
    size: Amount


class LevelRow(Level, array_like=True):
    """As the socket sends it."""


class Book(Wire):
    bids: list[Level]
    asks: list[Level]
    last_modified_time: int | None = None


class Trade(Wire):
    trade_id: Id
    price: Amount
    size: Amount
    side: str
    created_time: int | None = None
    timestamp: int | None = None  # In a push.


class Candle(Wire):
    start_time: int
    open_price: Amount
    close_price: Amount
    low: Amount
    high: Amount
    volume: Amount


class CandleRow(Candle, array_like=True):
    """As the socket sends it: open, close, low, high."""


class Ack(Wire):
    order_id: Id
    timestamp: int | None = None


class Cancelling(Wire):
    order_ids: list[Id]


class Order(Wire):
    order_id: Id
    instrument_id: str
    side: str
    order_status: str
    order_type: str = ""
    client_order_id: str | None = None
    price: OptionalAmount = UNSET
    size: OptionalAmount = UNSET
    stop_price: OptionalAmount = UNSET
    time_in_force: str | None = None
    post_only: bool = False
    self_trade_prevention: str | None = None
    total_executed_size: OptionalAmount = UNSET
    avg_executed_price: OptionalAmount = UNSET
    created_time: int | None = None
    last_modified_time: int | None = None


class Fill(Wire):
    trade_id: Id
    order_id: Id
    instrument_id: str
    side: str
    price: Amount
    size: Amount
    created_time: int
    fee: OptionalAmount = UNSET


class Balance(Wire):
    asset: str
    balance: Amount
    available: Amount


class Entry(Wire):
    transaction_id: Id
    transaction_type: str
    asset: str
    amount: Amount
    created_time: int
    balance: OptionalAmount = UNSET
    reference_id: str | None = None


class Withdrawal(Wire):
    withdraw_id: Id


class Pnl(Wire):
    asset: str
    pnl_base_asset: str = ""
    balance: OptionalAmount = UNSET
    cost_basis: OptionalAmount = UNSET
    previous_day_pnl: OptionalAmount = field(default=UNSET, name="previousDayPNL")
    realized_pnl: OptionalAmount = field(default=UNSET, name="realizedPNL")
    last_modified_time: int | None = None


class Frame(Wire):
    type: str
    channel: str = ""
    instrument_id: str = ""
    error_code: str = ""
    granularity: int = 0
    timestamp: int | None = None


class OrderPush(Order):
    trade_id: int | str | None = None
    executed_size: OptionalAmount = UNSET
    executed_price: OptionalAmount = UNSET
    fee: OptionalAmount = UNSET


class BookPush(Wire):
    bids: list[LevelRow] = field(default_factory=list)
    asks: list[LevelRow] = field(default_factory=list)


class CandleSnapshot(Wire):
    records: list[CandleRow]


class CandlePush(Wire):
    update: CandleRow
