"""What a simulated venue provides, and what it is given."""

import asyncio
import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Protocol, runtime_checkable

from venuegate.sandbox.engine.exchange import Exchange
from venuegate.sandbox.engine.refusal import Refusal
from venuegate.sandbox.engine.rules import Rules
from venuegate.sandbox.limits import Limit, Limiter
from venuegate.sandbox.sockets import Hub
from venuegate.sandbox.wire import Call, Reply

Options = Mapping[str, str]
POSITION_MODES = ("one_way", "hedge")
"""The values of the option `position_mode`, for a venue that declares it."""


class Clock:
    """The venue's clock. It stamps orders and fills too, so under skew their times can step back."""

    def __init__(self) -> None:
        self.skew = 0.0

    def now(self) -> int:
        """Epoch milliseconds."""
        return int((time.time() + self.skew) * 1000)


class Timers:
    """Delayed work, which is dropped when the sandbox stops."""

    def __init__(self) -> None:
        self._stopped = False

    def later(self, seconds: float, callback: Callable[[], object]) -> None:
        asyncio.get_running_loop().call_later(seconds, lambda: self._stopped or callback())

    def stop(self) -> None:
        self._stopped = True


@dataclass(frozen=True)
class Login:
    """A demo account. Two wallets of one user are two logins with the same key."""

    name: str
    api_key: str
    api_secret: str
    funds: Mapping[str, Decimal]
    config: Mapping[str, object] = field(default_factory=dict)
    """Further keys of the gateway's account entry, such as a passcode."""
    borrow_multiple: Decimal = Decimal(0)
    age_days: int = 0
    """How long ago the opening deposits were made."""


@dataclass(frozen=True)
class Route:
    method: str
    path: str
    """A `{name}` segment lands in `Call.path_values`."""
    operation: str
    """Its neutral name, by which faults and the request log know it."""
    handler: Callable[[Call], object]
    """Returns a JSON value, a `Reply` or an `Upgrade`; raises `Refusal` or `Rejection`."""
    weight: int = 1
    private: bool = False


@dataclass(frozen=True)
class Context:
    exchange: Exchange
    clock: Clock
    limiter: Limiter
    hub: Hub
    logins: Sequence[Login]
    options: Options
    """Each declared option, with its default filled in."""
    later: Callable[[float, Callable[[], object]], None]
    """Runs the callback after that many seconds, unless the sandbox has stopped."""


class Simulator(Protocol):
    @property
    def routes(self) -> Sequence[Route]: ...

    def admit(self, call: Call, route: Route) -> None:
        """Checks the signature and timestamp, sets `call.signer` and charges the rate limits."""

    def refused(self, refusal: Refusal, call: Call) -> Reply:
        """The venue's error for a neutral refusal."""

    def throttled(self, limit: Limit | None) -> Reply:
        """The venue's 429. An injected one has no limit."""

    def tick(self) -> None:
        """Called each second while sockets are open, for timed pushes and heartbeats."""


@runtime_checkable
class Announcer(Protocol):
    """A simulator whose venue sends notices on its sockets."""

    def notice(self, name: str) -> None:
        """Raises `Refusal` for a name that the venue does not have."""


@dataclass(frozen=True, kw_only=True)
class Venue:
    """Each package under `venues` exports one, as `VENUE`."""

    rules: Callable[[Options], Rules]
    logins: Callable[[str], Sequence[Login]]
    """One user's accounts, given the suffix for their names: "", then "-2", "-3" and so on."""
    simulator: Callable[[Context], Simulator]
    config: Callable[[str, Options], Mapping[str, object]]
    """The gateway's venue entry, given `host:port` and only the options that were set."""
    options: Mapping[str, Sequence[str]] = field(default_factory=dict)
    """The values that each option allows, the default first."""
    by_default: bool = True
    """Whether it runs when no venues are named."""
