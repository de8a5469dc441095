"""Which account and venue a request means. What is not the caller's is as if it did not exist."""

from collections.abc import Iterable
from typing import Any

from venuegate.config.schema import Config
from venuegate.gen import pb
from venuegate.kit.errors import GatewayError, invalid, quoted
from venuegate.server.access import Caller

_MOST_CHOICES = 20


class Routes:
    def __init__(self, config: Config, venues: Iterable[str]) -> None:
        self._config = config
        self._adapters = {name: config.venues[name].adapter for name in sorted(venues)}
        self._accounts = {
            name: account for name, account in sorted(config.accounts.items()) if account.venue in self._adapters
        }
        self._views: dict[frozenset[str] | None, dict[str, list[str]]] = {}

    def venue_of(self, account: str) -> str:
        return self._accounts[account].venue

    def accounts(self, caller: Caller, venue: str = "") -> list[str]:
        if venue:
            self._check_venue(caller, venue)
            return self._view(caller)[venue]
        return [name for name in self._accounts if self._owns(caller, name)]

    def venues(self, caller: Caller, adapter: str = "") -> list[str]:
        return [name for name in self._view(caller) if adapter in ("", self._adapters[name])]

    def default(self, caller: Caller, venue: str) -> str | None:
        choices = self.accounts(caller, venue)
        return choices[0] if len(choices) == 1 else next((c for c in choices if self._accounts[c].default), None)

    def account(self, caller: Caller, account: str, venue: str, adapter: str = "") -> str:
        if not account:
            return self._only_account(caller, venue, adapter)
        if not self._owns(caller, account):
            problem = f"{quoted(account)} is not known; {_choices('accounts', self.accounts(caller))}"
            raise invalid("account", problem, pb.ERROR_REASON_ACCOUNT_NOT_FOUND)
        actual = self.venue_of(account)
        if venue not in ("", actual):
            there = self._view(caller).get(venue, [])
            problem = f"{account} is on {actual}, not {quoted(venue)}; {_choices('accounts there', there)}"
            raise _ambiguous("account", problem)
        self._check_adapter(caller, actual, adapter)
        return account

    def venue(self, caller: Caller, account: str, venue: str, adapter: str = "") -> str:
        if account:
            return self.venue_of(self.account(caller, account, venue, adapter))
        if venue:
            self._check_venue(caller, venue)
            self._check_adapter(caller, venue, adapter)
            return venue
        choices = self.venues(caller, adapter)
        if len(choices) != 1:
            raise _ambiguous("venue", f"or account is required; {_choices('venues', choices)}")
        return choices[0]

    def check_receivers(self, caller: Caller, request: Any) -> None:
        """Funds may move to a configured account only if that is the caller's too."""
        source = self._config.accounts[request.account]
        others = {n: a for n, a in self._config.accounts.items() if type(a) is type(source) and a is not source}
        if caller.accounts is not None and not caller.accounts.issuperset(source.receivers(request, others)):
            message = f"the funds would go to an account that the caller {caller.name} does not have"
            raise GatewayError(pb.ERROR_REASON_PERMISSION_DENIED, message)

    def _only_account(self, caller: Caller, venue: str, adapter: str) -> str:
        if not venue and not adapter:
            # Not even with one account: a program that relied on that would break when a second was added.
            raise _ambiguous("account", f"or venue is required; {_choices('accounts', self.accounts(caller))}")
        venue = self.venue(caller, "", venue, adapter)
        if chosen := self.default(caller, venue):
            return chosen
        raise _ambiguous("account", f"is required; {_choices(f'accounts on {venue}', self.accounts(caller, venue))}")

    def _view(self, caller: Caller) -> dict[str, list[str]]:
        """The caller's venues, each with its accounts there."""
        if caller.accounts not in self._views:
            owned = self.accounts(caller)
            there = {venue: [name for name in owned if self.venue_of(name) == venue] for venue in self._adapters}
            self._views[caller.accounts] = {v: names for v, names in there.items() if names or caller.accounts is None}
        return self._views[caller.accounts]

    def _owns(self, caller: Caller, account: str) -> bool:
        return account in self._accounts and (caller.accounts is None or account in caller.accounts)

    def _check_venue(self, caller: Caller, venue: str) -> None:
        if venue not in self._view(caller):
            problem = f"{quoted(venue)} is not known; {_choices('venues', self.venues(caller))}"
            raise invalid("venue", problem, pb.ERROR_REASON_VENUE_NOT_FOUND)

    def _check_adapter(self, caller: Caller, venue: str, adapter: str) -> None:
        if adapter not in ("", self._adapters[venue]):
            choices = _choices("venues that have it", self.venues(caller, adapter))
            raise _ambiguous("venue", f"{venue} does not have this service; {choices}")


def _choices(what: str, names: list[str]) -> str:
    more = f" and {len(names) - _MOST_CHOICES} more" if len(names) > _MOST_CHOICES else ""
    return f"your {what}: {', '.join(names[:_MOST_CHOICES])}{more}" if names else f"you have no {what}"


def _ambiguous(field: str, problem: str) -> GatewayError:
    return invalid(field, problem, pb.ERROR_REASON_AMBIGUOUS_ROUTE)
