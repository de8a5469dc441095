"""The shapes of ATNirex's replies and pushes. Every quantity here is in contracts."""

from typing import Annotated

from msgspec import Meta, Raw, field

from venuegate.kit.wire import UNSET, Amount, Id, OptionalAmount, Wire

Count = Annotated[int, Meta(gt=0, le=10**12)]
Level = tuple[Amount, Amount]

_SECONDS = {"SECOND": 1, "MINUTE": 60, "HOUR": 3600, "DAY": 86_400}


class Error(Wire):
    code: int = 0
    msg: str | None = None


class Time(Wire):
    server_time: Annotated[int, Meta(gt=0, lt=10**14)]


class RateLimit(Wire):
    rate_limit_type: str
    interval: str
    limit: Count
    interval_unit: Annotated[int, Meta(gt=0, le=86_400)] = 1

    @property
    def seconds(self) -> int:
        """0 for an unknown interval."""
        return _SECONDS.get(self.interval, 0) * self.interval_unit


class BrokerInfo(Wire):
    contracts: list[Raw]
    rate_limits: list[Raw] = field(default_factory=list)
    server_time: int = 0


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


class OfferedRiskLimit(Wire):
    quantity: Amount
    initial_margin: Amount
    maint_margin: Amount
    risk_limit_id: str | int = ""  # The page does not list it.


class Contract(Wire):
    symbol: str
    status: str
    quote_asset: str
    index: str
    inverse: bool
    contract_multiplier: Amount
    # These are steps, not counts of digits.
    base_asset_precision: Amount
    quote_asset_precision: Amount
    margin_token: str | None = None  # The page does not list it.
    filters: list[Filter] = field(default_factory=list)


class ContractRiskLimits(Wire):
    symbol: str
    risk_limits: list[OfferedRiskLimit]


class Summary(Wire):
    symbol: str
    index: str = ""
    last_price: OptionalAmount = UNSET
    bid: OptionalAmount = UNSET
    ask: OptionalAmount = UNSET
    high: OptionalAmount = UNSET
    low: OptionalAmount = UNSET
    base_volume: OptionalAmount = UNSET
    quote_volume: OptionalAmount = UNSET
    open_interest: OptionalAmount = UNSET
    index_price: OptionalAmount = UNSET
    funding_rate: OptionalAmount = UNSET  # The last that was paid.
    next_funding_rate: OptionalAmount = UNSET
    next_funding_rate_ts: int = 0  # Seconds.


class Indexes(Wire):
    index: dict[str, Amount]
    edp: dict[str, Amount] = field(default_factory=dict)
    page_edp: dict[str, Amount] = field(default_factory=dict, name="EDP")


class OneIndex(Wire):
    """As the page has it, with no name."""

    index: Amount
    edp: OptionalAmount = field(default=UNSET, name="EDP")


class Book(Wire):
    bids: list[Level]
    asks: list[Level]
    time: int = 0


class Trade(Wire):
    price: Amount
    qty: Amount
    time: int
    is_buyer_maker: bool


class Candle(Wire, array_like=True):
    time: int
    open: Amount
    high: Amount
    low: Amount
    close: Amount
    volume: Amount
    close_time: int = 0
    quote_volume: OptionalAmount = UNSET


class Ticker(Wire):
    last_price: Amount
    time: int = 0
    best_bid_price: OptionalAmount = UNSET
    best_ask_price: OptionalAmount = UNSET
    open_price: OptionalAmount = UNSET
    high_price: OptionalAmount = UNSET
    low_price: OptionalAmount = UNSET
    volume: OptionalAmount = UNSET
    quote_volume: OptionalAmount = UNSET
    open_interest: OptionalAmount = UNSET


