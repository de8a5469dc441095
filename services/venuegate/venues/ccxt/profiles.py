"""What trading safely needs to know of an exchange, and ccxt does not declare. The defaults assume nothing."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from venuegate.gen import pb

Row = Mapping[str, Any]  # One of ccxt's unified structures. The exchange's own row is under "info".
# From a full page, and the count of rows so far, to the parameters of the next. Empty after the last.
NextPage = Callable[[Sequence[Row], int], dict[str, object]]


@dataclass(frozen=True, kw_only=True)
class Profile:
    client_id_length: int = 0  # In lower-case letters and digits.
    client_id_parameter: str = "clientOrderId"
    validity_ms: int | None = None  # How long after it is signed a request may still be accepted.
    finds_by_client_id: bool = False
    cancel_shows_state: bool = False  # Elsewhere ccxt may call an order cancelled on a bare acknowledgement.
    cancels_by_symbol: bool = False  # Elsewhere, as on Kraken, ccxt's cancel-all may ignore the symbol.
    pushes_fills: bool = False  # Under the ids that REST gives them.
    lists_one_kind: bool = False  # A list never mixes spot with contracts.
    writes_empty_lists: bool = False  # Never null or nothing in their place, so a reply without one is damaged.
    lists_stops: bool = False  # Among its other orders.
    history_by_symbol: bool = False  # Even where ccxt says that no symbol is needed.
    page_size: int | None = None  # Where ccxt's is missing or too high.
    next_page: NextPage | None = None  # Without it, a full page is split by time.
    open_orders_come_whole: bool = False
    longest_range_days: int | None = None
    leverage_unchanged_code: str = ""
    burst_seconds: float = 1
    orders_in_ten_seconds: int | None = None
    too_many_orders_code: str = ""  # It pauses the account's placements, and nothing else.
    forbidden_seconds: float = 0  # Where HTTP 403 is a ban of the address, how long to stay away.
    # By the exchange's code or its whole message, where ccxt's reading is coarse or misleads.
    reasons: Mapping[str, pb.ErrorReason] = field(default_factory=dict)
    options: Mapping[str, object] = field(default_factory=dict)

    @property
    def proves_absence(self) -> bool:
        """Only the exchange's own "no such order", after the request has expired. Its lists may lag."""
        return self.validity_ms is not None and self.finds_by_client_id


def _cursor_in(key: str) -> NextPage:
    """ccxt copies the reply's cursor into one of its rows."""
    return lambda page, _: next(({"cursor": row["info"][key]} for row in page if row["info"].get(key)), {})


def _before_least_id(page: Sequence[Row], _: int) -> dict[str, object]:
    return {"after": str(min(int(row["info"].get("billId") or row["id"]) for row in page))}


_BINANCE = Profile(
    client_id_length=32,
    validity_ms=5000,
    finds_by_client_id=True,
    cancel_shows_state=True,
    cancels_by_symbol=True,
    pushes_fills=True,
    lists_one_kind=True,
    writes_empty_lists=True,
    lists_stops=True,
    history_by_symbol=True,
    open_orders_come_whole=True,
    longest_range_days=1,
    burst_seconds=10,  # It counts weight by the minute.
    orders_in_ten_seconds=50,
    too_many_orders_code="-1015",
    forbidden_seconds=120,
    reasons={
        "-2015": pb.ERROR_REASON_CREDENTIALS_REFUSED,  # Once a key has worked, ccxt takes its refusal for a ban.
        "Duplicate order sent.": pb.ERROR_REASON_VENUE_FAILED,
        "Filter failure: LOT_SIZE": pb.ERROR_REASON_INVALID_QUANTITY,
        "Filter failure: NOTIONAL": pb.ERROR_REASON_ORDER_TOO_SMALL,
        "Filter failure: PRICE_FILTER": pb.ERROR_REASON_INVALID_PRICE,
    },
    options={"recvWindow": 5000, "warnOnFetchOpenOrdersWithoutSymbol": False},
)
_OKX = Profile(
    client_id_length=32,
    validity_ms=30_000,
    finds_by_client_id=True,
    writes_empty_lists=True,
    next_page=_before_least_id,
)

PROFILES = {
    **dict.fromkeys(("binance", "binanceus", "binanceusdm"), _BINANCE),
    **dict.fromkeys(("okx", "myokx", "okxus"), _OKX),
    "bybit": Profile(
        client_id_length=32,
        validity_ms=5000,
        cancels_by_symbol=True,
        lists_one_kind=True,
        writes_empty_lists=True,
        leverage_unchanged_code="110043",
        forbidden_seconds=600,
        next_page=_cursor_in("nextPageCursor"),
        options={"recvWindow": 5000, "fetchOrder": {"acknowledged": True}},
    ),
    # Its requests carry a nonce and no expiry.
    "kraken": Profile(
        client_id_length=18, page_size=50, next_page=lambda _, count: {"ofs": count}, open_orders_come_whole=True
    ),
    "coinbase": Profile(
        client_id_length=32,
        client_id_parameter="client_order_id",  # ccxt drops its own unified one here.
        validity_ms=120_000,
        writes_empty_lists=True,
        page_size=100,
        next_page=_cursor_in("cursor"),
    ),
}
