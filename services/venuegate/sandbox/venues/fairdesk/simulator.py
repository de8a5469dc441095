"""Fairdesk's routes, signature and rate limits."""

import base64
import hmac
from collections.abc import Callable
from email.utils import formatdate

from venuegate.sandbox.engine.refusal import Refusal
from venuegate.sandbox.limits import Limit
from venuegate.sandbox.simulator import Context, Login, Route
from venuegate.sandbox.venues.fairdesk import errors
from venuegate.sandbox.venues.fairdesk.accounts import Accounts
from venuegate.sandbox.venues.fairdesk.market_data import MarketData
from venuegate.sandbox.venues.fairdesk.streams import Streams
from venuegate.sandbox.venues.fairdesk.tokens import Tokens
from venuegate.sandbox.venues.fairdesk.trading import Trading
from venuegate.sandbox.wire import Call, Reply, header_integer, same_text

_PRIVATE = Limit("private", 200, 60)
_PUBLIC = Limit("public", 600, 60)  # Assumed: the venue published no figure.
_LONGEST_EXPIRY = 65_000
_MICROSECONDS = 10**15
_CACHED_SECONDS = 30


def _route(method: str, path: str, operation: str, handler: Callable[[Call], object], weight: int = 1) -> Route:
    return Route(method, f"/api/v1/{path}", operation, handler, weight, private=path.startswith("private/"))


class Fairdesk:
    def __init__(self, context: Context) -> None:
        self._context = context
        self._logins = {login.api_key: login for login in context.logins}
        exchange, edition = context.exchange, context.options["edition"]
        data, accounts, trading = (
            MarketData(exchange),
            Accounts(exchange, context.options["time_ranges"] == "inclusive"),
            Trading(exchange, edition != "page"),
        )
        self._tokens = tokens = Tokens(exchange)
        self._streams = Streams(exchange, context.hub, tokens, context.options["ticker_frames"] == "page")
        self.routes = [
            Route("GET", "/ws", "socket", self._streams.connect, 0),
            Route("GET", "/ws/", "socket", self._streams.connect, 0),
            _route("GET", "public/md/orderbook", "book", data.book),
            _route("GET", "public/md/ticker24h", "ticker", data.ticker),
            _route("GET", "public/md/trade-recent", "trades", data.recent_trades),
            _route("GET", "public/md/trade-history", "trades", data.trade_history, 10),
            _route("GET", "public/md/kline", "candles", data.candles, 10),
            _route("GET", "public/md/contracts", "contracts", data.contracts),
            _route("GET", "public/md/contract_specs", "contracts", data.contract_specs),
            _route("POST", "private/trade/place-order", "place", trading.place),
            _route("POST", "private/trade/cancel-all-order", "cancel_all", trading.cancel_all),
            _route("GET", "private/account/balance", "balances", accounts.balance),
            _route("GET", "private/account/order-detail", "order", accounts.order),
            _route("GET", "private/account/order-histories", "order_history", accounts.order_history, 5),
            _route("GET", "private/account/trade-histories", "fills", accounts.fills, 5),
            _route("GET", "private/account/transaction-histories", "ledger", accounts.ledger, 5),
            _route("PUT", "private/account/config/adjust-leverage", "leverage", accounts.set_leverage),
            _route("PUT", "private/account/config/adjust-position-margin", "margin", accounts.adjust_margin),
            _route("POST", "private/token/create", "token", tokens.create),
            _route("POST", "private/token/refresh", "token", tokens.refresh),
            _route("DELETE", "private/token/delete", "token", self._delete_token),
        ]
        if edition != "later":
            self.routes += [
                _route("GET", "public/products/products", "instruments", data.products),
                _route("GET", "private/trade/open-orders", "open_orders", accounts.open_orders),
                _route("POST", "private/trade/cancel-order", "cancel", trading.cancel),
                _route("GET", "private/account/positions", "positions", accounts.positions),
                _route("GET", "private/account/symbol-config", "symbol_config", accounts.symbol_config),
            ]
        if edition != "page":
            switch = "private/account/config/switch-position-mode"
            self.routes += [
                _route("GET", "public/products", "instruments", data.later_products),
                _route("GET", "private/account/open-orders", "open_orders", accounts.open_orders),
                _route("DELETE", "private/trade/cancel-order", "cancel", trading.cancel),
                _route("GET", "private/account/current-positions", "positions", accounts.later_positions),
                _route("GET", "private/account/all-symbol-account", "symbol_config", accounts.symbol_config),
                _route("GET", "private/account/account", "position_mode", accounts.position_mode),
                _route("PUT", switch, "position_mode", accounts.set_position_mode),
            ]
        if context.options["market_routes"] == "absent":
            self.routes = [route for route in self.routes if "/public/md/" not in route.path]
        if edition == "both":
            # As pyfairdesk sends it.
            self.routes.append(_route("POST", "private/token/delete", "token", self._delete_token))

    def admit(self, call: Call, route: Route) -> None:
        if route.private:
            login = self._authenticate(call)
            call.signer = self._context.exchange.accounts[login.name]
            self._context.limiter.charge((_PRIVATE, login.name, route.weight))
        else:
            self._context.limiter.charge((_PUBLIC, call.ip, route.weight))
            if self._context.options["public_cache"] == "stale":
                made = formatdate(self._context.clock.now() // 1000 - _CACHED_SECONDS, usegmt=True)
                call.reply_headers |= {"Date": made, "Age": str(_CACHED_SECONDS)}

    def refused(self, refusal: Refusal, call: Call) -> Reply:
        return errors.refused(refusal)

    def throttled(self, limit: Limit | None) -> Reply:
        return errors.failure(429, "too many requests", 429)

    def tick(self) -> None:
        self._streams.tick()

    def _delete_token(self, call: Call) -> object:
        reply = self._tokens.delete(call)
        self._streams.drop_lapsed_tokens()
        return reply

    def _authenticate(self, call: Call) -> Login:
        login = self._logins.get(call.headers.get("x-fairdesk-access-key", ""))
        if login is None:
            raise errors.reject(401, "unknown access key", 401)
        key = login.api_secret.encode()
        if self._context.options["secret_encoding"] == "base64url":
            key = base64.urlsafe_b64decode(key)
        expiry = header_integer(call, "x-fairdesk-request-expiry")
        if expiry is None:
            raise errors.reject(401, "request expiry is missing", 401)
        message = f"{call.path}{call.query}{expiry}".encode(errors="surrogateescape") + call.body
        expected = hmac.digest(key, message, "sha256").hex()
        if not same_text(expected, call.headers.get("x-fairdesk-request-signature", "")):
            raise errors.reject(401, "signature does not match", 401)
        ahead = expiry - self._context.clock.now()
        if ahead < 0:
            raise errors.reject(401, "request has expired", 401)
        # pyfairdesk sends microseconds, and the venue took them.
        if ahead > _LONGEST_EXPIRY and expiry < _MICROSECONDS:
            raise errors.reject(401, "request expiry is too far ahead", 401)
        return login
