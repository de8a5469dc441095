"""A client for the venuegate trading gateway. `api` has the messages and enums of venuegate.v1."""

from venuegate_client.aio import AsyncClient
from venuegate_client.connection import Tls
from venuegate_client.errors import GatewayError, OutcomeUnknownError
from venuegate_client.gen.v1 import api
from venuegate_client.orders import is_final, new_key
from venuegate_client.paging import async_pages, pages
from venuegate_client.retry import RetryPolicy
from venuegate_client.rounding import Rounding, round_price, round_quantity
from venuegate_client.switch import AsyncSwitchKeeper, SwitchKeeper
from venuegate_client.sync import Client

__all__ = [
    "AsyncClient",
    "AsyncSwitchKeeper",
    "Client",
    "GatewayError",
    "OutcomeUnknownError",
    "RetryPolicy",
    "Rounding",
    "SwitchKeeper",
    "Tls",
    "api",
    "async_pages",
    "is_final",
    "new_key",
    "pages",
    "round_price",
    "round_quantity",
]
