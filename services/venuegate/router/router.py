"""Sends each call to its venue's service, whether that is in this process or another."""

from collections.abc import AsyncGenerator, Awaitable, Mapping
from typing import Any

from google.protobuf.message import Message
from opentelemetry import trace

from venuegate.kit import telemetry
from venuegate.router.routes import Routes
from venuegate.router.views import Views
from venuegate.server.access import Caller
from venuegate.server.contract import Method
from venuegate.server.servicer import Backend


class Router:
    def __init__(self, routes: Routes, backends: Mapping[str, Backend]) -> None:
        self._routes = routes
        self._backends = backends
        self._views = Views(routes, backends).by_method()

    def unary(self, method: Method, request: Any, caller: Caller) -> Awaitable[Message | bytes]:
        if view := self._views.get(method):
            return view(request, caller)
        return self._route(method, request, caller).unary(method, request, caller)

    def stream(self, method: Method, request: Any, caller: Caller) -> AsyncGenerator[Message | bytes]:
        return self._route(method, request, caller).stream(method, request, caller)

    def _route(self, method: Method, request: Any, caller: Caller) -> Backend:
        """Fill in the request's account and venue."""
        if method.venue_level:
            request.venue = self._routes.venue(caller, request.account, request.venue, method.adapter)
        else:
            request.account = self._routes.account(caller, request.account, request.venue, method.adapter)
            request.venue = self._routes.venue_of(request.account)
            if method.adapter and method.writes:
                self._routes.check_receivers(caller, request)
        if telemetry.tracing():
            trace.get_current_span().set_attributes(
                {
                    "venuegate.caller": caller.name,
                    "venuegate.account": request.account,
                    "venuegate.venue": request.venue,
                }
            )
        return self._backends[request.venue]
