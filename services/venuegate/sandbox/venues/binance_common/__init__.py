"""What Binance's spot and USD-M simulators share: signing, limits, sockets, market data and paging."""
