from dataclasses import replace
from typing import Any

from venuegate.gen import pb
from venuegate.kit.decimals import add, negate, number, subtract
from venuegate.venues.ccxt.profiles.profile import Booking, LedgerRules, Profile, Rate, Row, cursor_in


def _is_forced(info: Row) -> bool:
    by_bybit = ("CreateByLiq", "CreateByTakeOver", "CreateByAdl", "CreateBySettle")
    closing = ("BustTrade", "AdlTrade", "Delivery")
    return str(info.get("createType")).startswith(by_bybit) or info.get("execType") in closing


def _order(row: Row) -> Row:
    cut_short = row["info"].get("orderStatus") == "PartiallyFilledCanceled" and row["amount"]
    return {"forced": _is_forced(row["info"]), "status": "canceled" if cut_short else row["status"]}


def _fill(row: Row) -> Row | None:
    info = row["info"]
    if info.get("execType") in ("Funding", "Settle"):
        return None  # These move money and leave the position as it was.
    fee = {"fee": {**row["fee"], "currency": info["feeCurrency"]}} if row["fee"] and info.get("feeCurrency") else {}
    return {"forced": _is_forced(info), "orderAmount": info.get("orderQty"), "remaining": info.get("leavesQty"), **fee}


def _wallets(reply: Any) -> dict[str, Row]:
    """No field gives what is free. Under cross margin, which alone has a total for it, an unrealised loss is not."""
    [account], wallets = reply["result"]["list"], {}
    for row in account["coin"]:
        profit, held = row.get("unrealisedPnl") or "0", (row.get("totalOrderIM"), row.get("totalPositionIM"))
        wallets[row["coin"]] = {"unrealizedPnl": profit}
        if all(held) and account.get("totalAvailableBalance") and number(profit) < 0:
            free = subtract(add(row["walletBalance"], profit), add(row.get("locked") or "0", *held))
            wallets[row["coin"]]["free"] = free if number(free) > 0 else "0"
    return dict(wallets)


def _transaction(info: Row) -> list[Booking]:
    name = f"{info['id']}:{info.get('tradeId') or ''}:{info['currency']}"
    fee, funding = info.get("fee") or "0", info.get("funding") or "0"
    kind = None
    if info["type"].startswith("TRANSFER"):
        kind = pb.LEDGER_ENTRY_TYPE_TRANSFER
    elif info["type"] in ("TRADE", "LIQUIDATION", "ADL", "DELIVERY", "SETTLEMENT"):
        kind = pb.LEDGER_ENTRY_TYPE_TRADE if info.get("category") == "spot" else pb.LEDGER_ENTRY_TYPE_REALIZED_PNL
    return [
        Booking(f"{name}:fee", pb.LEDGER_ENTRY_TYPE_FEE, negate(fee)),
        Booking(f"{name}:funding", pb.LEDGER_ENTRY_TYPE_FUNDING, funding),
        Booking(f"{name}:cash", kind, subtract(add(info["change"], fee), funding)),
    ]


SPOT = Profile(
    verification=pb.VERIFICATION_SIMULATOR,
    options={"recvWindow": 5000, "fetchOrder": {"acknowledged": True}},
    client_id_length=32,
    validity_ms=5000,
    cancels_by_symbol=True,
    amends=True,
    leverage_unchanged_code="110043",
    stop_lists=(),
    stop_params=({"trigger": True}, {"orderFilter": "tpslOrder"}),
    lists_one_kind=True,
    writes_empty_lists=True,
    next_page=cursor_in("nextPageCursor"),
    cursor_tells=True,
    unwanted_filters={"fetchMyTrades": ("execType",)},  # ccxt asks for "Trade", which leaves out liquidations.
    mend_order=_order,
    mend_fill=_fill,
    mend_balances=_wallets,
    pushes_are_sound=True,
    orders=Rate(20, 1),
    cancels=Rate(20, 1),
    forbidden_seconds=600,
    reasons={
        # Timeouts, internal errors, overload, and a client id that is taken.
        "100(00|16)|170(001|007|146|147|234|310)|3400214|(10)?429|110072|170141": pb.ERROR_REASON_VENUE_FAILED,
        "10006|170005|170222": pb.ERROR_REASON_RATE_LIMITED,
        "110001|170143|170213": pb.ERROR_REASON_ORDER_NOT_FOUND,
        "1100(08|10)|1701(39|42)": pb.ERROR_REASON_ORDER_NOT_OPEN,
        "110094|170136|170140": pb.ERROR_REASON_ORDER_TOO_SMALL,
        "(?i).*symbol invalid.*|170121": pb.ERROR_REASON_SYMBOL_NOT_FOUND,
    },
    refusal_codes=r"10001|1[17]0\d\d\d",
)
LINEAR = replace(
    SPOT,
    stop_params=(),
    settle_parameter="settleCoin",
    ledger=LedgerRules(50, lambda _, until: {"endTime": until}, _transaction, "type", "symbol"),
    orders=Rate(10, 1),
    cancels=Rate(10, 1),
)
