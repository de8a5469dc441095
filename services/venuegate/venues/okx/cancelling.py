"""Cancelling orders and stops, which have endpoints of their own. A success says only that the request was taken."""

from collections.abc import Sequence
from typing import NamedTuple

from venuegate.adapter.orders import TRIGGERED
from venuegate.gen import pb
from venuegate.kit.errors import GatewayError, bad_reply
from venuegate.kit.rest import Endpoint, Rest
from venuegate.kit.signing import Query
from venuegate.kit.tasks import all_of
from venuegate.kit.wire import decode_or_none
from venuegate.venues.okx import endpoints, errors, lists, parse, placing, wire
from venuegate.venues.okx.lists import Markets

BATCH_SIZE = 20
_STOP_BATCH_SIZE = 10
_GONE = (pb.ERROR_REASON_ORDER_NOT_OPEN, pb.ERROR_REASON_ORDER_NOT_FOUND)
_STOP = endpoints.urgent(endpoints.STOP)
_OPEN_STOPS = endpoints.urgent(endpoints.OPEN_STOPS)
_OPEN_ORDERS = endpoints.urgent(endpoints.OPEN_ORDERS)

Outcome = GatewayError | None


class _Target(NamedTuple):
    instrument: str
    id: str


def may_be_stop(order: pb.Order) -> bool:
    """Whether `venue_order_id` may be a stop's. The two kinds of id look alike."""
    if order.stop_order_id:
        return order.stop_order_id == order.venue_order_id
    return order.type in TRIGGERED or not order.client_order_id


class Canceller:
    def __init__(self, rest: Rest, markets: Markets) -> None:
        self._rest = rest
        self._markets = markets

    async def cancel(self, orders: Sequence[pb.Order]) -> list[Outcome]:
        targets = [_Target(self._markets.name_of(order.symbol), order.venue_order_id) for order in orders]
        unsure = {target for target, order in zip(targets, orders, strict=True) if may_be_stop(order)}
        stops = {t for t, order in zip(targets, orders, strict=True) if t in unsure and order.type in TRIGGERED}

        async def cancel_orders() -> dict[_Target, Outcome]:
            outcomes = await self._send([target for target in targets if target not in stops], stops=False)
            unknown = [t for t, error in outcomes.items() if t in unsure and error and error.reason in _GONE]
            return outcomes | await self._cancel_stops(unknown)

        of_orders, of_stops = await all_of(cancel_orders(), self._cancel_stops(sorted(stops)))
        return [(of_stops if target in stops else of_orders)[target] for target in targets]

    async def cancel_all(self, instrument: pb.Instrument | None) -> None:
        """OKX has no such call. Each list is read and cancelled by itself, so that one's failure holds up no other."""
        scope = self._markets.query if instrument is None else {"instId": instrument.venue_symbol}
        sweeps = [self._sweep(_OPEN_STOPS, {**scope, "ordType": kind}) for kind in lists.STOP_KINDS]
        _, *had_stops = await all_of(self._sweep(_OPEN_ORDERS, scope), *sweeps)
        if any(had_stops):
            await self._sweep(_OPEN_ORDERS, scope)  # One may have fired meanwhile.

    async def _sweep(self, endpoint: Endpoint, query: Query) -> bool:
        """Cancel all that a list shows. True if it showed anything."""
        stops = endpoint is _OPEN_STOPS
        key: lists.Key = "algo_id" if stops else "ord_id"
        rows = [decode_or_none(row, wire.Keys) for row in await lists.read_all(self._rest, endpoint, key, query)]
        named = [row for row in rows if row and row.inst_type and row.inst_id and getattr(row, key)]
        targets = [_Target(row.inst_id, getattr(row, key)) for row in named if self._markets.serves(row)]
        for error in (await self._send(targets, stops=stops)).values():
            if error and error.reason not in _GONE:
                raise error
        if len(named) < len(rows):
            raise bad_reply("an open order has no id, so it was not cancelled")
        return bool(targets)

    async def _cancel_stops(self, stops: Sequence[_Target]) -> dict[_Target, Outcome]:
        outcomes = await self._send(stops, stops=True)
        refused = [stop for stop, error in outcomes.items() if error and error.reason in _GONE]
        return outcomes | dict(zip(refused, await all_of(*map(self._cancel_fired, refused)), strict=True))

    async def _cancel_fired(self, stop: _Target) -> Outcome:
        """Cancel the orders that a stop has made, if that is why it could not be cancelled itself."""
        try:
            row = lists.single(await self._rest.call(_STOP, list[wire.Stop], query={"algoId": stop.id}))
        except GatewayError as error:
            return error
        made = [_Target(stop.instrument, order_id) for order_id in parse.orders_of(row)]
        outcomes = list((await self._send(made, stops=False)).values())
        failed = [error for error in outcomes if error and error.reason not in _GONE]
        if failed or None in outcomes:
            return failed[0] if failed else None
        return GatewayError(pb.ERROR_REASON_ORDER_NOT_OPEN, "the stop is no longer waiting, and has no open order")

    async def _send(self, targets: Sequence[_Target], *, stops: bool) -> dict[_Target, Outcome]:
        size, distinct = _STOP_BATCH_SIZE if stops else BATCH_SIZE, list(dict.fromkeys(targets))
        batches = [distinct[start : start + size] for start in range(0, len(distinct), size)]
        sent = await all_of(*(self._send_batch(batch, stops=stops) for batch in batches))
        return dict(zip(distinct, (outcome for outcomes in sent for outcome in outcomes), strict=True))

    async def _send_batch(self, batch: Sequence[_Target], *, stops: bool) -> list[Outcome]:
        items = [{"instId": target.instrument, "algoId" if stops else "ordId": target.id} for target in batch]
        # A batch of one would be charged to the limit of single cancels anyway.
        endpoint = endpoints.CANCEL_STOPS if stops else endpoints.CANCEL_BATCH if len(batch) > 1 else endpoints.CANCEL
        try:
            results = await self._rest.call(
                endpoint,
                list[wire.Result],
                body=items[0] if endpoint is endpoints.CANCEL else items,
                costs=placing.costs(endpoint, (target.instrument for target in batch)),
            )
            if len(results) != len(batch):
                raise bad_reply(f"it has {len(results)} results for {len(batch)} cancels")
        except GatewayError as error:
            return [error] * len(batch)
        by_id = {result.algo_id if stops else result.ord_id: result for result in results}
        return [errors.failure(by_id.get(target.id, result)) for target, result in zip(batch, results, strict=True)]
