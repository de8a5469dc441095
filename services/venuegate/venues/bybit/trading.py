"""Placing, amending and cancelling. Bybit's replies only acknowledge: its lists and socket show what came of them."""

from collections.abc import Sequence

from venuegate.adapter.batches import in_groups
from venuegate.adapter.orders import FINAL, TRIGGERED
from venuegate.gen import pb
from venuegate.kit.errors import Effect, GatewayError, bad_reply
from venuegate.kit.permit import Permit
from venuegate.kit.rest import Endpoint, Rest
from venuegate.kit.tasks import all_of
from venuegate.kit.wire import decode, present
from venuegate.venues.bybit import endpoints, errors, parse, wire
from venuegate.venues.bybit.markets import SPOT, Markets, category_of, naming
from venuegate.venues.bybit.modes import Modes
from venuegate.venues.bybit.paging import rows_by_id

# On spot a cancel reaches only the kind of order that it names. These are by an order's `stopOrderType`.
_PLAIN = "Order"
_SPOT_KINDS = {"Stop": "StopOrder"} | {kind: kind for kind in ("tpslOrder", "OcoOrder", "BidirectionalTpslOrder")}
_CANCEL_ALL_MOST = 500
_CANCEL_ALL_ROUNDS = 20
_NOTHING_TO_CANCEL = (pb.ERROR_REASON_ORDER_NOT_FOUND, pb.ERROR_REASON_ORDER_NOT_OPEN)


