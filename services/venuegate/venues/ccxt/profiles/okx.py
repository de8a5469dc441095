from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from venuegate.gen import pb
from venuegate.kit import times
from venuegate.kit.decimals import add, nonzero, number, subtract
from venuegate.venues.ccxt.profiles.profile import (
    AccountRules,
    Booking,
    LedgerRules,
    Params,
    Profile,
    Rate,
    Row,
    stop,
)

_LEVELS = {"1": "spot", "2": "futures", "3": "multi-currency margin", "4": "portfolio margin"}
_BILLS = {
    "1": pb.LEDGER_ENTRY_TYPE_TRANSFER,
    "2": pb.LEDGER_ENTRY_TYPE_TRADE,
    "5": pb.LEDGER_ENTRY_TYPE_LIQUIDATION,
    "8": pb.LEDGER_ENTRY_TYPE_FUNDING,
    "9": pb.LEDGER_ENTRY_TYPE_LIQUIDATION,
}


def _before_least_id(page: Sequence[Row], _: int) -> dict[str, object]:
    ids = (row["info"].get("billId") or row.get("id") for row in page)
    if any("accFillSz" in row["info"] for row in page):  # ccxt names an order after the stop that made it.
        ids = (row["info"].get("ordId") for row in page)
    return {"after": str(min(int(each) for each in ids if each))}


def _order(row: Row) -> Row:
    info = row["info"]
    if not info.get("algoId"):
        return {"forced": info.get("category") in ("full_liquidation", "partial_liquidation", "adl")}
    client_id = {"clientOrderId": info.get("algoClOrdId") or info.get("clOrdId")}
    if info.get("ordType") in ("limit", "market", "post_only", "ioc", "fok", "optimal_limit_ioc"):
        return {"id": info["ordId"], "stopId": info["algoId"], **client_id}
    # Of a one-cancels-the-other pair, the stop-loss is shown. A price of -1 means at market.
    leg = "sl" if info.get("slTriggerPx") else "tp"
    price = info.get(f"{leg}OrdPx") or row["price"]
    priced = number(price or "") > 0
    made = nonzero(next(iter(info.get("ordIdList") or ()), None) or info.get("ordId") or "")
    return {
        **client_id,
        "type": "limit" if priced else "market",
        "price": price if priced else None,
        "triggerPrice": info.get(f"{leg}TriggerPx") or row["triggerPrice"],
        "amount": None if info.get("tgtCcy") == "quote_ccy" and not priced else row["amount"],
        "status": {"pause": "open", "order_failed": "rejected"}.get(info.get("state"), row["status"]),
        **stop(info["algoId"], made, fired=row["status"] == "closed"),
    }


def _fill(row: Row) -> Row:
    info = row["info"]
    # A block trade has no order. "ts" is when the row was made.
    block_trade = {"order": ""} if info.get("ordId") == "" else {}
    return {"id": row["id"] or info.get("billId"), "timestamp": info.get("fillTime") or row["timestamp"], **block_trade}


def _wallets(reply: Any) -> dict[str, Row]:
    """ccxt gives the equity, which counts unrealised profit."""
    return {
        row["ccy"]: {
            "total": subtract(row["eq"], row.get("upl") or "0"),
            "free": row.get("availBal") or row.get("availEq"),
            "used": row.get("frozenBal"),
            "unrealizedPnl": row.get("upl"),
        }
        for row in reply["data"][0]["details"]
    }


def _describe(reply: Any) -> dict[str, str]:
    level = reply["data"][0]["acctLv"]
    return {"account mode": _LEVELS.get(level, level)}


def _trade_mode(reply: Any) -> Params:
    return {"tdMode": "cross"} if reply["data"][0]["acctLv"] in ("3", "4") else {}


def _bills_within(since: int, until: int) -> Params:
    return {"method": "privateGetAccountBillsArchive", "begin": since - 1, "end": until + 1}


def _bill(info: Row) -> list[Booking]:
    name, kind = info["billId"], _BILLS.get(info["type"])
    change = add(info["balChg"], info.get("posBalChg") or "0")
    if kind not in (pb.LEDGER_ENTRY_TYPE_TRADE, pb.LEDGER_ENTRY_TYPE_LIQUIDATION):
        return [Booking(name, kind, change)]
    fee, profit = info.get("fee") or "0", (info.get("instType") != "SPOT" and info.get("pnl")) or "0"
    return [
        Booking(f"{name}-fee", pb.LEDGER_ENTRY_TYPE_FEE, fee),
        Booking(f"{name}-pnl", pb.LEDGER_ENTRY_TYPE_REALIZED_PNL, profit),
        Booking(name, kind, subtract(change, add(fee, profit))),
    ]


SPOT = Profile(
    verification=pb.VERIFICATION_SIMULATOR,
    options={"watchOrders": {"type": "spot"}},  # ccxt fails on a pushed order whose market it has not loaded.
    client_id_length=32,
    validity_ms=30_000,
    finds_by_client_id=True,
    forgets_after_ms=2 * times.HOUR,
    amends=True,
    countdown_seconds=(10, 120),
    account=AccountRules("privateGetAccountConfig", _describe, _trade_mode),
    stop_lists=({"ordType": "conditional,oco", "trigger": True}, {"trigger": True}, {"trailing": True}),
    writes_empty_lists=True,
    next_page=_before_least_id,
    mend_order=_order,
    mend_fill=_fill,
    mend_balances=_wallets,
    pushes_are_sound=True,
    orders=Rate(60, 2, by_symbol=True),
    cancels=Rate(60, 2, by_symbol=True),
    busy_code="50013",
    reasons={
        "500(01|04|13|26|37|42|71)|51(011|016|054|065|149|412)": pb.ERROR_REASON_VENUE_FAILED,
        "50011|50061": pb.ERROR_REASON_RATE_LIMITED,
        "51020": pb.ERROR_REASON_ORDER_TOO_SMALL,
        "51006": pb.ERROR_REASON_INVALID_PRICE,
        "51121": pb.ERROR_REASON_INVALID_QUANTITY,
        "51063|51603": pb.ERROR_REASON_ORDER_NOT_FOUND,
        "51169": pb.ERROR_REASON_POSITION_CONFLICT,
        "51010|51024": pb.ERROR_REASON_ACCOUNT_RESTRICTED,
    },
    refusal_codes=r"5[19]\d\d\d(_\d+)?",
)
LINEAR = replace(
    SPOT,
    options={"watchOrders": {"type": "swap"}},
    margin_mode_by_order=True,
    lists_every_settle=True,
    list_params={name: {"instType": "SWAP"} for name in ("fetchOpenOrders", "fetchPositions")},
    unwanted_filters={"fetchLedger": ("instType", "mgnMode")},
    ledger=LedgerRules(100, _bills_within, _bill, "type", "instId"),
)
