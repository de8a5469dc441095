"""ATNirex's listen keys, and the account socket that each opens."""

import secrets
from functools import partial

from venuegate.sandbox.engine.account import Account
from venuegate.sandbox.engine.events import Event, FundsChanged, OrderChanged
from venuegate.sandbox.engine.exchange import Exchange
from venuegate.sandbox.engine.markets import ZERO
from venuegate.sandbox.engine.refusal import Refusal
from venuegate.sandbox.sockets import Hub, Socket, Upgrade
from venuegate.sandbox.venues.atnirex import shapes
from venuegate.sandbox.venues.atnirex.errors import reject
from venuegate.sandbox.venues.atnirex.shapes import Json, parameters
from venuegate.sandbox.wire import Call, Fields, plain

_KEY_LIFETIME = 3_600_000
_PING_TICKS = 5
_UNANSWERED_PINGS = 12


class _Session:
    def __init__(self, key: str) -> None:
        self.key = key
        self.ticks = 0
        self.unanswered = 0

    def receive(self, text: str) -> None:
        try:
            if "pong" in Fields.from_json(text):
                self.unanswered = 0
        except Refusal:
            return  # This socket takes no requests, and so has no errors.


class UserStream:
    """An account's topic is `account:<name>`."""

    def __init__(self, exchange: Exchange, hub: Hub) -> None:
        self._exchange = exchange
        self._hub = hub
        self._sessions: dict[Socket, _Session] = {}
        exchange.listeners.append(self._on_event)

    def create(self, call: Call) -> Json:
        key = secrets.token_hex(32)
        self._set_expiry(call.account, key, self._exchange.now() + _KEY_LIFETIME)
        return {"listenKey": key}

    def renew(self, call: Call) -> Json:
        self._set_expiry(call.account, self._own_key(call), self._exchange.now() + _KEY_LIFETIME)
        return {}

    def close(self, call: Call) -> Json:
        self._set_expiry(call.account, self._own_key(call), 0)
        self._drop_lapsed()
        return {}

    def connect(self, call: Call) -> Upgrade:
        key = call.path_values["key"]
        account = self._owner(key)
        if account is None:
            raise reject(-1125, "no such listen key")

        def open_session(socket: Socket) -> _Session:
            socket.subscribe(_topic(account))
            self._sessions[socket] = _Session(key)
            return self._sessions[socket]

        return Upgrade(open_session)

    def tick(self) -> None:
        self._drop_lapsed()
        for socket, session in self._sessions.items():
            if session.ticks % _PING_TICKS == 0:
                session.unanswered += 1
                socket.send({"ping": self._exchange.now()})
            session.ticks += 1

    def _drop_lapsed(self) -> None:
        self._sessions = {socket: each for socket, each in self._sessions.items() if socket in self._hub.sockets}
        for socket, session in self._sessions.items():
            if session.unanswered > _UNANSWERED_PINGS or self._owner(session.key) is None:
                socket.close()

    def _set_expiry(self, account: Account, key: str, expiry: int) -> None:
        self._exchange.remember(account.name, f"listen:{key}", str(expiry))

    def _owner(self, key: str) -> Account | None:
        accounts, now = self._exchange.accounts.values(), self._exchange.now()
        return next((account for account in accounts if int(account.settings.get(f"listen:{key}", 0)) > now), None)

    def _own_key(self, call: Call) -> str:
        key = parameters(call).text("listenKey")
        if self._owner(key) is not call.account:
            raise reject(-1125, f"no such listen key: {key}")
        return key

    def _on_event(self, event: Event) -> None:
        match event:
            case OrderChanged(account, _, fill):
                self._hub.publish(_topic(account), "fill" if fill else "order", partial(self._execution, event))
            case FundsChanged(account):
                self._hub.publish(_topic(account), "account", partial(self._holdings, event))

    def _execution(self, event: OrderChanged) -> list[Json]:
        order, fill, request = event.order, event.fill, event.order.request
        report = {
            "e": "contractExecutionReport",
            "E": str(self._exchange.now()),
            "s": order.market.name,
            "c": request.client_id,
            "S": request.side.upper(),
            "C": request.closes,
            "o": "STOP" if request.trigger else "LIMIT" if request.price else "MARKET",
            "f": shapes.time_in_force(order),
            "q": plain(order.quantity),
            "p": shapes.price(order),
            "X": shapes.status(order),
            "i": order.id,
            "l": plain(fill.quantity if fill else ZERO),
            "L": plain(fill.price if fill else ZERO),
            "z": plain(order.filled),
            "Z": plain(order.value),
            "n": plain(fill.fee if fill else ZERO),
            "N": fill.fee_asset if fill else "",
            "O": str(order.created),
            "v": "0" if request.closes else plain(order.leverage),
            "m": bool(fill and fill.maker),
            "w": order.live,
            "u": True,
        }
        return [report]

    def _holdings(self, event: FundsChanged) -> list[Json]:
        held = {asset: event.account.balance(asset) for asset in event.assets}
        balances = [{"a": a, "f": plain(b.available), "l": plain(b.locked + b.margin)} for a, b in held.items()]
        now = str(self._exchange.now())
        wallet: Json = {"e": "outboundAccountInfo", "E": now, "T": True, "W": True, "D": True, "B": balances}
        positions: list[Json] = [
            {
                "e": "outboundContractPositionInfo",
                "A": str(event.account.number),
                "s": position.market.name,
                "S": position.side.upper(),
                "p": plain(position.entry_price),
                "P": plain(position.quantity),
                "a": plain(position.closable),
                "f": plain(position.liquidation_price),
                "m": plain(position.margin),
                "r": plain(position.realized),
            }
            for position in event.positions
        ]
        return [wallet, *positions]


def _topic(account: Account) -> str:
    return f"account:{account.name}"
