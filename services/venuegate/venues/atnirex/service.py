"""venuegate.atnirex.v1.AtnirexService."""

from datetime import timedelta

from venuegate.adapter.protocol import OwnCall
from venuegate.gen import pb
from venuegate.gen.atnirex.v1 import atnirex_pb2 as own
from venuegate.kit import times
from venuegate.kit.decimals import nonzero
from venuegate.kit.errors import bad_reply, invalid, quoted
from venuegate.kit.wire import decode, usable_rows
from venuegate.venues.atnirex import endpoints, parse, wire
from venuegate.venues.atnirex.account import AtnirexAccount
from venuegate.venues.atnirex.venue import MAX_DEPTH, Atnirex

_MAX_SYMBOLS = 100


async def get_broker_info(request: own.GetBrokerInfoRequest, call: OwnCall) -> own.GetBrokerInfoResponse:
    venue: Atnirex = call.venue
    info = await venue.broker_info()
    reply = own.GetBrokerInfoResponse(time=times.timestamp(info.server_time))
    for stated in (decode(row, wire.RateLimit) for row in info.rate_limits):
        window = timedelta(seconds=stated.seconds) or None
        reply.rate_limits.add(kind=stated.rate_limit_type, limit=stated.limit, window=window)
    for contract in usable_rows(info.contracts, wire.ContractRiskLimits, lambda row: row):
        listed = venue.catalog.named(contract.symbol)
        for offered in contract.risk_limits:
            reply.risk_limits.add(
                symbol=listed.symbol,
                risk_limit_id=str(offered.risk_limit_id),
                max_quantity=parse.quantity(offered.quantity, listed),
                initial_margin_rate=offered.initial_margin,
                maintenance_margin_rate=offered.maint_margin,
            )
    return reply


async def list_contract_summaries(
    request: own.ListContractSummariesRequest, call: OwnCall
) -> own.ListContractSummariesResponse:
    venue: Atnirex = call.venue
    wanted = (await venue.catalog.resolve(request.symbol)).venue_symbol if request.symbol else ""
    summaries = [
        own.ContractSummary(
            ticker=parse.summary_ticker(row, venue.catalog.named(row.symbol)),
            index_symbol=row.index,
            last_funding_rate=row.funding_rate,
            next_funding_time=times.timestamp(row.next_funding_rate_ts * times.SECOND),
        )
        for row in await venue.summaries()
        if wanted in ("", row.symbol)
    ]
    return own.ListContractSummariesResponse(summaries=sorted(summaries, key=lambda each: each.ticker.symbol))


async def list_index_prices(request: own.ListIndexPricesRequest, call: OwnCall) -> own.ListIndexPricesResponse:
    venue: Atnirex = call.venue
    wanted = (await venue.catalog.resolve(request.symbol)).index_symbol if request.symbol else None
    reply = await venue.indexes(wanted)
    if not reply.index:
        raise bad_reply("it has no index price")  # Which is how the venue answers for an index that it lacks.
    delivery = reply.edp or reply.page_edp
    prices = [
        own.IndexPrice(index_symbol=name, index_price=price, estimated_delivery_price=delivery.get(name))
        for name, price in sorted(reply.index.items())
    ]
    return own.ListIndexPricesResponse(prices=prices)


async def get_merged_order_book(
    request: own.GetMergedOrderBookRequest, call: OwnCall
) -> own.GetMergedOrderBookResponse:
    venue: Atnirex = call.venue
    if not 0 <= request.depth <= MAX_DEPTH:
        raise invalid("depth", f"must be from 0 to {MAX_DEPTH}")
    listed = await venue.catalog.resolve(request.symbol)
    book = await venue.order_book(listed, request.depth or MAX_DEPTH, endpoints.MERGED_BOOK)
    return own.GetMergedOrderBookResponse(order_book=book)


async def list_position_details(
    request: own.ListPositionDetailsRequest, call: OwnCall
) -> own.ListPositionDetailsResponse:
    venue: Atnirex = call.venue
    account: AtnirexAccount = call.account
    if request.position_side and request.position_side not in parse.POSITION_SIDE_NAMES:
        raise invalid("position_side", "must be LONG or SHORT, or left out for both")
    wanted = (await venue.catalog.resolve(request.symbol)).symbol if request.symbol else ""

    async def read() -> list[own.PositionDetail]:
        return [
            own.PositionDetail(
                position=parse.position(row, venue.catalog),
                closable_quantity=parse.quantity(row.available.removeprefix("-"), venue.catalog.named(row.symbol)),
                last_price=nonzero(row.last_price),
                value=row.position_value,
                margin_rate=row.margin_rate,
                profit_rate=row.profit_rate,
            )
            for row in await account.position_rows()
            if row.position != "0"
        ]

    details = [
        each
        for each in await venue.catalog.read_named(read)
        if wanted in ("", each.position.symbol) and request.position_side in (0, each.position.side)
    ]
    details.sort(key=lambda each: (each.position.symbol, each.position.side))
    return own.ListPositionDetailsResponse(positions=details)


async def list_position_risk_limits(
    request: own.ListPositionRiskLimitsRequest, call: OwnCall
) -> own.ListPositionRiskLimitsResponse:
    venue: Atnirex = call.venue
    account: AtnirexAccount = call.account
    if not 0 < len(request.symbols) <= _MAX_SYMBOLS:
        raise invalid("symbols", f"must name from 1 to {_MAX_SYMBOLS} instruments")
    chosen = [await venue.catalog.resolve(symbol, "symbols") for symbol in request.symbols]
    limits = [
        own.RiskLimit(
            symbol=listed.symbol,
            risk_limit_id=row.risk_limit_id,
            max_quantity=parse.quantity(row.risk_limit_amount, listed),
            initial_margin_rate=row.initial_margin,
            maintenance_margin_rate=row.maintain_margin,
            position_side=pb.POSITION_SIDE_LONG if row.is_long else pb.POSITION_SIDE_SHORT,
        )
        for listed in {each.symbol: each for each in chosen}.values()
        for row in await account.risk_limits(listed)
    ]
    return own.ListPositionRiskLimitsResponse(risk_limits=limits)


async def set_position_risk_limit(
    request: own.SetPositionRiskLimitRequest, call: OwnCall
) -> own.SetPositionRiskLimitResponse:
    venue: Atnirex = call.venue
    account: AtnirexAccount = call.account
    name = request.risk_limit_id
    if request.position_side not in parse.POSITION_SIDE_NAMES:
        raise invalid("position_side", "is required: this venue holds long and short apart")
    if not (name.isascii() and name.isdigit() and len(name) < 20):
        raise invalid("risk_limit_id", f"must be one of the ids that GetBrokerInfo gives, not {quoted(name)}")
    await account.set_risk_limit(await venue.catalog.resolve(request.symbol), request.position_side, name)
    return own.SetPositionRiskLimitResponse()
