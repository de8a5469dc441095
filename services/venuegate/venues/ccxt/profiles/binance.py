from dataclasses import replace
from typing import Any

from venuegate.gen import pb
from venuegate.kit import times
from venuegate.kit.decimals import nonzero
from venuegate.venues.ccxt.profiles.profile import Booking, LedgerRules, Profile, Rate, Row, stop

_FORCED = ("autoclose-", "adl_autoclose", "settlement_autoclose-")  # How the client ids of forced orders start.
_INCOME = {
    "COMMISSION": pb.LEDGER_ENTRY_TYPE_FEE,
    "FUNDING_FEE": pb.LEDGER_ENTRY_TYPE_FUNDING,
    "INSURANCE_CLEAR": pb.LEDGER_ENTRY_TYPE_LIQUIDATION,
    "REALIZED_PNL": pb.LEDGER_ENTRY_TYPE_REALIZED_PNL,
    "TRANSFER": pb.LEDGER_ENTRY_TYPE_TRANSFER,
}


def _order(row: Row) -> Row:
    """A push has short names for the same fields."""
    info, mended = row["info"], {"forced": str(row.get("clientOrderId")).startswith(_FORCED)}
    if str(info.get("type") or info.get("orderType") or info.get("o")).startswith(("STOP", "TRAILING")):
        mended["stopLossPrice"] = row["triggerPrice"]
    if stop_id := info.get("algoId") or info.get("aid"):
        made = nonzero(str(info.get("actualOrderId") or info.get("ai") or ""))
        return {**mended, **stop(stop_id, made, fired=row["status"] == "closed")}
    return mended


def _wallets(reply: Any) -> dict[str, Row]:
    """ccxt gives the margin balance, which counts unrealised profit."""
    return {
        row["asset"]: {"total": row["walletBalance"], "unrealizedPnl": row.get("unrealizedProfit")}
        for row in reply["assets"]
    }


def _income(info: Row) -> list[Booking]:
    kind = info["incomeType"]  # An id is unique only within its type.
    return [Booking(f"{kind}:{info['tranId']}", _INCOME.get(kind), info["income"])]


SPOT = Profile(
    verification=pb.VERIFICATION_SIMULATOR,
    options={"recvWindow": 5000, "warnOnFetchOpenOrdersWithoutSymbol": False},
    client_id_length=32,
    validity_ms=5000,
    finds_by_client_id=True,
    cancel_shows_state=True,
    cancels_by_symbol=True,
    places_stops=True,
    lists_one_kind=True,
    writes_empty_lists=True,
    open_orders_come_whole=True,
    history_needs_symbol=True,
    longest_range_days=1,
    mend_order=_order,
    pushes_are_sound=True,
    pushes_fills=True,
    burst_seconds=10,  # It counts weight by the minute.
    orders=Rate(50, 10),
    weight_a_minute=6000,
    address_limit_code="-1003",
    forbidden_seconds=120,
    reasons={
        r"-100[0167]|-411[67]|Duplicate order sent\.": pb.ERROR_REASON_VENUE_FAILED,
        "-2015": pb.ERROR_REASON_CREDENTIALS_REFUSED,  # Once a key has worked, ccxt takes its refusal for a ban.
        "-5028": pb.ERROR_REASON_CLOCK_SKEW,
        "Filter failure: LOT_SIZE": pb.ERROR_REASON_INVALID_QUANTITY,
        "Filter failure: NOTIONAL|-4164": pb.ERROR_REASON_ORDER_TOO_SMALL,
        "Filter failure: PRICE_FILTER": pb.ERROR_REASON_INVALID_PRICE,
        "-502[12]": pb.ERROR_REASON_VENUE_REJECTED,
    },
    refusal_codes=r"-(1013|11\d\d|20\d\d|4\d\d\d)",
)
LINEAR = replace(
    SPOT,
    forgets_after_ms=3 * times.DAY,
    amends=True,
    amends_whole_order=True,
    places_stops=False,
    lists_every_settle=True,
    longest_range_days=7,
    ledger=LedgerRules(1000, lambda _, until: {"until": until}, _income, "incomeType", "symbol"),
    mend_balances=_wallets,
    weight_a_minute=2400,
)
