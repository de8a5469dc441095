"""An account's pushes: over the WebSocket API on spot, and under a listen key on USD-M."""

import asyncio
from collections.abc import AsyncGenerator, Iterator
from functools import partial

from venuegate.adapter.catalog import Catalog
from venuegate.adapter.protocol import AccountEvent, Signal
from venuegate.adapter.rows import or_gap
from venuegate.gen import pb
from venuegate.kit import secrets
from venuegate.kit.connector import Connector
from venuegate.kit.decimals import number
from venuegate.kit.rest import Rest, Signer
from venuegate.kit.secrets import Credentials
from venuegate.kit.signing import query_string
from venuegate.kit.socket import Socket, connect, socket_failed
from venuegate.kit.wire import NULL, Amount, Json, decode
from venuegate.venues.binance import endpoints, errors, limits, parse, signing, wire

_REQUEST_ID = 1
# After each of these the socket may stay open, and say nothing more.
_ENDINGS = ("eventStreamTerminated", "serverShutdown", "listenKeyExpired")
_SPOT_HOLDINGS = ("outboundAccountPosition", "balanceUpdate", "externalLockUpdate")
_USDM_HOLDINGS = ("ACCOUNT_UPDATE", "ACCOUNT_CONFIG_UPDATE")
_USDM_EVENTS = "/".join(("ORDER_TRADE_UPDATE", "ALGO_UPDATE", *_USDM_HOLDINGS, "listenKeyExpired"))


async def watch_spot(connector: Connector, url: str, signer: Signer, catalog: Catalog) -> AsyncGenerator[AccountEvent]:
    await signer.clock.ready()
    async with connect(connector, url, opens=limits.CONNECTIONS, credentials=signer.credentials) as socket:
        params = signing.signed_params({}, signer.credentials, signer.clock.now_ms())
        await socket.send({"id": _REQUEST_ID, "method": "userDataStream.subscribe.signature", "params": params})
        while True:
            frame = decode(await socket.receive(), wire.Frame)
            if frame.error is not None:
                # Its words could quote the request.
                error = errors.refusal(False, wire.Error(frame.error.code, "the subscription was refused"))
                if error.reason == pb.ERROR_REASON_CLOCK_SKEW:
                    await signer.clock.sync()
                raise error
            if frame.id == _REQUEST_ID:
                yield Signal.SUBSCRIBED
            elif frame.event != NULL:
                for event in or_gap(partial(_spot_events, _kind_of(frame.event), frame.event, catalog)):
                    yield event


async def watch_usdm(
    connector: Connector, url: str, rest: Rest, credentials: Credentials, catalog: Catalog
) -> AsyncGenerator[AccountEvent]:
    """The listen key is never deleted, as every program that uses the API key shares it."""

    async def listen_key() -> str:
        return secrets.conceal((await rest.call(endpoints.LISTEN_KEY, wire.ListenKey)).listen_key)

    key, stops = await listen_key(), _FiringStops()
    address = f"{url}?{query_string({'listenKey': key})}&events={_USDM_EVENTS}"
    async with connect(connector, address, opens=limits.CONNECTIONS, credentials=credentials) as socket:
        yield Signal.SUBSCRIBED
        while True:
            # A key lasts an hour, but another program may delete it. The wait leaves time to notice a silence.
            renew_at = connector.clock.monotonic() + 2 * connector.socket_timeout
            while (data := await _next_within(socket, renew_at - connector.clock.monotonic())) is not None:
                for event in or_gap(partial(_usdm_events, _kind_of(data), data, catalog, stops)):
                    yield event
            if await listen_key() != key:
                raise socket_failed("has lost its listen key")


async def _next_within(socket: Socket, seconds: float) -> bytes | None:
    if seconds <= 0:
        return None
    try:
        async with asyncio.timeout(seconds):
            return await socket.receive()
    except TimeoutError:
        return None


class _FiringStops:
    """Binance may push a stop's order before it says which stop made it. The two have one client id."""

    def __init__(self) -> None:
        self._stops: dict[tuple[str, str], pb.Order] = {}

    def note(self, stop: pb.Order, status: str) -> None:
        if status == "TRIGGERING":
            self._stops[stop.symbol, stop.venue_client_order_id] = stop
        else:
            self._stops.pop((stop.symbol, stop.venue_client_order_id), None)

    def claim(self, order: pb.Order) -> pb.Order:
        stop = self._stops.pop((order.symbol, order.venue_client_order_id), None)
        return order if stop is None else parse.fired(stop, order)


def _spot_events(kind: str, data: Json, catalog: Catalog) -> list[AccountEvent]:
    if kind == "executionReport":
        return list(_executed(decode(data, wire.Execution), catalog, linear=False))
    return [Signal.HOLDINGS_CHANGED] if kind in _SPOT_HOLDINGS else []


def _usdm_events(kind: str, data: Json, catalog: Catalog, stops: _FiringStops) -> list[AccountEvent]:
    if kind == "ORDER_TRADE_UPDATE":
        execution = decode(data, wire.OrderPush).execution
        if execution.change == "NEW":  # USD-M's pushes do not say when an order was placed.
            execution.time = execution.update_time
        events = _executed(execution, catalog, linear=True)
        return [stops.claim(event) if isinstance(event, pb.Order) else event for event in events]
    if kind == "ALGO_UPDATE":
        push = decode(data, wire.StopPush)
        push.stop.update_time = push.time
        if push.stop.algo_status == "NEW":
            push.stop.create_time = push.time
        stops.note(stop := parse.stop(push.stop, catalog), push.stop.algo_status)
        return [stop]
    return [Signal.HOLDINGS_CHANGED] if kind in _USDM_HOLDINGS else []


def _kind_of(data: Json) -> str:
    if (kind := decode(data, wire.Event).kind) in _ENDINGS:
        raise socket_failed(f"was ended by Binance ({kind})")
    return kind


def _executed(push: wire.Execution, catalog: Catalog, *, linear: bool) -> Iterator[pb.Order | pb.Fill]:
    if push.order_id >= 0:  # Spot also pushes some refusals, which have no id.
        yield parse.order(push, catalog, linear)
    if push.trade_id >= 0 and number(push.last_quantity):
        fill = wire.Fill(
            symbol=push.symbol,
            id=push.trade_id,
            order_id=push.order_id,
            price=push.last_price,
            qty=push.last_quantity,
            commission=Amount(push.fee or "0"),  # It is left out when there is none.
            commission_asset=push.fee_asset or "",
            time=push.update_time,
            side=push.side,
            maker=push.maker,
            position_side=push.position_side,
            realized_pnl=push.realized_pnl,
        )
        yield parse.fill(fill, catalog)
