"""What trading safely needs to know of an exchange, and ccxt does not declare. The defaults assume nothing."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from venuegate.gen import pb

Row = Mapping[str, Any]  # One of ccxt's unified structures. The exchange's own row is under "info".
Params = Mapping[str, object]
# From a page and the count of rows so far, to the parameters of the next page. Empty after the last.
NextPage = Callable[[Sequence[Row], int], dict[str, object]]
# Gives the fields to put in place of those that ccxt gets wrong or leaves out, or None to drop the row.
# Two fields are ours: "stopId", an order's id in a separate stop service, and "forced", for a liquidation.
Mend = Callable[[Row], Row | None]


class Rate(NamedTuple):
    most: int
    seconds: float
    by_symbol: bool = False


class Booking(NamedTuple):
    """One part of a row of the exchange's ledger."""

    entry_id: str
    type: pb.LedgerEntryType | None
    amount: str


class LedgerRules(NamedTuple):
    """ccxt's ledger entries lose their sign and their cause, so the exchange's own rows are read."""

    page_size: int
    within: Callable[[int, int], Params]  # For ccxt's fetchLedger. Both ends are included.
    bookings: Callable[[Row], Sequence[Booking]]
    type_key: str
    symbol_key: str


class AccountRules(NamedTuple):
    """For an exchange whose orders must fit a setting of the account. The functions take the method's reply."""

    method: str
    describe: Callable[[Any], dict[str, str]]
    spot_fields: Callable[[Any], Params]  # These replace fields of a spot order's request.


def _as_it_is(row: Row) -> Row:
    return {}


def _unchanged(frame: Any) -> Any:
    return frame


@dataclass(frozen=True, kw_only=True)
class Profile:
    verification: pb.Verification = pb.VERIFICATION_STARTS
    options: Params = field(default_factory=dict)

    # Placing and cancelling.
    client_id_length: int = 0  # In lower-case letters and digits.
    client_id_parameter: str = "clientOrderId"
    validity_ms: int | None = None  # How long after it is signed a request may still be accepted.
    finds_by_client_id: bool = False
    forgets_after_ms: int | None = None  # An order that was cancelled unfilled.
    cancel_shows_state: bool = False  # Elsewhere ccxt may call an order cancelled on a bare acknowledgement.
    cancels_by_symbol: bool = False  # Elsewhere, as on Kraken, ccxt's cancel-all may ignore the symbol.
    amends: bool = False  # Elsewhere ccxt's editOrder may cancel the order and place another.
    amends_whole_order: bool = False  # It wants the terms that stay, too.
    countdown_seconds: tuple[int, int] | None = None  # The least and the most.
    margin_mode_by_order: bool = False
    account: AccountRules | None = None
    leverage_unchanged_code: str = ""

    # Stops. None leaves it to what ccxt declares.
    places_stops: bool = False  # They wait among the other orders, and keep their ids when they fire.
    stop_lists: Sequence[Params] | None = None  # Each further list of open orders.
    stop_params: Sequence[Params] | None = None  # Each further way to name an order.

    # Lists.
    lists_one_kind: bool = False  # A list never mixes spot with contracts.
    lists_every_settle: bool = False  # Without a symbol, a list holds the contracts of every settlement asset,
    settle_parameter: str = ""  # or else those of the asset that this parameter names.
    writes_empty_lists: bool = False  # Never null or nothing in their place, so a reply without one is damaged.
    page_size: int | None = None  # Where ccxt's is missing or too high.
    next_page: NextPage | None = None  # Without it, a full page is split by time.
    cursor_tells: bool = False  # A short page with a cursor may not be the last.
    open_orders_come_whole: bool = False
    history_needs_symbol: bool = False
    longest_range_days: int | None = None
    list_params: Mapping[str, Params] = field(default_factory=dict)  # By ccxt's method.
    unwanted_filters: Mapping[str, Sequence[str]] = field(default_factory=dict)  # Likewise. ccxt adds them unasked.
    ledger: LedgerRules | None = None

    # Rows.
    mend_order: Mend = _as_it_is
    mend_fill: Mend = _as_it_is
    mend_balances: Callable[[Any], Mapping[str, Row]] = _as_it_is  # From the reply, by the exchange's name of an asset.
    mend_frame: Callable[[Any], Any] = _unchanged  # Before ccxt sees it.
    pushes_are_sound: bool = False  # Once mended, a pushed order's quantities mean what ccxt says that they mean.
    pushes_fills: bool = False  # Under the ids that REST gives them.

    # Rate limits.
    burst_seconds: float = 1
    orders: Rate | None = None
    cancels: Rate | None = None
    weight_a_minute: int | None = None  # As a header reports it.
    address_limit_code: str = ""  # Any other throttling of a placement pauses only placements.
    busy_code: str = ""  # It comes with HTTP 429, but the request may have been carried out.
    forbidden_seconds: float = 0  # Where HTTP 403 is a ban of the address, how long to stay away.

    # Errors. Each pattern must match the exchange's whole code, or its whole message. The first that does decides.
    reasons: Mapping[str, pb.ErrorReason] = field(default_factory=dict)
    refusal_codes: str = ""  # For these codes, ccxt's reading is enough to show that no order was made.

    @property
    def proves_absence(self) -> bool:
        """Only the exchange's own "no such order", after the request has expired. Its lists may lag."""
        return self.validity_ms is not None and self.finds_by_client_id


def cursor_in(key: str) -> NextPage:
    """ccxt copies the reply's cursor into one of its rows."""
    return lambda page, _: next(({"cursor": row["info"][key]} for row in page if row["info"].get(key)), {})


def stop(stop_id: object, made_id: object, *, fired: bool) -> Row:
    """Once a stop has fired, only the order that it made shows how much has traded."""
    if not (fired or made_id):
        return {"id": stop_id, "stopId": stop_id}
    unknown = dict.fromkeys(("amount", "filled", "remaining", "price", "average", "lastUpdateTimestamp"))
    return {"id": made_id or stop_id, "stopId": stop_id, "status": "open", "lastTradeTimestamp": None, **unknown}
