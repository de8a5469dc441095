"""Serves a table of endpoints over REST: parameters, signatures, limits and usage headers."""

import math
import re
from collections.abc import Callable, Sequence
from functools import partial
from urllib.parse import parse_qsl

from venuegate.sandbox.engine.refusal import Refusal
from venuegate.sandbox.limits import Throttled
from venuegate.sandbox.simulator import Route
from venuegate.sandbox.venues.binance_common.auth import Auth
from venuegate.sandbox.venues.binance_common.endpoints import Endpoint, Request, reject
from venuegate.sandbox.venues.binance_common.meter import Meter
from venuegate.sandbox.wire import Call, Fields, Reply

_SIGNATURE = re.compile(r"^signature=[^&]*&?|&signature=[^&]*")
_LAST_SIGNATURE = re.compile(r"(^|&)signature=[^&]*$")
_SIGNED = {"timestamp", "recvWindow", "signature"}


class Dispatcher:
    """The steps of a request that are the same over REST and the WebSocket API."""

    def __init__(self, auth: Auth, meter: Meter, refused: Callable[[Refusal], Reply]) -> None:
        self.auth, self.meter, self.refused = auth, meter, refused

    def charge(self, endpoint: Endpoint, params: Fields, ip: str) -> None:
        self.meter.charge_weight(ip, endpoint.weight if isinstance(endpoint.weight, int) else endpoint.weight(params))

    def carry_out(self, endpoint: Endpoint, request: Request, ip: str) -> object:
        if endpoint.reads is not None:
            sent = request.params.values.keys()
            if unread := sent - {*endpoint.reads.split(), *(() if endpoint.access == "public" else _SIGNED)}:
                counts = f"read '{len(sent) - len(unread)}' parameter(s) but was sent '{len(sent)}'"
                raise reject(-1104, f"Not all sent parameters were read; {counts}.")
        if endpoint.orders:
            self.meter.charge_orders(ip, request.account.name, endpoint.orders)
        result = endpoint.handler(request)
        if endpoint.free_on_success:
            self.meter.refund_weight(ip, 1)
        return result


class RestApi:
    def __init__(self, dispatcher: Dispatcher, endpoints: Sequence[Endpoint], *, signature_last: bool) -> None:
        self._dispatcher, self._auth, self._meter = dispatcher, dispatcher.auth, dispatcher.meter
        self._endpoints = {endpoint.target: endpoint for endpoint in endpoints}
        self._signature = _LAST_SIGNATURE if signature_last else _SIGNATURE
        self.routes = list(map(self._route, endpoints))

    def admit(self, call: Call, route: Route) -> None:
        endpoint = self._endpoints.get(f"{route.method} {route.path}")
        if endpoint is None:  # A socket, which a ban keeps out too.
            self._metered(call, partial(self._meter.charge_weight, call.ip, route.weight))
            return
        params = _params(call)
        self._metered(call, partial(self._dispatcher.charge, endpoint, params, call.ip))
        if endpoint.access == "public":
            return
        login = self._auth.login(call.headers.get("X-MBX-APIKEY", ""))
        if endpoint.access != "key":
            payload = "".join(self._signature.sub("", part) for part in (call.query, _form(call)))
            self._auth.check_signature(login, payload, params)
            self._auth.check_time(params)
        call.signer = self._auth.authorize(login, endpoint)

    def _route(self, endpoint: Endpoint) -> Route:
        method, path = endpoint.target.split()
        weight = endpoint.weight if isinstance(endpoint.weight, int) else endpoint.weight(Fields({"symbol": "any"}))
        handler = partial(self._handle, endpoint)
        return Route(method, path, endpoint.operation, handler, weight, private=endpoint.access != "public")

    def _handle(self, endpoint: Endpoint, call: Call) -> object:
        request = Request(_params(call), call.signer)
        result = self._metered(call, partial(self._dispatcher.carry_out, endpoint, request, call.ip))
        if endpoint.orders:
            call.reply_headers |= self._meter.headers("X-MBX-ORDER-COUNT", self._meter.orders, call.account.name)
        return result

    def _metered(self, call: Call, step: Callable[[], object]) -> object:
        try:
            return step()
        except Throttled as throttled:
            call.reply_headers["Retry-After"] = str(math.ceil(throttled.retry_after))
            raise
        finally:
            call.reply_headers |= self._meter.headers("X-MBX-USED-WEIGHT", [self._meter.weight], call.ip)


def _form(call: Call) -> str:
    """Any other kind of body is not read."""
    is_form = call.headers.get("Content-Type", "").startswith("application/x-www-form-urlencoded")
    return call.body.decode(errors="replace") if is_form and call.method != "GET" else ""


def _params(call: Call) -> Fields:
    """The query wins a clash with the body."""
    values: dict[str, str] = {}
    for part in (_form(call), call.query):
        pairs = parse_qsl(part, keep_blank_values=True)
        if len(dict(pairs)) < len(pairs):
            raise reject(-1101, "Duplicate values for a parameter detected.")
        values.update(pairs)
    return Fields(values)