class Trading:
    def __init__(self, rest: Rest, markets: Markets, modes: Modes) -> None:
        self._rest = rest
        self._markets = markets
        self._modes = modes

    async def place(self, order: pb.Order, permit: Permit) -> pb.Order:
        category = self._category(order)
        body = {"category": category} | self._terms(order)
        try:
            taken = await self._rest.call(endpoints.PLACE[category], wire.Acknowledgement, body=body, permit=permit)
        except GatewayError as error:
            raise self._heed(order, error) from None
        return _acknowledged(order, taken.order_id)

    async def place_many(self, orders: Sequence[pb.Order], permit: Permit) -> list[pb.Order | GatewayError]:
        async def send(group: Sequence[pb.Order]) -> list[pb.Order | GatewayError]:
            category = self._category(group[0])
            results = await self._batch(endpoints.PLACE_BATCH, category, list(map(self._terms, group)), permit)
            return [
                self._heed(order, result) if isinstance(result, GatewayError) else _acknowledged(order, result)
                for order, result in zip(group, results, strict=True)
            ]

        return await in_groups(orders, self._category, send)

    async def amend(self, order: pb.Order, change: pb.Amendment, permit: Permit) -> None:
        where = naming(self._markets.catalog.of(order.symbol))
        terms = {"price": change.price, "qty": change.quantity, "triggerPrice": change.trigger_price}
        body = present({**where, **parse.reference(order), **terms})
        try:
            await self._rest.exchange(endpoints.AMEND[where["category"]], body=body, permit=permit)
        except GatewayError as error:
            if "not modified" not in error.metadata.get("venue_message", ""):  # It has these terms already.
                raise

    async def cancel(self, order: pb.Order) -> pb.Order | None:
        instrument = self._markets.catalog.of(order.symbol)
        if not self._markets.catalog.lists(order.symbol):
            return await self._cancel_as_found(order)
        spot = category_of(instrument) == SPOT
        kind = (_SPOT_KINDS["Stop"] if order.type in TRIGGERED else _PLAIN) if spot else None
        try:
            await self._cancel(naming(instrument), order, kind)
        except GatewayError as error:
            if not (spot and error.reason == pb.ERROR_REASON_ORDER_NOT_FOUND):
                raise
            return await self._cancel_as_found(order, tried=kind, otherwise=error)
        return None

    async def cancel_many(self, orders: Sequence[pb.Order]) -> list[pb.Order | GatewayError | None]:
        async def singly(order: pb.Order) -> pb.Order | GatewayError | None:
            try:
                return await self.cancel(order)
            except GatewayError as error:
                return error

        async def send(group: Sequence[pb.Order]) -> list[pb.Order | GatewayError | None]:
            if not (category := batch_of(group[0])):
                return await all_of(*map(singly, group))
            items = [{"symbol": self._markets.catalog.of(o.symbol).venue_symbol} | parse.reference(o) for o in group]
            results = await self._batch(endpoints.CANCEL_BATCH, category, items)
            return [
                None if isinstance(result, str) else await singly(order) if _missed(category, result) else result
                for order, result in zip(group, results, strict=True)
            ]

        def batch_of(order: pb.Order) -> str:
            """Empty for one that must go by itself, as a stop on spot does: a batch cannot name an order's kind."""
            category = self._category(order) if self._markets.catalog.lists(order.symbol) else ""
            return "" if category == SPOT and order.type in TRIGGERED else category

        return await in_groups(orders, batch_of, send)

    async def cancel_all(self, instrument: pb.Instrument | None) -> None:
        """Every part is tried, whichever fails."""
        scopes = [dict(naming(instrument))] if instrument else [segment.fields for segment in self._markets.segments]
        bodies = [
            present({**scope, "orderFilter": kind})
            for scope in scopes
            for kind in ((_PLAIN, *_SPOT_KINDS.values()) if scope["category"] == SPOT else (None,))
        ]
        await all_of(*map(self._cancel_all, bodies))

    async def _cancel_all(self, body: dict[str, object]) -> None:
        for _ in range(_CANCEL_ALL_ROUNDS):
            try:
                reply = await self._rest.call(endpoints.CANCEL_ALL[str(body["category"])], wire.Cancelled, body=body)
            except GatewayError as error:
                if error.reason in _NOTHING_TO_CANCEL:
                    return
                raise
            if reply.success == "0":
                raise GatewayError(pb.ERROR_REASON_VENUE_FAILED, "Bybit says that its cancel-all failed")
            if len(reply.rows or ()) < _CANCEL_ALL_MOST:
                return

    async def _cancel_as_found(
        self, order: pb.Order, tried: str | None = None, otherwise: GatewayError | None = None
    ) -> pb.Order | None:
        """For an order whose market or kind is not known: ask Bybit what it is."""
        for segment in self._markets.segments_of(order.symbol):
            query = {**segment.fields, **parse.reference(order)}
            for raw in await rows_by_id(self._rest, endpoints.ORDER_TO_CANCEL, query):
                row = decode(raw, wire.Order)
                seen = parse.order(row, segment.category, self._markets.catalog.of(order.symbol))
                kind = _SPOT_KINDS.get(row.stop_order_type or "", _PLAIN)
                if kind == tried and row.order_status != "Untriggered":
                    kind = _PLAIN  # It is not documented which kind a stop is of once it has fired.
                if seen.status not in FINAL:
                    where = {"category": segment.category, "symbol": str(row.symbol)}
                    await self._cancel(where, order, kind if segment.category == SPOT else None)
                return seen
        raise otherwise or GatewayError(pb.ERROR_REASON_ORDER_NOT_FOUND, "Bybit lists no such order")

    async def _cancel(self, where: dict[str, str], order: pb.Order, kind: str | None) -> None:
        body = present({**where, **parse.reference(order), "orderFilter": kind})
        await self._rest.exchange(endpoints.CANCEL[where["category"]], body=body)

    async def _batch(
        self,
        routes: dict[str, Endpoint],
        category: str,
        items: Sequence[object],
        permit: Permit | None = None,
    ) -> list[str | GatewayError]:
        """Each item's order id, or why it failed."""
        endpoint, body = routes[category], {"category": category, "request": items}
        costs = endpoints.batch_costs(endpoint, len(items))
        reply = await self._rest.exchange(endpoint, body=body, costs=costs, permit=permit)
        batch = decode(reply.response.body, wire.Batch)
        rows, verdicts = batch.result.rows, batch.ret_ext_info.rows
        if not len(rows) == len(verdicts) == len(items):
            raise bad_reply(f"it does not have one result for each of {len(items)} orders")
        return list(map(_outcome, rows, verdicts))

    def _category(self, order: pb.Order) -> str:
        return category_of(self._markets.catalog.of(order.symbol))

    def _terms(self, order: pb.Order) -> dict[str, object]:
        instrument = self._markets.catalog.of(order.symbol)
        return parse.order_body(order, category_of(instrument), instrument.venue_symbol)

    def _heed(self, order: pb.Order, error: GatewayError) -> GatewayError:
        """Bybit documents no code for an order that does not fit the position mode, so any refusal may mean that."""
        if error.effect is not Effect.NONE and self._category(order) != SPOT:
            self._modes.forget(self._markets.catalog.of(order.symbol).venue_symbol)
        return error


def _acknowledged(order: pb.Order, order_id: str) -> pb.Order:
    return pb.Order(
        venue_order_id=order_id,
        venue_client_order_id=order.venue_client_order_id,
        symbol=order.symbol,
        status=pb.ORDER_STATUS_PENDING,
    )


def _outcome(row: wire.BatchItem, verdict: wire.Verdict) -> str | GatewayError:
    if verdict.code:
        return errors.error(verdict.code, verdict.msg)
    return row.order_id if row.order_id and row.order_id.isprintable() else bad_reply("an order has no id")


def _missed(category: str, error: GatewayError) -> bool:
    """A spot order that a batch could not find may be a stop."""
    return category == SPOT and error.reason == pb.ERROR_REASON_ORDER_NOT_FOUND
