"""venuegate.bitasset.v1.BitAssetService."""

from venuegate.adapter.catalog import asset
from venuegate.adapter.protocol import OwnCall
from venuegate.gen.bitasset.v1 import bitasset_pb2 as own
from venuegate.kit.errors import invalid, quoted
from venuegate.kit.times import timestamp
from venuegate.venues.bitasset.account import IDS_PER_LOOK_UP, BitAssetAccount
from venuegate.venues.bitasset.venue import BitAsset

_LONGEST_ID = 40


async def get_server_time(request: own.GetServerTimeRequest, call: OwnCall) -> own.GetServerTimeResponse:
    venue: BitAsset = call.venue
    return own.GetServerTimeResponse(time=timestamp((await venue.read_clock()).venue_ms))


async def list_currencies(request: own.ListCurrenciesRequest, call: OwnCall) -> own.ListCurrenciesResponse:
    venue: BitAsset = call.venue
    currencies = [own.Currency(currency_id=row.id, asset=asset(row.name)) for row in await venue.currencies()]
    return own.ListCurrenciesResponse(currencies=sorted(currencies, key=lambda currency: currency.asset))


async def list_tickers(request: own.ListTickersRequest, call: OwnCall) -> own.ListTickersResponse:
    venue: BitAsset = call.venue
    tickers = {ticker.symbol: ticker for ticker in await venue.tickers()}
    return own.ListTickersResponse(
        tickers=[tickers[symbol] for symbol in sorted(tickers)],
        missing_symbols=[
            each.symbol for each in await venue.catalog.all() if each.active and each.symbol not in tickers
        ],
    )


async def look_up_orders(request: own.LookUpOrdersRequest, call: OwnCall) -> own.LookUpOrdersResponse:
    account: BitAssetAccount = call.account
    ids = request.venue_order_ids
    if not 1 <= len(ids) <= IDS_PER_LOOK_UP:
        raise invalid("venue_order_ids", f"must have from 1 to {IDS_PER_LOOK_UP} items, not {len(ids)}")
    for index, order_id in enumerate(ids):
        _check_id(f"venue_order_ids[{index}]", order_id)
    shown = {order.venue_order_id: order for order in await account.by_ids(ids)}
    response = own.LookUpOrdersResponse()
    for order_id in dict.fromkeys(ids):
        if order_id in shown:
            response.orders.add(account=request.account, venue=request.venue).MergeFrom(shown[order_id])
        else:
            response.missing_venue_order_ids.append(order_id)
    return response


async def list_order_fills(request: own.ListOrderFillsRequest, call: OwnCall) -> own.ListOrderFillsResponse:
    account: BitAssetAccount = call.account
    _check_id("venue_order_id", request.venue_order_id)
    response = own.ListOrderFillsResponse()
    for fill in await account.fills_of(request.venue_order_id):
        response.fills.add(account=request.account, venue=request.venue).MergeFrom(fill)
    return response


def _check_id(field: str, text: str) -> None:
    if not (text.isascii() and text.isdigit() and len(text) <= _LONGEST_ID):
        raise invalid(field, f"must be a whole number of at most {_LONGEST_ID} digits, not {quoted(text)}")
