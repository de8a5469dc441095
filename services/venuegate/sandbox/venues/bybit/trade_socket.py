"""Order entry by socket. Orders are not signed, and they share their limits with REST."""

from venuegate.sandbox.engine.refusal import Refusal
from venuegate.sandbox.simulator import Context
from venuegate.sandbox.venues.bybit.auth import Keys
from venuegate.sandbox.venues.bybit.connections import Connection
from venuegate.sandbox.venues.bybit.errors import TOO_MANY_VISITS, Failure, failure
from venuegate.sandbox.venues.bybit.limits import Limits
from venuegate.sandbox.venues.bybit.shapes import Json
from venuegate.sandbox.venues.bybit.trading import Trading
from venuegate.sandbox.wire import Fields

_OPERATIONS = {f"order.{action}{form}" for action in ("create", "amend", "cancel") for form in ("", "-batch")}


class TradeSocket:
    def __init__(self, context: Context, keys: Keys, limits: Limits, trading: Trading) -> None:
        self._clock, self._keys, self._limits, self._trading = context.clock, keys, limits, trading
        self.restarting: set[str] = set()
        """The ids of connections that take no more orders."""

    def receive(self, connection: Connection, text: str) -> None:
        reply: Json = {"retCode": 0, "retMsg": "OK", "op": "", "connId": connection.id}
        category = None
        try:
            message = Fields.from_json(text)
            reply["op"] = operation = message.text("op", "")
            if "reqId" in message:
                reply["reqId"] = message.text("reqId")
            if operation == "ping":
                reply |= {"op": "pong", "data": [str(self._clock.now())]}
            elif operation == "auth":
                if connection.account:
                    raise Failure(20001, "Repeat auth")
                connection.account = self._keys.sign_in_socket(message)
            else:
                header = {"Timenow": str(self._clock.now())}
                reply |= {"data": {}, "retExtInfo": {}, "header": header}
                order = _only_argument(message)
                category = order.values.get("category")
                reply["data"], reply["retExtInfo"] = self._carry_out(connection, message, order, header)
        except (Refusal, Failure) as problem:
            refused = failure(problem, category)
            reply |= {"retCode": refused.code, "retMsg": refused.message}
        connection.socket.send(reply)

    def _carry_out(
        self, connection: Connection, message: Fields, order: Fields, header: dict[str, str]
    ) -> tuple[Json, Json]:
        account, category = connection.account, order.values.get("category")
        if message.text("op", "") not in _OPERATIONS or category not in ("spot", "linear"):
            raise Failure(10404, "op type is not found, or category is not supported")
        if account is None:
            raise Failure(10007, "User authentication failed.")
        if connection.id in self.restarting:
            raise Failure(10019, "ws trade service is restarting")
        if "reqId" in message:
            if message.text("reqId") in connection.request_ids:
                raise Failure(20006, "Duplicate reqId")
            connection.request_ids.add(message.text("reqId"))
        self._keys.check_window(Fields(message.values.get("header")), "write")
        self._keys.check_permission("write", category)
        action = message.text("op").removeprefix("order.")
        if not self._limits.try_user(account, f"/v5/order/{action}", category, header):
            raise Failure(*TOO_MANY_VISITS)
        return self._trading.carry_out(action, account, order, header)


def _only_argument(message: Fields) -> Fields:
    arguments = message.values.get("args")
    if not isinstance(arguments, list) or len(arguments) != 1:
        raise Refusal("malformed", "args")
    return Fields(arguments[0])
