"""Buy at market, see the fill on the stream, and decode an error: python example.py [HOST:PORT]"""

import os
import sys
import uuid
from decimal import Decimal

from venuegate_client import Client, GatewayError, api

ACCOUNT = "fairdesk-demo"
address = sys.argv[1] if len(sys.argv) > 1 else "127.0.0.1:50051"

with Client(address, token=os.environ.get("VENUEGATE_TOKEN")) as client:

    def buy(key: str, quantity: Decimal) -> api.Order:
        return client.trading.place_order(
            account=ACCOUNT,
            client_order_id=key,
            symbol="BTC/USDT:USDT",
            side=api.Side.BUY,
            type=api.OrderType.MARKET,
            quantity=quantity,
        ).order

    key = str(uuid.uuid4())
    for event in client.account.watch_account(account=ACCOUNT):
        if event.snapshot:  # All that happens from here on will be on the stream.
            print("placed", buy(key, Decimal("0.01")).client_order_id)
        elif event.fill and event.fill.client_order_id == key:
            print("filled", event.fill.quantity, "at", event.fill.price)
            break

    try:
        buy(key, Decimal("0.02"))
    except GatewayError as error:
        if error.reason is not api.ErrorReason.KEY_REUSED:
            raise
        print("refused", error.reason.name, "in", error.field)
