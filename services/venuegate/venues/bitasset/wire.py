"""The shapes of BitAsset's replies."""

from typing import Generic, Literal, TypeVar

from msgspec import Raw

from venuegate.kit.wire import UNSET, Amount, Id, OptionalAmount, Wire

T = TypeVar("T")


class Outcome(Wire):
    code: int
    msg: str | None = None


class Success(Wire):
    code: Literal[0]


class Data(Success, Generic[T]):
    data: T


class Placed(Success):
    msg: Id  # The new order's id.


class Symbol(Wire):
    """Its `baseCurrency` and `quoteCurrency` are swapped, so the assets are read from `name`."""

    id: int
    name: str
    price_decimal: int
    amount_decimal: int
    maker_fee_ratio: OptionalAmount = UNSET
    taker_fee_ratio: OptionalAmount = UNSET


class Pair(Wire):
    symbol: str
    status: str


class Currency(Wire):
    id: Id
    name: str


class Ticker(Wire):
    symbol: str
    last: Amount
    high: OptionalAmount = UNSET
    low: OptionalAmount = UNSET
    vol: OptionalAmount = UNSET
    buy: OptionalAmount = UNSET
    sell: OptionalAmount = UNSET


class Tickers(Wire):
    ticker: list[Raw]
    timestamp: int | None = None


class Level(Wire):
    price: Amount
    quantity: Amount


class ShortBook(Wire):
    bids: list[Level]
    asks: list[Level]
    timestamp: int | None = None


class LongBook(Wire):
    bids: list[tuple[Amount, Amount]]
    asks: list[tuple[Amount, Amount]]


class Trade(Wire, array_like=True):
    time: int
    price: Amount
    quantity: Amount
    side: int


class Candle(Wire, array_like=True):
    time: int
    open: Amount
    high: Amount
    low: Amount
    close: Amount
    volume: Amount


class Balance(Wire):
    currency: str
    balance: Amount
    available: Amount
    frozen: Amount


class Terms(Wire, kw_only=True):
    """Every order also has a `clientOrderId`, which the venue makes up."""

    contract_id: int
    side: int
    order_type: int
    quantity: Amount
    price: OptionalAmount = UNSET
    time_in_force: int | None = None


class ActiveOrder(Terms):
    order_id: Id
    left_quantity: Amount
    place_timestamp: int


class Order(Terms):
    uuid: Id
    status: int
    filled_quantity: Amount
    timestamp: int
    filled_currency: OptionalAmount = UNSET


class Fill(Wire):
    id: Id
    order_id: Id
    contract_id: int
    price: Amount
    qty: Amount
    match_time: int
    is_buyer: int
    is_maker: int | None = None
    commission: OptionalAmount = UNSET
    commission_currency: str | None = None
