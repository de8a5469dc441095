"""The calls that span accounts or venues."""

import asyncio
import logging
import time
from collections.abc import Awaitable, Callable, Iterable, Mapping
from typing import Any, TypeVar, cast

from google.protobuf.message import Message

from venuegate.gen import pb
from venuegate.kit import context
from venuegate.kit.decimals import add
from venuegate.kit.errors import GatewayError, invalid
from venuegate.router.routes import Routes
from venuegate.server import checks
from venuegate.server.access import Caller
from venuegate.server.contract import CANONICAL, Method
from venuegate.server.pages import MAX_PAGE, Page
from venuegate.server.servicer import Backend

log = logging.getLogger(__name__)
T = TypeVar("T")

_AT_ONCE = 64  # For each venue, so that one that hangs holds up no other.
# A halt must not queue behind cancels that a venue is slow to take. This is within a service's default `max_calls`.
_HALTS_AT_ONCE = 512


class Views:
    def __init__(self, routes: Routes, backends: Mapping[str, Backend]) -> None:
        self._routes = routes
        self._backends = backends

    def by_method(self) -> dict[Method, Callable[[Any, Caller], Awaitable[Message]]]:
        return {
            CANONICAL["ListAccounts"]: self._list_accounts,
            CANONICAL["ListVenues"]: self._list_venues,
            CANONICAL["GetPortfolio"]: self._get_portfolio,
            CANONICAL["SetTradingState"]: self._set_trading_state,
        }

    async def _list_accounts(self, request: pb.ListAccountsRequest, caller: Caller) -> pb.ListAccountsResponse:
        routes = self._routes
        names, token = Page(request).of(routes.accounts(caller, request.venue), str)
        defaults = {routes.default(caller, venue) for venue in set(map(routes.venue_of, names))}
        accounts = [pb.Account(name=n, venue=routes.venue_of(n), is_default=n in defaults) for n in names]
        return pb.ListAccountsResponse(accounts=accounts, next_page_token=token)

    async def _list_venues(self, request: pb.ListVenuesRequest, caller: Caller) -> pb.ListVenuesResponse:
        names = [self._routes.venue(caller, "", request.venue)] if request.venue else self._routes.venues(caller)
        response = pb.ListVenuesResponse()
        results = await _side_by_side(names, str, lambda name: self._ask("ListVenues", caller, venue=name))
        for name, result in results.items():
            if isinstance(result, GatewayError):
                response.failures[name].CopyFrom(result.to_failure())
            else:
                response.MergeFrom(result)
        return response

    async def _get_portfolio(self, request: pb.GetPortfolioRequest, caller: Caller) -> pb.GetPortfolioResponse:
        routes = self._routes
        named = sorted({routes.account(caller, name, request.venue) for name in dict.fromkeys(request.accounts)})

        async def read(account: str) -> pb.AccountHoldings:
            balances, positions = await asyncio.gather(
                self._whole("ListBalances", "balances", account, caller),
                self._whole("ListPositions", "positions", account, caller),
            )
            venue = routes.venue_of(account)
            return pb.AccountHoldings(account=account, venue=venue, balances=balances, positions=positions)

        response = pb.GetPortfolioResponse()
        results = await _side_by_side(named or routes.accounts(caller, request.venue), routes.venue_of, read)
        for account, result in results.items():
            if isinstance(result, GatewayError):
                response.failures.add(account=account, venue=routes.venue_of(account), failure=result.to_failure())
            else:
                response.accounts.append(result)
        response.totals.extend(_totals(balance for each in response.accounts for balance in each.balances))
        return response

    async def _set_trading_state(
        self, request: pb.SetTradingStateRequest, caller: Caller
    ) -> pb.SetTradingStateResponse:
        routes = self._routes
        checks.check(CANONICAL["SetTradingState"], request)
        if request.all == bool(request.account or request.venue):
            raise invalid("all", "or one of account and venue must be given, and not both")
        one = request.account and routes.account(caller, request.account, request.venue)

        def apply(account: str) -> Awaitable[Any]:
            return self._ask(
                "SetTradingState",
                caller,
                account=account,
                venue=routes.venue_of(account),
                state=request.state,
                cancel_open_orders=request.cancel_open_orders,
                note=request.note,
            )

        accounts = [one] if one else routes.accounts(caller, request.venue)
        results = await _side_by_side(accounts, routes.venue_of, apply, _HALTS_AT_ONCE)
        failed = {account: result for account, result in results.items() if isinstance(result, GatewayError)}
        if failed:
            error = next(iter(failed.values()))
            if len(results) > 1 and not error.field:
                done = len(results) - len(failed)
                message = f"the state was set on {done} of {len(results)} accounts; repeat the call for: "
                message += f"{', '.join(failed)}. {error.message}"
                raise GatewayError(error.reason, message, retry_after=error.retry_after, metadata=error.metadata)
            raise error
        response = pb.SetTradingStateResponse()
        for account in results:
            response.MergeFrom(cast(pb.SetTradingStateResponse, results[account]))
        return response

    async def _whole(self, name: str, rows: str, account: str, caller: Caller) -> list[Any]:
        found: list[Any] = []
        fields = {"account": account, "venue": self._routes.venue_of(account), "page_size": MAX_PAGE}
        while True:
            page = await self._ask(name, caller, **fields)
            found += getattr(page, rows)
            if not page.next_page_token:
                return found
            fields["page_token"] = page.next_page_token

    async def _ask(self, name: str, caller: Caller, **fields: Any) -> Any:
        method = CANONICAL[name]
        reply = await self._backends[fields["venue"]].unary(method, method.request(**fields), caller)
        return method.response.FromString(reply) if isinstance(reply, bytes) else reply


async def _side_by_side(
    names: list[str], venue_of: Callable[[str], str], work: Callable[[str], Awaitable[T]], at_once: int = _AT_ONCE
) -> dict[str, T | GatewayError]:
    """Each gets a little less than the caller's time, so that the one that is slow can still be named."""
    deadline = context.deadline.get()
    allowed = None if deadline is None else 0.9 * (deadline - time.monotonic())
    turns = {venue_of(name): asyncio.Semaphore(at_once) for name in names}

    async def one(name: str) -> T | GatewayError:
        context.deadline.set(None if allowed is None else time.monotonic() + allowed)
        try:
            async with asyncio.timeout(allowed), turns[venue_of(name)]:
                return await work(name)
        except TimeoutError:
            return GatewayError(pb.ERROR_REASON_DEADLINE_EXCEEDED, f"{name} did not answer before the deadline")
        except GatewayError as error:
            return error
        except Exception:
            log.exception("%s: a view across venues met a fault", name)
            return GatewayError(pb.ERROR_REASON_INTERNAL, "a fault in the gateway; its log has the details")

    return dict(zip(names, await asyncio.gather(*map(one, names)), strict=True))


def _totals(balances: Iterable[pb.Balance]) -> list[pb.Balance]:
    totals: dict[str, pb.Balance] = {}
    for balance in balances:
        total = totals.setdefault(balance.asset, pb.Balance(asset=balance.asset))
        for field in ("total", "available", "borrowed"):
            if amount := getattr(balance, field):
                setattr(total, field, add(getattr(total, field), amount))
    return [totals[asset] for asset in sorted(totals)]
