"""OKX's ledger. A trade makes one bill for each asset, in which its fee and profit are already counted."""

from collections.abc import Iterator
from decimal import Decimal
from itertools import groupby

from venuegate.sandbox.engine.markets import ZERO
from venuegate.sandbox.engine.records import Entry, Fill
from venuegate.sandbox.engine.tape import DAY
from venuegate.sandbox.simulator import Context
from venuegate.sandbox.venues.okx import ids, instruments, modes, shapes
from venuegate.sandbox.venues.okx.errors import Json
from venuegate.sandbox.venues.okx.paging import THREE_MONTHS, Page
from venuegate.sandbox.wire import Call, plain

_TYPES = {None: "2", "liquidation": "5", "adl": "9"}
_BLOCK_TRADE = "14"
_FUNDING_ACCOUNT, _TRADING_ACCOUNT = "6", "18"
_BLANK = (
    *("instType", "instId", "mgnMode", "ordId", "clOrdId", "tag", "tradeId", "execType"),
    *("px", "fillTime", "fillIdxPx", "fillMarkPx", "from", "to", "notes"),
)


class Bills:
    def __init__(self, context: Context) -> None:
        self._context = context

    def recent(self, call: Call) -> Json:
        return self._list(call, 7 * DAY)

    def archived(self, call: Call) -> Json:
        return self._list(call, THREE_MONTHS)

    def _list(self, call: Call, reach: int) -> Json:
        params = call.params
        page = Page(params, self._context.options)
        instruments.scope(self._context.exchange, params)  # Refuses what it does not know.
        names = ("instType", "instId", "ccy", "mgnMode", "type", "subType")
        filters = {name: params.text(name).split(",") for name in names if name in params}
        entries = call.account.ledger.select(**page.range(ids.BILLS, self._context.clock.now() - reach))

        def bills() -> Iterator[Json]:
            for _, group in groupby(page.walk(entries), lambda entry: entry.sequence):
                made = _bills(sorted(group, key=lambda entry: entry.number))
                yield from made if page.runs_forwards else reversed(made)

        wanted = (bill for bill in bills() if all(bill[name] in values for name, values in filters.items()))
        return page.reply(wanted, lambda bill: int(bill["billId"]), dict)


def _bills(entries: list[Entry]) -> list[Json]:
    """From the entries that share a sequence number. The first bill of a trade has the id that its fill shows."""
    if fill := entries[0].fill:
        assets = dict.fromkeys(entry.asset for entry in entries)
        rows = [_trade(fill, [entry for entry in entries if entry.asset == asset]) for asset in assets]
    else:
        rows = list(map(_other, entries))
    return [row | {"billId": str(ids.BILLS.of(entries[0].sequence) + index)} for index, row in enumerate(rows)]


def _trade(fill: Fill, entries: list[Entry]) -> Json:
    order = fill.order

    def total(*kinds: str) -> Decimal:
        return sum((entry.amount for entry in entries if entry.kind in kinds), ZERO)

    row = _change(entries, order.request.isolated) | shapes.trade(fill)
    row |= {
        "type": _BLOCK_TRADE if shapes.is_block_trade(order) else _TYPES[order.request.forced],
        "mgnMode": shapes.trade_mode(order),
        "px": plain(fill.price),
        "sz": plain(fill.quantity if order.market.settle else abs(total("trade"))),
        "fee": plain(total("fee")),
        "pnl": plain(total("pnl", "insurance")),
    }
    if not order.market.settle:  # Each asset is said to be bought or sold, whichever side the order was on.
        bought, sold = ("204", "205") if shapes.is_block_trade(order) else ("1", "2")
        row["subType"] = bought if total("trade") > 0 else sold
    return row


def _other(entry: Entry) -> Json:
    received, funding = entry.amount > 0, entry.funding
    if funding is None:
        source, target = (_FUNDING_ACCOUNT, _TRADING_ACCOUNT) if received else (_TRADING_ACCOUNT, _FUNDING_ACCOUNT)
        transfer = {"type": "1", "subType": "11" if received else "12", "from": source, "to": target}
        return _change([entry], False) | transfer | {"sz": plain(abs(entry.amount))}
    return _change([entry], funding.isolated) | {
        **instruments.names(funding.market),
        "type": "8",
        "subType": "174" if received else "173",
        "mgnMode": modes.margin_mode(funding.isolated),
        "px": plain(funding.mark),
        "sz": plain(abs(funding.size)),
        "pnl": plain(entry.amount),
    }


def _change(entries: list[Entry], isolated: bool) -> Json:
    """What an isolated position pays or earns is a change of the position's balance, and not of the account's."""
    last, change = entries[-1], plain(sum((entry.amount for entry in entries), ZERO))
    return {
        **dict.fromkeys(_BLANK, ""),
        **dict.fromkeys(("fee", "pnl", "interest", "posBal"), "0"),
        "ccy": last.asset,
        "bal": plain(last.balance),
        "balChg": "0" if isolated else change,
        "posBalChg": change if isolated else "0",
        "ts": str(last.time),
    }
