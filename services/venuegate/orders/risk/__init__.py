"""What may be placed: limits, exposure, prices and the trading state."""
