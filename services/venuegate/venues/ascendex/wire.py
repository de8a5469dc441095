from typing import Annotated, Generic, TypeVar

from msgspec import Meta, Raw, field

from venuegate.kit.wire import UNSET, Amount, Id, OptionalAmount, Wire

T = TypeVar("T")
Whole = Annotated[int, Meta(ge=0, lt=2**63 - 1)]
Name = Annotated[str, Meta(min_length=1)]
Level = tuple[Amount, Amount]


class Outcome(Wire):
    code: int = 0
    message: str | None = None
    reason: str | None = None


class ItemFailure(Outcome):
    id: str = ""
    order_id: str = ""


class BatchFailure(Wire):
    info: list[ItemFailure]


class Success(Wire):
    code: int


class Data(Success, Generic[T]):
    data: T


def data_of(shape: type[T]) -> type[Data[T]]:
    return Data[shape]  # type: ignore[valid-type]


class Time(Wire):
    request_receive_at: Whole


class Listed(Wire):
    symbol: str


class Product(Listed):
    tick_size: Amount
    lot_size: Amount
    status_code: str = "Normal"
    min_qty: OptionalAmount = UNSET
    max_qty: OptionalAmount = UNSET
    min_notional: OptionalAmount = UNSET
    max_notional: OptionalAmount = UNSET


class Ticker(Wire):
    close: OptionalAmount
    open: OptionalAmount = UNSET
    high: OptionalAmount = UNSET
    low: OptionalAmount = UNSET
    volume: OptionalAmount = UNSET
    ask: tuple[OptionalAmount, OptionalAmount] = (UNSET, UNSET)
    bid: tuple[OptionalAmount, OptionalAmount] = (UNSET, UNSET)


class Message(Wire, Generic[T]):
    """Market data has this form on the socket, and inside `data` over REST."""

    data: T


class Depth(Wire):
    seqnum: int
    asks: list[Level]
    bids: list[Level]
    ts: int | None = None


class Trade(Wire):
    price: Amount = field(name="p")
    quantity: Amount = field(name="q")
    time: int = field(name="ts")
    buyer_is_maker: bool = field(name="bm")


class Interval(Wire):
    interval: str = field(name="i")


class Bar(Interval):
    time: int = field(name="ts")
    open: Amount = field(name="o")
    close: Amount = field(name="c")
    high: Amount = field(name="h")
    low: Amount = field(name="l")
    volume: Amount = field(name="v")


class User(Wire):
    account_group: Whole
    uid: Name = field(name="userUID")
    expire_time: int = -1
    view_permission: bool = False
    trade_permission: bool = False
    transfer_permission: bool = False


class Balance(Wire):
    asset: Name
    total_balance: Amount
    available_balance: Amount
    borrowed: OptionalAmount = UNSET
    interest: OptionalAmount = UNSET


class Risk(Wire):
    total: Amount = field(name="totalBalanceInUSDT")
    available: Amount = field(name="availableBalanceInUSDT")
    borrowed: Amount = field(name="totalBorrowedInUSDT")
    interest: Amount = field(name="totalInterestInUSDT")
    net: Amount = field(name="netBalanceInUSDT")
    current_leverage: Amount
    account_max_leverage: OptionalAmount = UNSET
    cushion: OptionalAmount = UNSET
    points_balance: OptionalAmount = UNSET


class Answer(Wire):
    """To an order request. `status` says which form `info` has."""

    status: str
    info: Raw


class Ack(Wire):
    order_id: Id
    id: str = ""
    timestamp: int | None = None


class Verdict(Wire):
    error_code: str = ""


class Order(Wire):
    order_id: Id
    symbol: Name
    side: str
    status: str
    order_type: str = ""
    price: OptionalAmount = UNSET
    order_qty: OptionalAmount = UNSET
    stop_price: OptionalAmount = UNSET
    cum_filled_qty: OptionalAmount = UNSET
    avg_px: OptionalAmount = UNSET
    error_code: str = ""
    exec_inst: str = ""
    create_time: int | None = None
    last_exec_time: int | None = None


class PastOrder(Order):
    cum_filled_qty: OptionalAmount = field(default=UNSET, name="fillQty")
    avg_px: OptionalAmount = field(default=UNSET, name="avgFillPrice")


class OrderPush(Order):
    symbol: Name = field(name="s")
    side: str = field(name="sd")
    status: str = field(name="st")
    order_type: str = field(default="", name="ot")
    price: OptionalAmount = field(default=UNSET, name="p")
    order_qty: OptionalAmount = field(default=UNSET, name="q")
    stop_price: OptionalAmount = field(default=UNSET, name="sp")
    cum_filled_qty: OptionalAmount = field(default=UNSET, name="cfq")
    avg_px: OptionalAmount = field(default=UNSET, name="ap")
    error_code: str = field(default="", name="err")
    exec_inst: str = field(default="", name="ei")
    last_exec_time: int | None = field(default=None, name="t")


class Total(Wire):
    asset: Name
    total_balance: Amount


class SnapshotMeta(Wire):
    sn: Whole
    snapshot_time: int | None = None
    balance_time: int | None = None


class Snapshot(Wire):
    """The page's sample says `snapshot` and `snapshotTime`; its tables say `balance` and `balanceTime`."""

    meta: SnapshotMeta
    snapshot: list[Total] | None = None
    balance: list[Total] | None = None


class Leg(Wire):
    asset: Name
    delta_qty: Amount
    cur_balance: Amount
    data_type: str = ""


class Event(Wire):
    sn: Whole
    transact_time: int
    data: list[Leg]


class BalanceEvent(Event):
    event_type: str = ""


class OrderEvent(Event):
    order_id: Id
    side: str
    liquidity_ind: str = ""


class Events(Wire):
    order: list[Raw]
    balance: list[Raw]


class Frame(Wire):
    kind: str = field(default="", name="m")
    code: int = 0
    symbol: str = ""
    bar_symbol: str = field(default="", name="s")
    action: str = ""
