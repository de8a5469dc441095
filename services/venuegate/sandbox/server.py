"""Serves one simulator over HTTP, with the request log and the request faults."""

import asyncio
import math
import re
import time
from collections import Counter, deque
from contextlib import suppress
from dataclasses import replace
from email.utils import formatdate
from http import HTTPStatus

from aiohttp import web

from venuegate.sandbox.engine.command_log import StateError
from venuegate.sandbox.engine.refusal import Refusal
from venuegate.sandbox.lag import Lags
from venuegate.sandbox.limits import Throttled
from venuegate.sandbox.listener import Listener, reset
from venuegate.sandbox.messages import Fault, RequestRecord
from venuegate.sandbox.simulator import Context, Route, Simulator
from venuegate.sandbox.sockets import Upgrade
from venuegate.sandbox.wire import Call, Rejection, Reply

_LOGGED_REQUESTS = 20_000
_LOGGED_BODY = 16_384


class VenueServer:
    def __init__(self, context: Context, simulator: Simulator, host: str, port: int) -> None:
        self.context = context
        self.simulator = simulator
        self.log: deque[RequestRecord] = deque(maxlen=_LOGGED_REQUESTS)
        self.requests = Counter[str]()
        self.lags = Lags(context.exchange)
        self._exact = {(route.method, route.path): route for route in simulator.routes}
        self._patterns = [
            (re.compile(re.sub(r"\{(\w+)\}", r"(?P<\1>[^/]+)", route.path)), route)
            for route in simulator.routes
            if "{" in route.path
        ]
        self.listener = Listener(self._handle, host, port)
        self._tasks: set[asyncio.Task[object]] = {
            asyncio.create_task(job) for job in (self._tick(), self._run_timers())
        }

    async def close(self) -> None:
        await self.listener.close()
        for task in self._tasks:
            task.cancel()
        await asyncio.gather(*self._tasks, return_exceptions=True)

    async def _tick(self) -> None:
        while True:
            await asyncio.sleep(1)
            if self.context.hub.sockets:
                self.simulator.tick()

    async def _run_timers(self) -> None:
        with suppress(StateError):  # Every later request reports it.
            while True:
                await asyncio.sleep(0.1)
                self.context.exchange.run_timers()

    async def _handle(self, request: web.BaseRequest) -> web.StreamResponse:
        arrived = time.monotonic()
        path, _, query = request.raw_path.partition("?")
        call = Call(request.method, path, query, await request.read(), request.headers, request.remote or "")
        route = self._route(call)
        record = RequestRecord(
            time=arrived,
            operation=route.operation if route else "unknown",
            method=call.method,
            path=path,
            query=query,
            body=call.body[:_LOGGED_BODY].decode(errors="replace"),
            weight=route.weight if route else 0,
        )
        self.log.append(record)
        self.requests[record.operation] += 1
        if route is None:
            return self._respond(_error_page(404), record)
        fault = self.context.hub.faults.draw(route.operation)
        if fault is None:
            outcome = self._carry_out(call, route, record)
        else:
            record.fault = fault.kind
            outcome = await self._misbehave(fault, request, call, route, record)
        if isinstance(outcome, Upgrade):
            return await self._upgrade(request, outcome, record)
        return self._respond(outcome, record)

    def _route(self, call: Call) -> Route | None:
        if "{" not in call.path and (exact := self._exact.get((call.method, call.path))):
            return exact
        for pattern, route in self._patterns:
            if route.method == call.method and (match := pattern.fullmatch(call.path)):
                call.path_values = match.groupdict()
                return route
        return None

    def _carry_out(self, call: Call, route: Route, record: RequestRecord) -> Reply | Upgrade:
        try:
            self.simulator.admit(call, route)
            if call.signer:
                call.signer = self.lags.view(route.operation, call.signer)
            with self.context.exchange.answering(record.time):
                result = route.handler(call)
        except Rejection as rejection:
            result = rejection.reply
        except Refusal as refusal:
            result = self.simulator.refused(refusal, call)
        except Throttled as throttled:
            self.context.limiter.refusals += 1
            result = self.simulator.throttled(throttled.limit)
        record.account = call.signer.name if call.signer else None
        if isinstance(result, Upgrade):
            return result
        reply = result if isinstance(result, Reply) else Reply(result)
        return replace(reply, headers={**call.reply_headers, **reply.headers}) if call.reply_headers else reply

    async def _misbehave(
        self, fault: Fault, request: web.BaseRequest, call: Call, route: Route, record: RequestRecord
    ) -> Reply | Upgrade:
        async def late() -> Reply | Upgrade:
            await asyncio.sleep(fault.seconds)
            return self._carry_out(call, route, record)

        if fault.after:
            await asyncio.sleep(fault.after)
        match fault.kind:
            case "drop_request":
                reset(request.transport)
                return await _until_disconnected()
            case "refuse":
                return _injected(fault)
            case "throttle":
                wait = {"Retry-After": str(math.ceil(fault.seconds))}
                return replace(self.simulator.throttled(None), headers=wait)
            case "delay_request":
                task = asyncio.create_task(late())
                self._tasks.add(task)
                task.add_done_callback(self._tasks.discard)
                return await asyncio.shield(task)

        outcome = self._carry_out(call, route, record)
        match fault.kind, outcome:
            case "delay_reply", _:
                await asyncio.sleep(fault.seconds)
                return outcome
            case "replace_reply", _:
                return _injected(fault)
            case "garble", Reply() as reply:
                body = reply.encode()
                return replace(reply, body=body[: len(body) // 2] + b"\x00\xff")
            case "truncate", Reply() as reply:
                body = reply.encode()
                response = web.StreamResponse(status=reply.status, headers=self._headers(reply))
                response.content_length = len(body)
                record.status = reply.status
                await response.prepare(request)
                await response.write(body[: len(body) // 2])
                if request.transport:
                    request.transport.close()
            case kind, _ if kind != "hang":
                reset(request.transport)
        return await _until_disconnected()

    async def _upgrade(self, request: web.BaseRequest, upgrade: Upgrade, record: RequestRecord) -> web.StreamResponse:
        peer = web.WebSocketResponse(autoping=False, compress=False, timeout=1, max_msg_size=2**20)
        if not peer.can_prepare(request):
            return self._respond(_error_page(400), record)
        peer.headers["Date"] = self._date()
        record.status = 101
        try:
            await peer.prepare(request)
        except ConnectionError:
            raise asyncio.CancelledError from None  # As when a connection is lost at any other point.
        await self.context.hub.serve(peer, upgrade, lambda: reset(request.transport))
        return peer

    def _respond(self, reply: Reply, record: RequestRecord) -> web.Response:
        record.status = reply.status
        response = web.Response(status=reply.status, body=reply.encode(), headers=self._headers(reply))
        response.headers.update(reply.headers)
        return response

    def _headers(self, reply: Reply) -> dict[str, str]:
        return {"Date": self._date(), "Content-Type": reply.content_type}

    def _date(self) -> str:
        return formatdate(self.context.clock.now() // 1000, usegmt=True)


def _until_disconnected() -> "asyncio.Future[Reply]":
    """Never done: losing the connection cancels the handler."""
    return asyncio.get_running_loop().create_future()


def _error_page(status: int) -> Reply:
    title = f"{status} {next((known.phrase for known in HTTPStatus if known == status), 'Origin Error')}"
    page = f"<!DOCTYPE html><html><head><title>{title}</title></head><body><h1>{title}</h1></body></html>"
    return Reply(page.encode(), status, "text/html")


def _injected(fault: Fault) -> Reply:
    reply = _error_page(fault.status) if fault.body is None else Reply(fault.body.encode(), fault.status)
    return replace(reply, headers=fault.headers)
