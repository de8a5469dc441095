"""Naming an order, and telling when it has ended."""

import secrets
import time

from venuegate_client.gen.v1.api import Order, OrderStatus

_FINAL = {OrderStatus.FILLED, OrderStatus.CANCELED, OrderStatus.EXPIRED, OrderStatus.REJECTED}
_MOST_PREFIX_BYTES = 32


def is_final(order: Order) -> bool:
    """Whether the order has ended. One that is UNCONFIRMED, or whose cancel has only been asked for, has not."""
    return order.status in _FINAL


def new_key(prefix: str = "") -> str:
    """A new `client_order_id` or `request_id`: the prefix, then the time in milliseconds and 80 random bits, in hex.

    Make one for each thing that you mean to do, and keep it for every repeat of that call.
    """
    if len(prefix.encode()) > _MOST_PREFIX_BYTES:
        raise ValueError(f"a key's prefix must be at most {_MOST_PREFIX_BYTES} bytes")
    return f"{prefix}{time.time_ns() // 10**6:012x}{secrets.token_hex(10)}"