class Order(Wire):
    """A stop order's shape is not documented, so little is required."""

    order_id: Id
    symbol: str
    side: str
    status: str
    orig_qty: Amount
    time: int
    update_time: int = 0
    client_order_id: str | int | None = None
    order_type: str = ""
    price_type: str = ""
    time_in_force: str = ""
    price: OptionalAmount = UNSET
    trigger_price: OptionalAmount = UNSET
    executed_qty: OptionalAmount = UNSET
    avg_price: OptionalAmount = UNSET
    leverage: OptionalAmount = UNSET


class Fill(Wire):
    trade_id: Id
    order_id: Id
    symbol_id: str
    side: str
    price: Amount
    quantity: Amount
    time: int
    fee: OptionalAmount = UNSET
    fee_token_id: str = ""
    pnl: OptionalAmount = UNSET


class Position(Wire):
    symbol: str
    side: str
    position: Amount
    avg_price: OptionalAmount = UNSET
    leverage: OptionalAmount = UNSET
    flp: OptionalAmount = UNSET
    margin: OptionalAmount = UNSET
    unrealized_pnl: OptionalAmount = field(default=UNSET, name="unrealizedPnL")
    realized_pnl: OptionalAmount = field(default=UNSET, name="realizedPnL")
    available: OptionalAmount = UNSET
    last_price: OptionalAmount = UNSET
    position_value: OptionalAmount = UNSET
    margin_rate: OptionalAmount = UNSET
    profit_rate: OptionalAmount = UNSET


class Wallet(Wire):
    total: Amount
    available_margin: Amount
    position_margin: Amount
    order_margin: Amount


class RiskLimit(Wire):
    risk_limit_id: Id
    risk_limit_amount: Amount
    initial_margin: Amount
    maintain_margin: Amount
    is_long: bool


class PositionRiskLimits(Wire):
    symbol_id: str
    risk_limits: list[RiskLimit] | None = None  # As the page has it, each row is itself one limit.


class Success(Wire):
    success: bool


class Acknowledgement(Wire):
    message: str


class Margin(Wire):
    margin: Amount


class ListenKey(Wire):
    listen_key: Annotated[str, Meta(min_length=1)]


class Ping(Wire):
    ping: int | None = None


class Event(Wire):
    kind: str = field(default="", name="e")


class ExecutionReport(Wire):
    order_id: Id = field(name="i")
    symbol: str = field(name="s")
    side: str = field(name="S")
    closes: bool = field(name="C")
    status: str = field(name="X")
    quantity: Amount = field(name="q")
    filled: OptionalAmount = field(name="z")
    time: int = field(name="E")
    create_time: int = field(default=0, name="O")
    client_order_id: str | int | None = field(default=None, name="c")
    type: str = field(default="", name="o")
    time_in_force: str = field(default="", name="f")
    price: OptionalAmount = field(default=UNSET, name="p")
    leverage: OptionalAmount = field(default=UNSET, name="v")


class FrameParams(Wire):
    kline_type: str = ""


class MarketFrame(Wire):
    symbol: str = ""
    topic: str = ""
    data: list[Raw] | None = None
    first: bool = field(default=False, name="f")
    params: FrameParams = field(default_factory=FrameParams)
    code: int = 0
    desc: str = ""


class PushedTrade(Wire):
    trade_id: Id = field(name="v")
    time: int = field(name="t")
    price: Amount = field(name="p")
    quantity: Amount = field(name="q")
    is_buy: bool = field(name="m")


class PushedBook(Wire):
    time: int = field(name="t")
    bids: list[Level] = field(name="b")
    asks: list[Level] = field(name="a")
    version: Annotated[str, Meta(max_length=64)] = field(default="", name="v")


class PushedBar(Wire):
    """A candle, or the last 24 hours."""

    time: int = field(name="t")
    open: Amount = field(name="o")
    high: Amount = field(name="h")
    low: Amount = field(name="l")
    close: Amount = field(name="c")
    volume: Amount = field(name="v")
    quote_volume: OptionalAmount = field(default=UNSET, name="qv")
