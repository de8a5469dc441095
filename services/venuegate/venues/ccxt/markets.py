"""ccxt parses all markets in one go, so one bad row would cost them all. Here it costs only itself."""

import copy
import logging
from collections.abc import Awaitable, Callable
from contextvars import ContextVar
from typing import Any

from venuegate.kit.errors import GatewayError, quoted
from venuegate.venues.ccxt import replies

log = logging.getLogger(__name__)

_MOST_TRIALS = 200

_Place = tuple[str, Any]  # A request, and a row's index or key in its reply.


class Replay:
    """Keeps each reply, and gives it to ccxt again with only some of its rows."""

    def __init__(self) -> None:
        self.kept: set[_Place] | None = None
        self._replies: dict[str, Any] = {}

    async def reply(self, request: str, send: Callable[[], Awaitable[Any]]) -> Any:
        if request not in self._replies:
            self._replies[request] = await send()
        path, rows = _largest_table(self._replies[request])
        if self.kept is not None:
            chosen = {key: row for key, row in _items(rows) if (request, key) in self.kept}
            rows = chosen if isinstance(rows, dict) else list(chosen.values())
        return copy.deepcopy(self._replies[request] if path is None else _with(self._replies[request], path, rows))

    def rows(self) -> dict[_Place, Any]:
        tables = {request: _largest_table(reply)[1] for request, reply in self._replies.items()}
        return {(request, key): row for request, rows in tables.items() for key, row in _items(rows)}


replay: ContextVar[Replay | None] = ContextVar("replay", default=None)


async def without_bad_rows(fetch_markets: Callable[[], Awaitable[Any]]) -> Any:
    """If ccxt fails on the replies, halve them until the rows that it fails on are found."""

    async def parses(places: list[_Place] | None) -> bool:
        tape.kept = None if places is None else set(places)
        try:
            await fetch_markets()
        except GatewayError:
            raise
        except Exception:
            return False
        return True

    try:
        return await fetch_markets()
    except GatewayError:
        raise
    except Exception:
        token = replay.set(tape := Replay())
    try:
        await parses(None)
        rows, sound = tape.rows(), set()
        pending = [list(rows)]
        for _ in range(_MOST_TRIALS):
            if not pending:
                break
            if await parses(places := pending.pop()):
                sound.update(places)
            elif len(places) > 1:
                pending += [places[: len(places) // 2], places[len(places) // 2 :]]
            elif places:
                log.warning("skipping an instrument that ccxt cannot read: %s", quoted(str(rows[places[0]])))
        tape.kept = None if pending else sound  # With so many bad rows, the reply as a whole is at fault.
        return await fetch_markets()
    finally:
        replay.reset(token)


def _largest_table(reply: Any) -> tuple[replies.Path | None, Any]:
    found: list[tuple[replies.Path | None, Any]] = list(replies.tables(reply))
    return max(found, key=lambda table: len(str(table[1])), default=(None, []))


def _items(rows: Any) -> Any:
    return rows.items() if isinstance(rows, dict) else enumerate(rows)


def _with(node: Any, path: replies.Path, rows: Any) -> Any:
    return {**node, path[0]: _with(node[path[0]], path[1:], rows)} if path else rows
