"""A price-time matching engine with balances, fees, margin and positions. It knows no wire protocol."""
