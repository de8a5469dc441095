"""Binance's routes, signature and rate limits."""

from venuegate.sandbox.engine.refusal import Refusal
from venuegate.sandbox.limits import Limit
from venuegate.sandbox.simulator import Context, Route
from venuegate.sandbox.wire import Call, Reply

_WEIGHT = Limit("request weight", 6000, 60)


class Binance:
    def __init__(self, context: Context) -> None:
        self._context = context
        self.routes = [Route("GET", "/api/v3/time", "time", lambda _: {"serverTime": context.clock.now()})]

    def admit(self, call: Call, route: Route) -> None:
        self._context.limiter.charge((_WEIGHT, call.ip, route.weight))

    def refused(self, refusal: Refusal, call: Call) -> Reply:
        return Reply({"code": -1102, "msg": str(refusal)}, 400)

    def throttled(self, limit: Limit | None) -> Reply:
        return Reply({"code": -1003, "msg": "Too many requests."}, 429)

    def tick(self) -> None:
        pass
