"""AscendEX's wallets: balances, risk, transfers, and the daily snapshot with its history."""

from datetime import UTC, datetime
from decimal import Decimal, localcontext
from itertools import groupby, islice

from venuegate.sandbox.engine.account import Account
from venuegate.sandbox.engine.exchange import Exchange
from venuegate.sandbox.engine.markets import ARITHMETIC, ZERO, divide
from venuegate.sandbox.engine.records import Entry, Fill
from venuegate.sandbox.engine.refusal import Refusal
from venuegate.sandbox.engine.tape import DAY
from venuegate.sandbox.venues.ascendex import shapes
from venuegate.sandbox.venues.ascendex.errors import Rejected
from venuegate.sandbox.venues.ascendex.shapes import Json, ok
from venuegate.sandbox.venues.ascendex.users import CATEGORIES, Users, account_id, category
from venuegate.sandbox.wire import Call, plain

_DAYS_KEPT = 7
_MAINTENANCE_RATE = Decimal("0.1")


class Accounts:
    def __init__(self, exchange: Exchange, users: Users) -> None:
        self._exchange = exchange
        self._users = users

    def info(self, call: Call) -> Json:
        user = self._users.owner(call.account)
        return ok(
            {
                "accountGroup": user.group,
                "email": f"{user.uid.lower()}@example.com",
                "expireTime": -1,
                "allowedIps": [],
                **{f"{name}Account": [account_id(wallet)] for name, wallet in user.wallets.items()},
                "futuresAccount": [],
                "userUID": user.uid,
                "viewPermission": True,
                "tradePermission": True,
                "transferPermission": True,
            }
        )

    def balances(self, call: Call) -> Json:
        account, only, zeros_too = call.account, call.params.text("asset", ""), call.params.flag("showAll", False)
        assets = [asset for asset in self._exchange.assets() if only in ("", asset)]
        return ok([shapes.balance(account, each) for each in assets if zeros_too or account.balance(each).total])

    def risk(self, call: Call) -> Json:
        account, price = call.account, self._exchange.clearing.price_of
        with localcontext(ARITHMETIC):
            worths = [held.total * price(asset) for asset, held in account.balances.items()]
            free = sum((max(held.available, ZERO) * price(asset) for asset, held in account.balances.items()), ZERO)
            total, net = sum((each for each in worths if each > 0), ZERO), sum(worths, ZERO)
            borrowed = total - net
            figures = {
                "accountMaxLeverage": account.borrow_multiple + 1,
                "availableBalanceInUSDT": free,
                "totalBalanceInUSDT": total,
                "totalBorrowedInUSDT": borrowed,
                "totalInterestInUSDT": ZERO,
                "netBalanceInUSDT": net,
                "pointsBalance": ZERO,
                "currentLeverage": divide(total, net, 8) if net > 0 else Decimal(1),
                "cushion": divide(net, borrowed * _MAINTENANCE_RATE, 8) if borrowed else Decimal(-1),
            }
        return ok({name: plain(value) for name, value in figures.items()})

    def transfer(self, call: Call) -> Json:
        body, wallets = call.json, self._users.owner(call.account).wallets
        source, target = (wallets[body.choice(name, CATEGORIES)] for name in ("fromAccount", "toAccount"))
        if source is target:
            raise Refusal("malformed", "toAccount")
        self._exchange.transfer(source.name, target.name, body.text("asset"), body.amount("amount", quoted=True))
        return {"code": 0}

    def snapshot(self, call: Call) -> Json:
        """Like the history, it has no `code` and `data` around it."""
        try:
            start = int(datetime.strptime(call.params.text("date"), "%Y-%m-%d").replace(tzinfo=UTC).timestamp()) * 1000
        except ValueError:
            raise Refusal("malformed", "date") from None
        if not self._oldest_day() <= start <= self._exchange.now():
            raise Rejected(100002, "Only the most recent 7 days are available")
        taken = call.account.snapshot(start)
        return {
            "meta": _meta(call.account) | {"sn": taken.sequence, "snapshotTime": start},
            "snapshot": [
                {"asset": asset, "totalBalance": plain(total)} for asset, total in taken.totals.items() if total
            ],
        }

    def history(self, call: Call) -> Json:
        """`limit` covers both arrays. Balance events run newest first, though paging goes forward."""
        account, first, limit = (
            call.account,
            call.params.integer("sn"),
            call.params.integer("limit", 500, low=1, high=500),
        )
        entries = account.ledger.select(start=self._oldest_day(), after=first - 1)
        kept = entries.where(lambda entry: not entry.fill or entry.sequence > account.forgotten_fills)
        fills, others = [], []
        for _, group in islice(groupby(kept.oldest_first(), lambda entry: entry.sequence), limit):
            legs = list(group)
            if fill := legs[0].fill:
                fills.append(_fill_event(fill, legs))
            else:
                others.append(_balance_event(legs[0]))
        return {"meta": _meta(account), "order": fills, "balance": others[::-1]}

    def _oldest_day(self) -> int:
        return (self._exchange.now() // DAY - _DAYS_KEPT + 1) * DAY


def _meta(account: Account) -> Json:
    return {"ac": category(account), "accountId": account_id(account)}


def _fill_event(fill: Fill, legs: list[Entry]) -> Json:
    # The trade and fee rows of one asset both show the balance after the whole event.
    after = {leg.asset: plain(leg.balance) for leg in legs}
    return {
        "data": [
            {"asset": leg.asset, "curBalance": after[leg.asset], "dataType": leg.kind, "deltaQty": plain(leg.amount)}
            for leg in legs
        ],
        "liquidityInd": "AddedLiquidity" if fill.maker else "RemovedLiquidity",
        "orderId": fill.order.id,
        "orderType": shapes.order_type(fill.order.request),
        "side": fill.order.request.side.title(),
        "sn": fill.sequence,
        "transactTime": fill.time,
    }


def _balance_event(entry: Entry) -> Json:
    return {
        "data": [{"asset": entry.asset, "curBalance": plain(entry.balance), "deltaQty": plain(entry.amount)}],
        "eventType": entry.kind.title(),
        "sn": entry.sequence,
        "transactTime": entry.time,
    }
