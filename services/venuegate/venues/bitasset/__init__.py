"""BitAsset: spot, over REST alone, with no client order id."""

from venuegate.adapter.protocol import Adapter
from venuegate.venues.bitasset import endpoints, service
from venuegate.venues.bitasset.settings import BitAssetSettings
from venuegate.venues.bitasset.venue import BitAsset

ADAPTER = Adapter(
    build=BitAsset,
    settings=BitAssetSettings,
    limits=endpoints.LIMITS,
    own_service={
        "GetServerTime": service.get_server_time,
        "ListCurrencies": service.list_currencies,
        "ListTickers": service.list_tickers,
        "LookUpOrders": service.look_up_orders,
        "ListOrderFills": service.list_order_fills,
    },
)
