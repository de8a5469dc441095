"""A client for the venuegate trading gateway. `api` has the messages and enums of venuegate.v1."""

from venuegate_client.aio import AsyncClient
from venuegate_client.connection import Tls
from venuegate_client.errors import GatewayError, OutcomeUnknownError
from venuegate_client.gen.v1 import api
from venuegate_client.retry import RetryPolicy
from venuegate_client.sync import Client

__all__ = ["AsyncClient", "Client", "GatewayError", "OutcomeUnknownError", "RetryPolicy", "Tls", "api"]
