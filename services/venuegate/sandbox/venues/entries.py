"""The gateway's venue entry for an exchange that our own adapter and ccxt can both reach."""

from venuegate.sandbox.simulator import Options


def exchange_entry(exchange: str, address: str, options: Options) -> dict[str, object]:
    """Obeys the options `adapter` and `market_type`. `exchange` is ccxt's name for it."""
    entry: dict[str, object] = {"rest_url": f"http://{address}", "ws_url": f"ws://{address}"}
    if options.get("market_type", "both") != "both":
        entry["market_type"] = options["market_type"]
    if options.get("adapter") == "ccxt":
        # ccxt puts every name in upper case.
        entry |= {"adapter": "ccxt", "exchange": exchange, "asset_names": {"KPEPE": "kPEPE"}}
    return entry
