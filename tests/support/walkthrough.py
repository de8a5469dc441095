"""A first trade made with real grpcurl, which knows only what reflection tells it."""

import json
import subprocess
from decimal import Decimal

from tests.support.tools import grpcurl

_ACCOUNT = {"account": "fairdesk-demo"}
_BUY = _ACCOUNT | {"symbol": "BTC/USDT:USDT", "side": "SIDE_BUY", "quantity": "0.01"}
_LIMIT = _BUY | {"type": "ORDER_TYPE_LIMIT", "price": "50000"}


def trade_with_grpcurl(address, *flags):
    def run(*arguments):
        return subprocess.run([grpcurl(), "-plaintext", *flags, *arguments], capture_output=True, text=True, timeout=90)

    def attempt(method, request):
        return run("-d", json.dumps(request), address, f"venuegate.v1.{method}")

    def call(method, request):
        result = attempt(method, request)
        assert result.returncode == 0, result.stderr
        return json.loads(result.stdout)

    def funds():
        balances = call("AccountService/ListBalances", _ACCOUNT)["balances"]
        return next(Decimal(balance["total"]) for balance in balances if balance["asset"] == "USDT")

    canonical = {f"venuegate.v1.{name}Service" for name in ("Account", "Admin", "MarketData", "Trading")}
    assert set(run(address, "list").stdout.split()) >= canonical | {"grpc.health.v1.Health"}
    assert "rpc PlaceOrder" in run(address, "describe", "venuegate.v1.TradingService").stdout
    before = funds()

    key = {"client_order_id": "resting"}
    assert call("TradingService/PlaceOrder", _LIMIT | key)["order"]["status"] == "ORDER_STATUS_OPEN"
    call("TradingService/CancelOrder", _ACCOUNT | key)
    assert call("TradingService/GetOrder", _ACCOUNT | key)["order"]["status"] == "ORDER_STATUS_CANCELED"

    key = {"client_order_id": "bought"}
    call("TradingService/PlaceOrder", _BUY | key | {"type": "ORDER_TYPE_MARKET"})
    assert call("TradingService/GetOrder", _ACCOUNT | key)["order"]["status"] == "ORDER_STATUS_FILLED"
    [fill] = call("TradingService/ListFills", _ACCOUNT | key)["fills"]
    [position] = call("AccountService/ListPositions", _ACCOUNT)["positions"]
    assert (position["side"], position["quantity"]) == ("POSITION_SIDE_LONG", "0.01")
    assert (position["entry_price"], position["quantity"]) == (fill["price"], fill["quantity"])
    assert before - funds() == Decimal(fill["fee"]) > 0

    refused = attempt("TradingService/PlaceOrder", _LIMIT | {"client_order_id": "off-tick", "price": "50000.3"})
    for shown in ("Code: InvalidArgument", "google.rpc.ErrorInfo", '"reason": "INVALID_PRICE"', '"field": "price"'):
        assert shown in refused.stderr
